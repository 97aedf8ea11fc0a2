"""A shapefile: its several files, and the encoding of its table."""

from __future__ import annotations

import re
import struct
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..contract.text import later, listing, tr
from . import gdal
from .decoding import codec_named, not_in
from .opened import Opened, refuse_too_many
from .rows import Column, Rows

ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
HEADER, INDEX_ENTRY = 100, 8  # bytes
LANGUAGE_BYTE = 29
NO_LANGUAGE, WINDOWS_DEFAULT = 0, 87  # the second is written whatever the text is in
BYTE_FOR_BYTE = "ISO-8859-1"
WESTERN = "cp1252"


def read_shapefile(file: Opened) -> Rows:
    """From any one of its files. A .dbf by itself is a table."""
    ending = file.path.suffix.lower() if file.path.suffix.lower() in ENDINGS else ".shp"
    parts = {**file.companions(), ending: file.path}
    is_table = ending == ".dbf" and not {".shp", ".shx", ".prj"} & parts.keys()
    for needed in () if is_table else (".shp", ".shx"):
        if needed not in parts:
            raise file.unreadable(_missing(file, needed))
    _check_lengths(file, parts)
    file.chosen([file.path.stem])
    main = ".dbf" if is_table else ".shp"
    file = replace(file, path=parts[main], layer=None)
    if any(parts[one].name != file.path.stem + one for one in ENDINGS if one in parts):
        file = file.copied(main)
    rows = _read_decoded(file, parts)
    if ".dbf" not in parts:
        rows.why_no_fields = str(file.unreadable(_missing(file, ".dbf")))
        rows.notes.append(tr("{path} has no .dbf file, and so no fields.", path=file.shown))
    if ".prj" in parts and not rows.crs:
        rows.notes.append(tr("The CRS in {name} cannot be read.", name=parts[".prj"].name))
    return rows


def _missing(file: Opened, ending: str) -> str:
    message = later(
        "{name} is missing. A shapefile is several files (.shp, .shx, .dbf, .prj), which must "
        "stay together in one folder"
    )
    return tr(message, name=file.path.stem + ending)


def _check_lengths(file: Opened, parts: dict[str, Path]) -> None:
    """GDAL reads a file that was cut short without a word, as rows without shapes or values."""
    counts = {}
    for ending in filter(parts.__contains__, (".shx", ".shp", ".dbf")):
        size, head = parts[ending].stat().st_size, replace(file, path=parts[ending]).head(HEADER)
        if len(head) < (32 if ending == ".dbf" else HEADER):
            raise file.damaged(parts[ending].name)
        if ending == ".dbf":
            counts[ending], start, width = struct.unpack_from("<IHH", head, 4)
            length = start + counts[ending] * width
        else:
            length = 2 * struct.unpack_from(">I", head, 24)[0]
        if size < length or (ending != ".dbf" and not head.startswith(b"\0\0\x27")):
            raise file.damaged(parts[ending].name)
        if ending == ".shx":
            counts[ending] = (length - HEADER) // INDEX_ENTRY
    refuse_too_many(max(counts.values()))
    if len(set(counts.values())) > 1:
        message = later(
            "it has {shapes} shapes but {rows} rows in its .dbf file, so its files do not belong "
            "together. Export it again"
        )
        raise file.unreadable(tr(message, shapes=counts[".shx"], rows=counts[".dbf"]))


def _read_decoded(file: Opened, parts: dict[str, Path]) -> Rows:
    """Text is read as bytes and decoded here, as GDAL blanks or garbles what it cannot decode."""
    rows = gdal.read_layer(file, encoding=BYTE_FOR_BYTE)
    columns = [column.values for column in rows.columns.values() if column.is_text]
    texts = set(filter(None, chain(rows.columns, *columns)))
    coded = {text: text.encode(BYTE_FOR_BYTE) for text in sorted(texts) if not text.isascii()}
    if not coded:
        return rows
    encoding = file.encoding or _declared(parts) or ("utf-8" if _is_utf8(coded) else "")
    language = replace(file, path=parts[".dbf"]).head(HEADER)[LANGUAGE_BYTE]
    if not encoding and language not in (NO_LANGUAGE, WINDOWS_DEFAULT):
        return gdal.read_layer(file)  # GDAL knows dBase's numbers for code pages
    is_guess = not encoding and not file.fallback_encoding
    encoding = encoding or file.fallback_encoding or WESTERN
    if encoding == "utf-8" and not _is_utf8(coded):
        raise not_in(file, encoding)
    try:
        errors = "ignore" if encoding == "utf-8" else "strict"
        decoded = {text: data.decode(encoding, errors) for text, data in coded.items()}
    except UnicodeError as error:
        raise not_in(file, encoding) from error
    rows.columns = {
        decoded.get(name, name): _translated(column, decoded)
        for name, column in rows.columns.items()
    }
    if is_guess:
        message = later(
            "{path} has no .cpg file to name its encoding, so its text was read as cp1252: "
            "{examples}. If that is wrong, name its encoding with --encoding."
        )
        examples = listing([text[:30] for text in decoded.values()][:3])
        rows.notes.append(tr(message, path=file.shown, examples=examples))
    return rows


def _declared(parts: dict[str, Path]) -> str:
    """The encoding in the .cpg file, where ArcGIS writes "ANSI 1252", "88591" or "65001"."""
    text = parts[".cpg"].read_bytes().decode("ascii", "ignore").strip() if ".cpg" in parts else ""
    name = re.sub(r"^(ANSI|OEM)\s*", "", text, flags=re.IGNORECASE)
    name = re.sub(r"^(ISO\s*)?8859-?", "iso8859-", name).replace("65001", "utf-8")
    return (codec_named(name) if name else "") or ""


def _is_utf8(coded: dict[str, bytes]) -> bool:
    """A field's width may cut its last letter in two. That is allowed where others are whole."""
    has_whole_letters = False
    for data in coded.values():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            if error.reason != "unexpected end of data":
                return False
        has_whole_letters |= not data.decode(errors="ignore").isascii()
    return has_whole_letters


def _translated(column: Column, decoded: dict[str, str]) -> Column:
    if not column.is_text:
        return column
    return Column.of([decoded.get(text, text) for text in column.values], kind=column.kind)
