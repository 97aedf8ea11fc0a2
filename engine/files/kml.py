"""KML, with its fields. The KML driver that comes with GDAL's wheels for Python 3.9 drops them."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..contract.text import later, listing, tr
from ..contract.xml_tree import Element, MalformedXmlError, parse_xml
from .decoding import chunks_of, codec_named, count_words, encoding_of, first_text
from .geometry import joined, polygon_of
from .opened import Opened, refuse_too_many
from .rows import Column, Rows

NUMBER_TYPES = {
    **dict.fromkeys(("int", "uint", "short", "ushort"), np.int64),
    **dict.fromkeys(("float", "double"), np.float64),
}
# ArcGIS exports a layer's fields only as a table in each description.
TABLE_ROW = re.compile(
    r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE
)


@dataclass
class Placemark:
    folders: tuple[str, ...]  # from the outermost
    values: dict[str, str]
    geometry: bytes | None
    is_polygon: bool


def read_kml(file: Opened) -> Rows:
    """The folder that was named, or else every folder that has polygons."""
    encoding = encoding_of(file, _declared_encoding(file))
    ends = count_words(file, encoding, "</Placemark>", "</kml:Placemark>")
    refuse_too_many(sum(ends.values()))
    placemarks: list[Placemark] = []

    def take(element: Element) -> bool:
        if element.name == "Placemark":
            placemarks.append(_placemark(element, file))
        return element.name == "Placemark"

    try:
        root = parse_xml(chunks_of(file, encoding), take)
    except MalformedXmlError as error:
        raise file.unreadable(error) from error
    if not placemarks:
        raise file.unreadable(tr("it holds no placemarks, only links to other files or images"))
    placemarks = _chosen(placemarks, file)
    fields = (one.attributes for one in root.below("SimpleField"))
    types = {field.get("name"): NUMBER_TYPES.get(field.get("type", "")) for field in fields}
    names = dict.fromkeys(name for placemark in placemarks for name in placemark.values)
    columns = {
        name: _column([one.values.get(name) for one in placemarks], types.get(name))
        for name in names
    }
    geometries = [placemark.geometry for placemark in placemarks]
    rows = Rows(list(range(1, len(placemarks) + 1)), geometries, columns, "EPSG:4326")
    folders = list(dict.fromkeys(one.folders[-1] for one in placemarks))
    if len(folders) > 1 and not file.layer:
        message = later(
            "{path} has the folders {folders}, which were read as one layer. For one of them, "
            'write "file|layername=name".'
        )
        rows.notes.append(tr(message, path=file.shown, folders=listing(folders)))
    return rows


def _declared_encoding(file: Opened) -> str:
    """A claim of UTF-8 or UTF-16 adds nothing to what the bytes show."""
    found = re.match(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", first_text(file))
    name = codec_named(found[1]) or "" if found else ""
    return "" if name.startswith("utf") else name


def _chosen(placemarks: list[Placemark], file: Opened) -> list[Placemark]:
    if file.layer:
        name = file.chosen(list(dict.fromkeys(name for one in placemarks for name in one.folders)))
        placemarks = [one for one in placemarks if name in one.folders]
    with_polygons = {one.folders for one in placemarks if one.is_polygon}
    return [one for one in placemarks if one.folders in with_polygons] or placemarks


def _placemark(element: Element, file: Opened) -> Placemark:
    folders, parent = [], element.parent
    while parent is not None:
        if name := next((one.text for one in _heading(parent) if one.name == "name"), "").strip():
            folders.append(name)
        parent = parent.parent
    try:
        geometry, is_polygon = _geometry(element)
    except ValueError as error:
        message = later(
            "the coordinates of the placemark “{name}” are not longitude,latitude pairs"
        )
        raise file.unreadable(tr(message, name=element.text_of("name"))) from error
    path = tuple(reversed(folders)) or (file.path.stem,)
    return Placemark(path, _values(element), geometry, is_polygon)


def _heading(container: Element) -> list[Element]:
    """A container's name is among its first elements. The rest may be a million."""
    return [one for one in container.content[:16] if isinstance(one, Element)]


def _values(placemark: Element) -> dict[str, str]:
    description = placemark.text_of("description")
    values = {
        one.attributes.get("name", "").strip(): one.text_of("value") or _own_text(one)
        for one in placemark.below("SimpleData", "Data")
    }
    if not values:
        cells = [
            [html.unescape(one).strip() for one in row] for row in TABLE_ROW.findall(description)
        ]
        values = {name: "" if value == "<Null>" else value for name, value in cells}
        description = "" if values else description
    own = {"Name": placemark.text_of("name"), "description": description}
    taken = {name.lower() for name in values}
    own = {name: text for name, text in own.items() if text and name.lower() not in taken}
    return {name: text for name, text in {**own, **values}.items() if name}


def _own_text(element: Element) -> str:
    return "".join(one for one in element.content if isinstance(one, str)).strip()


def _geometry(placemark: Element) -> tuple[bytes | None, bool]:
    """Its polygons; else its line, as for a link."""
    sides = ("outerBoundaryIs", "innerBoundaryIs")
    polygons = [
        [ring for side in sides for one in polygon.children(side) for ring in _points_below(one)]
        for polygon in placemark.below("Polygon")
    ]
    width = 3 if any(ring[:, 2].any() for rings in polygons for ring in rings) else 2
    parts = [one for rings in polygons for one in polygon_of([ring[:, :width] for ring in rings])]
    if polygons:
        return joined(parts), True
    lines = [one for line in placemark.below("LineString") for one in _points_below(line)]
    points = np.vstack([np.empty((0, 3)), *lines])[:, :2]
    return shapely.LineString(points).wkb if len(points) > 1 else None, False


def _points_below(element: Element) -> list[np.ndarray]:
    """Each list of coordinates as rows of x, y and z."""
    lists = []
    for coordinates in element.below("coordinates"):
        tuples = [
            one.rstrip(",").split(",") for one in re.sub(r"\s*,\s*", ",", coordinates.text).split()
        ]
        if any(len(one) not in (2, 3) for one in tuples):
            raise ValueError(coordinates.text)
        lists.append(np.array([[*one, "0"][:3] for one in tuples], float).reshape(-1, 3))
    return lists


def _column(texts: list[str | None], dtype: Any) -> Column:
    """Of the type that the schema declares, unless a value does not fit it."""
    for candidate in {np.int64: (np.int64, np.float64), np.float64: (np.float64,)}.get(dtype, ()):
        try:
            return Column.of([candidate(text) if text else None for text in texts], candidate)
        except (ValueError, OverflowError):
            continue
    return Column.of([text or None for text in texts])
