"""A layer in a zip, a KMZ or a folder."""

from __future__ import annotations

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

from ..contract.text import later, listing, tr
from . import shapefile
from .opened import Opened

# A table counts as a layer only where nothing better is there.
LAYER_ENDINGS = (
    (
        ".shp",
        ".gpkg",
        ".gdb",
        ".geojson",
        ".kml",
        ".kmz",
        ".fgb",
        ".gml",
        ".tab",
        ".mif",
        ".sqlite",
    ),
    (".zip", ".json", ".csv", ".tsv", ".xlsx", ".ods"),
    (".dbf", ".shx"),
)
WITH_COMPANIONS = (*shapefile.ENDINGS, ".gml", ".tab", ".mif")
MAIN_KML = PurePosixPath("doc.kml")  # of a KMZ
ENCRYPTED = 0x1


@contextmanager
def opened_zip(file: Opened) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file.path) as archive:
            yield archive
    except NotImplementedError as error:
        message = later("it is compressed in a way that cannot be read here. Unzip it first")
        raise file.unreadable(tr(message)) from error
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeError) as error:
        raise file.damaged() from error


def unpacked(file: Opened, archive: zipfile.ZipFile) -> Opened:
    """The chosen layer of a zip, with the files that go with it."""
    members = {
        PurePosixPath(one.filename.replace("\\", "/")): one
        for one in archive.infolist()
        if not one.filename.endswith(("/", "\\"))
    }
    if _only_links(archive, members):
        del members[MAIN_KML]
    chosen, layer = _choose(file, list(members))
    needed = {path: one for path, one in members.items() if _belongs(path, chosen)}
    if any(one.flag_bits & ENCRYPTED for one in needed.values()):
        raise file.unreadable(tr("it is protected by a password. Unzip it first"))
    folder = file.new_folder()
    if sum(one.file_size for one in needed.values()) > shutil.disk_usage(folder).free:
        raise file.unreadable(
            tr("there is no room to unzip it in {folder}", folder=folder.parents[1])
        )
    # Only the last part of a name is used, so nothing lands outside the folder.
    target = folder / _safe(chosen.name)
    if chosen not in members:  # a geodatabase, which is a folder
        target.mkdir()
    for path, member in needed.items():
        place = (target if target.is_dir() else folder) / _safe(path.name)
        with archive.open(member) as packed, place.open("wb") as copy:
            shutil.copyfileobj(packed, copy)
    return replace(file, path=target, shown=f"{file.shown}/{chosen}", layer=layer)


def _only_links(archive: zipfile.ZipFile, members: dict[PurePosixPath, zipfile.ZipInfo]) -> bool:
    """QGIS puts each layer of a KMZ in a file of its own, and only links in the main one."""
    main = members.get(MAIN_KML)
    others = [one for one in members if one.suffix.lower() == ".kml" and one != MAIN_KML]
    if main is None or not others or main.flag_bits & ENCRYPTED or main.file_size > 1_000_000:
        return False
    return b"Placemark" not in archive.read(main)


def in_folder(file: Opened) -> Opened:
    chosen, layer = _choose(file, [PurePosixPath(one.name) for one in sorted(file.path.iterdir())])
    return replace(file, path=file.path / chosen, shown=f"{file.shown}/{chosen}", layer=layer)


def _safe(name: str) -> str:
    return "".join("_" if char in '<>:"|?*!;' or char < " " else char for char in name)


def _belongs(path: PurePosixPath, layer: PurePosixPath) -> bool:
    if layer.suffix.lower() in WITH_COMPANIONS:
        return path.parent == layer.parent and path.stem.lower() == layer.stem.lower()
    return layer in (path, path.parent)


def _choose(file: Opened, paths: list[PurePosixPath]) -> tuple[PurePosixPath, str | None]:
    """The file to read, and the layer to look for in it."""
    paths = [one for one in paths if not _is_junk(one)]
    paths = [one.parent if one.parent.suffix.lower() == ".gdb" else one for one in paths]
    paths = list(dict.fromkeys(paths))
    ranks = [[one for one in paths if one.suffix.lower() in endings] for endings in LAYER_ENDINGS]
    for rank in ranks:
        named = [one for one in rank if file.layer in (one.stem, one.name, str(one), _bare(one))]
        if len(named) == 1 and named[0].suffix.lower() not in (".gpkg", ".gdb", ".kml"):
            return named[0], None
    found = next(filter(None, ranks), [])
    if not found:
        message = later("it holds no shapefile, GeoPackage, GeoJSON, KML or CSV, only: {names}")
        raise file.unreadable(tr(message, names=listing([one.name for one in paths]) or "–"))
    if MAIN_KML in found:
        found = [MAIN_KML]
    if len(found) == 1:
        return found[0], None if file.layer == found[0].stem else file.layer
    stems = [one.stem for one in found]
    names = {one.stem if stems.count(one.stem) == 1 else str(one): one for one in found}
    return names[file.chosen(list(names))], None


def _bare(path: PurePosixPath) -> str:
    return str(path.parent / path.stem)


def _is_junk(path: PurePosixPath) -> bool:
    """What macOS and office programs leave beside a file."""
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$"))
