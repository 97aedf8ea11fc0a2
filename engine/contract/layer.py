"""What goes into a run and what comes out, as plain data. Standard library only."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .errors import InputError
from .text import number, tr

MAX_ROWS = 2_000_000


@dataclass
class Layer:
    """The rows of an input layer."""

    name: str
    feature_ids: list[int]
    geometries: list[bytes | None]  # WKB
    columns: dict[str, list[Any]]  # by field name
    crs: str = ""  # WKT; empty where the layer has none
    matches: dict[str, list[bool]] = field(default_factory=dict)  # by expression parameter


@dataclass
class Table:
    """An output layer.

    Either each row is a row of the input (`source_rows`), whose geometry and fields it keeps,
    or it has a geometry of its own (`geometries`, hex WKB), or none.
    """

    fields: dict[str, str]  # name to "int", "float" or "str"
    rows: list[list[Any]]
    source_rows: list[int] | None = None
    geometries: list[str] | None = None
    geometry_type: str | None = None
    colours: list[int] | None = None  # a colour number for region_id 1, 2 and so on


@dataclass
class Result:
    """A run's figures and outputs, by their upper-case names."""

    summary: str
    values: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)
    pages: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(
            tr(
                "The layer has {count} {what}, and the limit is {limit}. Filter it or select a "
                "part, or simplify its geometry.",
                count=number(count),
                what=what,
                limit=number(limit),
            )
        )


def free_name(wanted: str, taken: list[str]) -> str:
    """A field name that no other has, also when case is ignored or it is cut to ten letters."""
    used = {name.lower() for name in taken} | {name.lower()[:10] for name in taken}
    name, attempt = wanted, 1
    while name.lower() in used or name.lower()[:10] in used:
        attempt += 1
        name = f"{wanted[:6].rstrip('_')}_{attempt}"
    return name


def output_names(source_fields: list[str], added: list[str], fids: list[Any]) -> list[str]:
    """Names for the input's fields in an output that adds fields of its own.

    The added fields keep their names, as styles and models rely on them. An input field in their
    way is renamed, and so is a `fid` that a GeoPackage could not take as its key. `fids` holds
    that field's values in the output, if there is one.
    """
    is_key = len({fid for fid in fids if type(fid) is int and fid >= 0}) == len(fids)
    reserved = {name.lower() for name in added} | (set() if is_key else {"fid"})
    names: list[str] = []
    for name in source_fields:
        clash = name.lower() in reserved
        names.append(free_name(f"old_{name}", source_fields + added + names) if clash else name)
    return names
