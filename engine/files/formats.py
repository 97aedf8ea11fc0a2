"""Tell a file's format from its content, as an ending may be wrong, and read it."""

from __future__ import annotations

import re
import struct

from ..contract.text import later, tr
from ..contract.workbook import is_workbook
from . import gdal, shapefile
from .archives import in_folder, opened_zip, unpacked
from .decoding import count_words, first_text
from .geojson import read_json
from .kml import read_kml
from .opened import Opened, refuse_too_many
from .rows import Rows
from .spreadsheet import has_header, read_csv, read_workbook

DEEPEST_NESTING = 3  # of zips in zips
CSV_ENDINGS = (".csv", ".tsv", ".txt")
OTHER_GDAL_ENDINGS = (".tab", ".mif", ".dxf", ".dgn", ".gmt", ".gpx", ".000")
NOT_LAYERS = {
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): later(
        "it is a raster. Make cells of it first, with cells-from-rasters"
    ),
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!", b"BZh", b"\xfd7zXZ"): later(
        "it is an archive, but not a zip. Unpack it first"
    ),
    (b"\xd0\xcf\x11\xe0",): later(
        "it is an old or password-protected Office file. Save it as .xlsx or CSV"
    ),
}
# These would have GDAL open other files, or addresses on a network.
REFERENCES = re.compile("<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")


def read_file(file: Opened, nesting: int = 0) -> Rows:
    if file.path.is_dir():
        if file.path.suffix.lower() == ".gdb":
            return gdal.read_layer(file)
        return read_file(in_folder(file), nesting)
    head = file.head()
    if not head:
        raise file.unreadable(tr("the file is empty"))
    if head.startswith(b"PK") and head[2:3] < b" " and nesting < DEEPEST_NESTING:
        with opened_zip(file) as archive:
            if is_workbook(archive.namelist()):
                return read_workbook(file)
            member = unpacked(file, archive)
        return read_file(member, nesting + 1)
    return _read_binary(file, head) or _read_text(file)


def _read_binary(file: Opened, head: bytes) -> Rows | None:
    ending = file.path.suffix.lower()
    if head.startswith(b"SQLite format 3\0"):
        return _read_database(file, head)
    if head.startswith(b"fgb\3"):
        return gdal.read_layer(file if ending == ".fgb" else file.copied(".fgb"))
    if head.startswith(b"\0\0\x27\x0a") or ending in shapefile.ENDINGS[1:]:
        return shapefile.read_shapefile(file)
    for starts, reason in NOT_LAYERS.items():
        if head.startswith(starts):
            raise file.unreadable(tr(reason))
    return None


def _read_database(file: Opened, head: bytes) -> Rows:
    page, pages = struct.unpack_from(">H10xI", head.ljust(100, b"\0"), 16)
    is_being_written = any(ending.endswith(("-wal", "-journal")) for ending in file.companions())
    if file.path.stat().st_size < max(page * pages, 512) and not is_being_written:
        raise file.damaged()
    if file.path.suffix.lower() not in (".gpkg", ".sqlite", ".db"):
        file = file.copied(".gpkg" if head[68:70] == b"GP" else ".sqlite")
    return gdal.read_layer(file, encoding=file.encoding or None)


def _read_text(file: Opened) -> Rows:
    text, ending = first_text(file), file.path.suffix.lower()
    if not text:
        raise file.unreadable(tr("the file is empty"))
    if text[0] in "<{" and REFERENCES.search(text):
        raise file.unreadable(tr("it only points to data elsewhere. Export that as a GeoPackage"))
    if text[0] == "<" and re.search(r"<(\w+:)?(kml|Placemark)\b", text):
        return read_kml(file)
    if re.match(r"<(!doctype\s+)?html", text, re.IGNORECASE):
        raise file.unreadable(tr("it is a web page, perhaps from a download that failed"))
    if text[0] == "<" and "opengis.net/gml" in text:
        ends = count_words(file, "latin-1", "featureMember>", ":member>")
        refuse_too_many(sum(ends.values()) // 2)
        # On a copy, as GDAL saves the schema that it finds beside the file.
        return gdal.read_layer(file.copied(".gml"), DOWNLOAD_SCHEMA="NO")
    if re.match(r'\x1e?\{\s*["\'}/]|\[\s*[{\[]', text):
        return read_json(file)
    if ending in CSV_ENDINGS or has_header(text):
        return read_csv(file)
    if ending in OTHER_GDAL_ENDINGS:
        return gdal.read_layer(file, encoding=file.encoding or None)
    if ending in (".geojson", ".json"):
        return read_json(file)
    if ending in (".shp", ".gpkg", ".fgb", ".zip", ".kmz", ".kml", ".xlsx", ".ods"):
        raise file.damaged()
    raise file.unreadable(
        tr("its format is not known. Save it as a GeoPackage, shapefile, GeoJSON, KML or CSV")
    )
