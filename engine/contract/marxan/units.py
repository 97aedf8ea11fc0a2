"""A Marxan project as planning units with their values, and a table of targets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..csv_text import unambiguous
from ..errors import InputError
from ..feedback import Feedback
from ..field_names import field_names
from ..layer import Result, Table
from ..text import later, listing, number, tr
from .project import Project, Record

ID_FIELDS = ("puid", "pu_id", "id")
UNIT_FIELDS = {"cost": "float", "status": "int"}
TARGET_FIELDS = {"field": "str", "least": "str", "most": "str", "weight": "float"}
NOT_IMPORTED = ("target2", "targetocc", "sepnum")
UNSET = -1.0  # Marxan's mark for a value that the feature's block gives


@dataclass
class Feature:
    name: str
    least: str | None  # an amount, or a share such as 30%
    weight: float


def id_field_among(fields: Sequence[str], layer: str) -> str:
    for usual in ID_FIELDS:
        for field in fields:
            if field.lower() == usual:
                return field
    message = later(
        "Choose the field of “{layer}” that holds the ids of pu.dat (ID_FIELD): {fields}."
    )
    raise InputError(tr(message, layer=layer, fields=", ".join(fields)))


def import_marxan(
    project: Project, unit_ids: Sequence[Any], is_shapefile: bool, feedback: Feedback
) -> Result:
    """`unit_ids` has the id of each row of the planning units."""
    units, features = _units(project), _features(project, feedback)
    ids = _matched(unit_ids, units, feedback)
    amounts = _amounts(project, units, features, feedback)
    names = field_names(((one.name, "") for one in features.values()), is_shapefile, UNIT_FIELDS)
    unknown: list[Any] = [None] * (len(UNIT_FIELDS) + len(names))
    rows = [[*units[one], *amounts[one]] if one in units else unknown for one in ids]
    targets = [[name, one.least, None, one.weight] for name, one in zip(names, features.values())]
    fields = {**UNIT_FIELDS, **dict.fromkeys(names, "float")}
    tables = {
        "OUTPUT": Table(fields, rows, list(range(len(rows)))),
        "TARGETS": Table(TARGET_FIELDS, targets),
    }
    _warn_of_settings(project, feedback)
    statuses = Counter(row[1] for row in rows)
    summary = tr(
        "{units} units and {features} features. Lock in “status = 2” ({locked_in} units) and lock "
        "out “status = 3” ({locked_out}).",
        units=number(len(rows)),
        features=number(len(names)),
        locked_in=number(statuses[2]),
        locked_out=number(statuses[3]),
    )
    return Result(summary, {"BLM": project.number("BLM")}, tables, {}, feedback.warnings)


def _by_id(records: Iterator[Record], column: str = "id") -> dict[float, Record]:
    found: dict[float, Record] = {}
    for record in records:
        if found.setdefault(record.number(column), record) is not record:
            message = later("Line {line} of {path} repeats the id {id}.")
            id_text = record.cells[column]
            raise InputError(tr(message, line=record.line, path=record.path, id=id_text))
    return found


def _units(project: Project) -> dict[float, tuple[float, int]]:
    """The cost and status of each. The defaults are Marxan's."""
    units = {}
    for unit, record in _by_id(project.records("PUNAME", "id")).items():
        status = record.number("status", 0)
        if status not in (0, 1, 2, 3):
            message = later("Line {line} of {path} has the status {status}. It must be 0 to 3.")
            raise InputError(tr(message, line=record.line, path=record.path, status=f"{status:g}"))
        units[unit] = record.number("cost", 1.0), int(status)
    return units


