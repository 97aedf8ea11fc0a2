"""Calls into GDAL, through pyogrio, with its warnings kept back and its failures put in words."""

from __future__ import annotations

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
from pyogrio import raw
from pyogrio._err import CPLE_BaseError
from pyogrio.util import vsi_path

from ..contract.text import tr
from .decoding import not_in
from .opened import Opened, refuse_too_many
from .rows import DATE, DATE_TIME, MIXED, Column, Rows

# pyogrio's own errors are RuntimeErrors.
FAILURES = (CPLE_BaseError, OSError, RuntimeError, ValueError)
DAMAGE = re.compile("not recognized as|malformed|not a database|I/O error|Fatal error")
SQLITE_DRIVERS = ("GPKG", "SQLite")
EXACT_INTEGERS = 2**53  # in a float
_one_at_a_time = threading.RLock()  # the warning filters are global
logging.getLogger("pyogrio").addHandler(logging.NullHandler())  # else it prints its own warnings


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def is_plain(path: Path) -> bool:
    """Whether pyogrio takes this for a file. It reads ! and ; as parts of an address."""
    return bool(vsi_path(str(path)) == str(path))


@contextmanager
def reading(file: Opened) -> Iterator[Opened]:
    try:
        with quietly():
            yield file if is_plain(file.path) else file.copied(file.path.suffix)
    except UnicodeError as error:
        raise not_in(file, file.encoding or "utf-8") from error
    except FAILURES as error:
        if DAMAGE.search(str(error)):
            raise file.damaged() from error
        raise file.unreadable(str(error).replace(str(file.path), file.shown)) from error


def read_layer(file: Opened, **options: Any) -> Rows:
    """The chosen layer, which is counted before it is read."""
    with reading(file) as file:
        names = [name for name, _ in pyogrio.list_layers(file.path) if name != "layer_styles"]
        if not names and file.path.suffix.lower() == ".fgb":  # which always has one
            raise file.damaged()
        layer = file.chosen(names)
        about = pyogrio.read_info(file.path, layer, force_feature_count=True, **options)
        refuse_too_many(about["features"])
        rows = read_rows(file.path, layer=layer, **options)
    if about["driver"] in SQLITE_DRIVERS:
        rows.database = str(file.path), layer
    elif about["driver"] == "FlatGeobuf" and len(rows.ids) < about["features"]:
        raise file.damaged()
    return rows


def read_rows(path: Path, **options: Any) -> Rows:
    meta, ids, geometries, arrays = raw.read(
        path, return_fids=True, datetime_as_string=True, **options
    )
    subtypes = meta.get("ogr_subtypes") or [""] * len(arrays)
    columns = {}
    for name, dtype, subtype, values in zip(meta["fields"], meta["dtypes"], subtypes, arrays):
        column = columns[name] = _column(values, str(dtype), subtype)
        if values.dtype != dtype == "int64" and (np.abs(values) >= EXACT_INTEGERS).any():
            column.values[~np.isnan(values)] = _exact_integers(path, name, options)
    shapes = None if geometries is None else geometries.tolist()
    return Rows(ids.tolist(), shapes, columns, meta["crs"] or "")


def _column(values: np.ndarray, dtype: str, subtype: str) -> Column:
    if dtype.startswith("datetime"):
        texts = [None if one is None else str(one).replace("/", "-") for one in values.tolist()]
        return Column.of(texts, kind=DATE if dtype.endswith("[D]") else DATE_TIME)
    if values.dtype == object:
        if not set(map(type, values)) <= {str, type(None)}:
            return Column.of([_as_text(value) for value in values])
        return Column(values, kind=MIXED if subtype == "OFSTJSON" else "")
    if values.dtype.kind != "f" or not (missing := np.isnan(values)).any():
        return Column(values)
    return Column(np.where(missing, 0, values).astype(dtype), missing)  # NULLs came as NaN


def _as_text(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return None if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _exact_integers(path: Path, field: str, options: dict[str, Any]) -> np.ndarray:
    """A column with NULLs comes as floats, which round long parcel numbers. Without them, not."""
    present = '"{}" IS NOT NULL'.format(field.replace('"', '""'))
    _, ids, _, (values,) = raw.read(
        path, columns=[field], read_geometry=False, where=present, return_fids=True, **options
    )
    order = raw.read(path, columns=[], read_geometry=False, return_fids=True, **options)[1]
    value_of = dict(zip(ids.tolist(), values.tolist()))
    return np.array([value_of[one] for one in order.tolist() if one in value_of], np.int64)


def write_rows(path: Path, rows: Rows, driver: str, geometry_type: str | None, **more: Any) -> None:
    arrays, zones = [], {}
    for name, column in rows.columns.items():
        values = column.values
        if column.kind in (DATE, DATE_TIME) and not (
            column.kind == DATE_TIME and driver == "ESRI Shapefile"  # which has no time of day
        ):
            values, zones[name] = _moments(column)
        arrays.append(values)
    raw.write(
        path,
        None if rows.geometries is None else Column.of(rows.geometries).values,
        arrays,
        list(rows.columns),
        [column.missing for column in rows.columns.values()],
        driver=driver,
        geometry_type=geometry_type,
        crs=rows.crs or None,
        encoding="UTF-8",
        promote_to_multi=driver == "FlatGeobuf" and geometry_type == "MultiPolygon Z",
        gdal_tz_offsets=zones,
        **more,
    )


def _moments(column: Column) -> tuple[np.ndarray, np.ndarray]:
    """Local times, and GDAL's code for each one's zone: 0 if unknown, else 100 + quarter hours."""
    local, zones = [], []
    for text in column.values:
        zone = re.search(r"(?<=:\d\d)(?:\.\d+)?(Z|([+-])(\d\d):?(\d\d)?)$", text or "")
        local.append(text[: zone.start(1)] if zone else text or "NaT")
        quarters = int(zone[3] or 0) * 4 + int(zone[4] or 0) // 15 if zone else 0
        zones.append(100 + (-quarters if zone[2] == "-" else quarters) if zone else 0)
    try:
        moments = np.array(local, "datetime64[D]" if column.kind == DATE else "datetime64[ms]")
    except ValueError:  # such as 30 February, which stays text
        moments = column.values
    return moments, np.array(zones, np.int64)


def ids_where(path: Path | str, layer: str | None, condition: str) -> np.ndarray:
    ids: np.ndarray = raw.read(path, layer, where=condition, return_fids=True)[1]
    return ids


def count_rows(path: Path, layer: str | None) -> int:
    """By reading them, as a header may count rows that never reached the disk."""
    try:
        return len(raw.read(path, layer, columns=[], read_geometry=False, return_fids=True)[1])
    except FAILURES as error:
        raise OSError(tr("rows are missing")) from error
