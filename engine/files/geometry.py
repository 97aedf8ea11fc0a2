"""Geometry as files hold it, made fit for GEOS and for output layers."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
import shapely

from ..model.arrays import Shapes

BATCH = 50_000  # shapes in memory at once
TYPE_NAMES = {
    0: "Point",
    1: "LineString",
    3: "Polygon",
    4: "MultiPoint",
    5: "MultiLineString",
    6: "MultiPolygon",
    7: "GeometryCollection",
}
WKB_POLYGONS, WKB_GROUPS = (3, 17), (6, 7, 15, 16)  # with the triangles and surfaces of 3D models


def batches(geometries: list[bytes | None]) -> Iterator[tuple[int, Shapes]]:
    """Shapes, None where GEOS cannot read one, with the row at which each batch starts."""
    for start in range(0, len(geometries), BATCH):
        with np.errstate(invalid="ignore"):
            wkb = np.array(geometries[start : start + BATCH], object)
            shapes = shapely.from_wkb(wkb, on_invalid="ignore")
        yield start, shapes


def close_rings(geometries: list[bytes | None]) -> None:
    """GEOS refuses a ring that does not repeat its first point, which GDAL and QGIS accept."""
    for start, shapes in batches(geometries):
        for row in (start + np.flatnonzero(shapely.is_missing(shapes))).tolist():
            if wkb := geometries[row]:
                try:
                    geometries[row] = joined(_polygons_in(wkb, 0)[0])
                except (ValueError, struct.error):
                    geometries[row] = None


def polygon_of(rings: list[np.ndarray]) -> list[shapely.Polygon]:
    """The polygon with this shell and these holes, or none where the shell has too few points."""
    if not rings or len(rings[0]) < 3 or not all(np.isfinite(ring).all() for ring in rings):
        return []
    return [shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) > 2])]


def joined(polygons: list[shapely.Polygon]) -> bytes | None:
    if not polygons:
        return None
    return bytes((polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)).wkb)


def _polygons_in(wkb: bytes, at: int) -> tuple[list[shapely.Polygon], int]:
    """The polygons of the geometry that starts at this byte, and the byte after it."""
    order = "<" if wkb[at : at + 1] == b"\1" else ">"
    code, count = struct.unpack_from(f"{order}II", wkb, at + 1)
    kind, width = (code & 0xFFFF) % 1000, 2 + (code > 1000)
    at += 9
    parts: list[shapely.Polygon] = []
    if kind in WKB_GROUPS:
        for _ in range(count):
            polygons, at = _polygons_in(wkb, at)
            parts += polygons
        return parts, at
    if kind not in WKB_POLYGONS:  # a point, or a line of `count` points
        return [], at - 4 + 8 * width if kind == 1 else at + 8 * width * count
    rings = []
    for _ in range(count):
        (points,) = struct.unpack_from(f"{order}I", wkb, at)
        rings.append(np.frombuffer(wkb, f"{order}f8", points * width, at + 4).reshape(-1, width))
        at += 4 + 8 * width * points
    return polygon_of(rings), at


def for_output(geometries: list[bytes | None], usual: str) -> tuple[list[bytes | None], set[str]]:
    """Without empty shapes, and with a collection as its polygons; and the types that are left."""
    kept, types = list(geometries), set()
    for start, shapes in batches(geometries):
        for at in np.flatnonzero(shapely.get_type_id(shapes) == 7) if "Polygon" in usual else []:
            kept[start + at] = joined(_polygon_parts(shapes[at]))
            shapes[at] = shapely.from_wkb(kept[start + at])
        absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        for at in np.flatnonzero(absent):
            kept[start + at] = None
        codes = 2 * shapely.get_type_id(shapes[~absent]) + shapely.has_z(shapes[~absent])
        types |= {TYPE_NAMES[code // 2] + " Z" * (code % 2) for code in np.unique(codes).tolist()}
    if len({name.endswith("Z") for name in types}) > 1:  # a layer has heights throughout, or none
        kept = [wkb for _, some in batches(kept) for wkb in shapely.to_wkb(shapely.force_3d(some))]
        types = {name.removesuffix(" Z") + " Z" for name in types}
    return kept, types or {usual}


def _polygon_parts(shape: shapely.Geometry) -> list[shapely.Polygon]:
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [one for part in getattr(shape, "geoms", []) for one in _polygon_parts(part)]