def _features(project: Project, feedback: Feedback) -> dict[float, Feature]:
    has_blocks = bool(project.text("BLOCKDEFNAME"))
    blocks = _by_id(project.records("BLOCKDEFNAME", "type"), "type") if has_blocks else {}
    features, left_out = {}, set()
    for key, record in _by_id(project.records("SPECNAME", "id")).items():
        sources = [record, *filter(None, [blocks.get(record.number("type", 0))])]
        share, amount, weight = (_first_set(sources, name) for name in ("prop", "target", "spf"))
        if share > 1:
            message = later("Line {line} of {path} has a prop above 1. Write 30% as 0.3.")
            raise InputError(tr(message, line=record.line, path=record.path))
        # In Marxan too, a share overrides an amount.
        least = f"{100 * share:.12g}%" if share > 0 else unambiguous(max(amount, 0))
        name = record.cells.get("name") or f"feature_{key:.15g}"
        features[key] = Feature(name, least, 1.0 if weight == UNSET else weight)
        left_out |= {name for name in NOT_IMPORTED if _first_set(sources, name) > 0}
    if left_out:
        message = later("Contigua has no rule like Marxan's {names}, which is not imported.")
        feedback.warn(tr(message, names=", ".join(sorted(left_out))))
    return features


def _first_set(sources: list[Record], name: str) -> float:
    return next((value for one in sources if (value := one.number(name, UNSET)) >= 0), UNSET)


def _entries(project: Project) -> Iterator[tuple[float, float, float]]:
    """Feature, unit and amount, from a list or from Marxan's older table of a row for each unit."""
    for record in project.records("PUVSPRNAME"):
        unit_column, *others = record.cells
        if others and all(map(str.isdigit, others)):
            unit = record.number(unit_column)
            yield from ((float(one), unit, record.number(one, 0)) for one in others)
        else:
            # Marxan does not read the header, so the feature's column goes by many names.
            feature = next((one for one in record.cells if one not in ("pu", "amount")), "species")
            feature = "species" if "species" in record.cells else feature
            yield record.number(feature), record.number("pu"), record.number("amount")


def _amounts(
    project: Project, units: dict[float, Any], features: dict[float, Feature], feedback: Feedback
) -> dict[float, list[float]]:
    place = {key: at for at, key in enumerate(features)}
    amounts = {unit: [0.0] * len(features) for unit in units}
    strays: dict[str, set[float]] = {"PUNAME": set(), "SPECNAME": set()}
    for feature, unit, amount in _entries(project):
        if unit not in units:
            strays["PUNAME"].add(unit)
        elif feature not in features:
            strays["SPECNAME"].add(feature)
        else:
            amounts[unit][place[feature]] += amount
    for setting, ids in strays.items():
        if ids:
            message = later("Amounts for ids that are not in {path} were left out: {ids}.")
            feedback.warn(tr(message, path=project.find(setting), ids=_listed(ids)))
    return amounts


def _listed(ids: Any) -> str:
    return listing([f"{one:.15g}" for one in sorted(ids)])


def _as_id(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _matched(values: Sequence[Any], units: dict[float, Any], feedback: Feedback) -> list[Any]:
    ids = [_as_id(value) for value in values]
    times = Counter(one for one in ids if one in units)
    if not times:
        message = later(
            "No id of the planning units is in pu.dat, which has {ids}. Check ID_FIELD."
        )
        raise InputError(tr(message, ids=_listed(units) or "–"))
    if repeated := [one for one, count in times.items() if count > 1]:
        message = later(
            "Several planning units have the same id, so their amounts would count twice: {ids}. "
            "Check ID_FIELD, or dissolve the layer by it."
        )
        raise InputError(tr(message, ids=_listed(repeated)))
    if extra := [
        "NULL" if raw is None else raw for raw, one in zip(values, ids) if one not in units
    ]:
        message = later("Units that are not in pu.dat get NULL values ({count}): {ids}.")
        feedback.warn(tr(message, count=number(len(extra)), ids=listing(extra)))
    if absent := units.keys() - times.keys():
        message = later(
            "Units of pu.dat are not in the layer ({count}): {ids}. A target in percent is now of "
            "the units that are."
        )
        feedback.warn(tr(message, count=number(len(absent)), ids=_listed(absent)))
    return ids


def _warn_of_settings(project: Project, feedback: Feedback) -> None:
    if project.number("BLM") and not project.find("BOUNDNAME"):
        feedback.warn(tr("The project has no boundary file, so Marxan would not use its BLM."))
    if (threshold := project.number("COSTTHRESH")) > 0:
        message = later("The project has a cost threshold of {cost}. Give it as the budget.")
        feedback.warn(tr(message, cost=number(threshold, 15)))
