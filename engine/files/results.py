"""A result's tables and pages into the files that were asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..contract.feedback import Feedback
from ..contract.layer import Result, Table, output_names
from ..contract.outputs import Output
from ..contract.staging import Location, Staging, address_of, planned
from .rows import Column, Rows
from .writing import driver_for, write_layer

DTYPES: dict[str, Any] = {"int": "int64", "float": "float64", "str": object}


def planned_outputs(
    outputs: Sequence[Output], given: Mapping[str, Any], inputs: Iterable[Location]
) -> dict[str, Location]:
    """Where each wanted output goes. Refuses now what could not be written later."""
    wanted = {one.name: Location.parse(given[one.name]) for one in outputs if given.get(one.name)}
    targets = planned(wanted, inputs)
    for output in outputs:
        if output.name in targets and output.is_layer:
            driver_for(targets[output.name])
    return targets


def write_outputs(
    result: Result, source: Rows, targets: Mapping[str, Location], feedback: Feedback
) -> dict[str, str]:
    """All of them or none. Gives the address of each."""
    with Staging(targets.values()) as staging:
        for name, target in targets.items():
            if name in result.pages:
                staging.write_text(target, result.pages[name])
            else:
                table = result.tables[name]
                rows = _output_rows(table, source)
                write_layer(rows, table.geometry_type, target, staging.draft(target), feedback)
    return {name: address_of(target) for name, target in targets.items()}


def _output_rows(table: Table, source: Rows) -> Rows:
    """The table's fields, after those of the source's rows that it stands for."""
    columns = {
        name: _column([row[at] for row in table.rows], kind)
        for at, (name, kind) in enumerate(table.fields.items())
    }
    geometries: list[bytes | None] | None = None
    if table.source_rows is not None:
        kept = {name: one.at(table.source_rows) for name, one in source.columns.items()}
        fids = [fid for name, one in kept.items() if name.lower() == "fid" for fid in one.plain()]
        names = output_names(list(kept), list(columns), fids)
        columns = {**dict(zip(names, kept.values())), **columns}
        geometries = [(source.geometries or [])[row] for row in table.source_rows]
    elif table.geometry_type:
        geometries = [bytes.fromhex(text) for text in table.geometries or []]
    return Rows(list(range(len(table.rows))), geometries, columns, source.crs)


def _column(values: list[Any], kind: str) -> Column:
    if kind == "str":
        values = [None if value is None else str(value) for value in values]
    return Column.of(values, DTYPES[kind])
