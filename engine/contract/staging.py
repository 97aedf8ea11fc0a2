"""Write outputs whole or not at all. Standard library only.

Everything is first written to a folder beside its target. A GeoPackage that exists is copied there,
so its other layers survive, and is copied back in one SQLite transaction, so whatever has it open
never sees it half written.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from . import disk
from .errors import ContiguaError, InputError
from .text import later, tr

LOCK_SECONDS = 5.0
QUEUE_SECONDS = 600.0  # for another run that is writing the same GeoPackage
# QGIS cannot open a layer by a name with such a dot in it, which it takes for an archive's.
ARCHIVE_DOT = re.compile(r"\.(?=zip|(tar|tgz|gz|7z|rar)(\W|$))", re.IGNORECASE)
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".qix", ".sbn", ".sbx", ".cpg")


@dataclass(frozen=True)
class Location:
    """A file, and for a GeoPackage a layer in it. Written `path|layername=name`, as in QGIS."""

    path: Path
    layer: str | None = None

    @staticmethod
    def parse(text: str | os.PathLike[str]) -> Location:
        path, *options = os.fspath(text).split("|")
        names = [one.partition("=")[2] for one in options if one.startswith("layername=")]
        return Location(Path(path).expanduser().resolve(), names[0] if names else None)

    @property
    def is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    def overwrites(self, other: Location) -> bool:
        both_exist = self.path.exists() and other.path.exists()
        if not (self.path.samefile(other.path) if both_exist else self.path == other.path):
            return False
        if not self.is_geopackage or not self.layer:
            return True
        layers = [other.layer] if other.layer else _layer_names(other.path)
        return self.layer.lower() in [layer.lower() for layer in layers]

    def __str__(self) -> str:
        return f"{self.path}|layername={self.layer}" if self.layer else str(self.path)


def cannot_write(path: Path, reason: object) -> ContiguaError:
    message = later(
        "Cannot write {path}: {reason}. Nothing was changed. Check that the disk has room and "
        "that the file is not read-only or open in another program, or choose another place."
    )
    return ContiguaError(tr(message, path=path, reason=str(reason).rstrip(". ")))


def planned(targets: dict[str, Location], inputs: Iterable[Location]) -> dict[str, Location]:
    """Name each GeoPackage layer, and refuse now what could not be written after the solve."""
    sources = list(inputs)
    places: dict[str, Location] = {}
    for name, target in targets.items():
        if any(target.overwrites(source) for source in sources):
            message = later("The output {path} would overwrite an input. Choose another name.")
            raise InputError(tr(message, path=target))
        if target.is_geopackage and not target.layer:
            shared = any(other.path == target.path for other in places.values())
            stem = ARCHIVE_DOT.sub("_", target.path.stem)
            target = Location(target.path, stem + f"_{name.lower()}" * shared)
        if any(target.overwrites(other) for other in places.values()):
            raise InputError(tr("Two outputs would go to {path}. Rename one.", path=target))
        _check_writable(target)
        places[name] = target
    return places


def address_of(written: Location) -> str:
    """How to open an output: by its path alone, unless the file holds other layers too."""
    alone = not written.layer or _layer_names(written.path) == [written.layer]
    return str(written.path if alone else written)


def _layer_names(path: Path) -> list[str]:
    if not _has_content(path):
        return []
    with closing(_connect(path)) as database:
        tables = database.execute("SELECT table_name FROM gpkg_contents")
        return [name for (name,) in tables if name != "layer_styles"]


def _check_writable(target: Location) -> None:
    path = target.path
    nearest = next(place for place in (path, *path.parents) if place.exists())
    if nearest.is_dir() == (nearest == path):
        raise cannot_write(path, tr("a file and a folder have the same name"))
    with _failing_as(path):
        disk.try_writing_in(path.parent if nearest == path else nearest)
        if any(disk.is_read_only(file) for file in _existing_parts(path)):
            raise cannot_write(path, tr("it is read-only"))
        if target.is_geopackage and _has_content(path):
            with closing(_connect(path)) as database:
                database.execute("BEGIN IMMEDIATE")
        elif any(disk.is_held(file) for file in _existing_parts(path)):
            message = later(
                "{path} is open in QGIS or in another program, so it cannot be replaced. Remove "
                "its layer from the project, close it elsewhere, or choose another name."
            )
            raise InputError(tr(message, path=path))


def _existing_parts(path: Path) -> list[Path]:
    """The files that writing to this path replaces."""
    suffixes = SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [file for file in (path, *map(path.with_suffix, suffixes)) if file.exists()]


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=LOCK_SECONDS)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


@contextmanager
def _failing_as(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise cannot_write(path, getattr(error, "strerror", None) or error) from error


class Staging:
    """Write to `draft(target)` inside a `with` block. Targets change only if the block succeeds."""

    def __init__(self, targets: Iterable[Location]) -> None:
        self._paths = sorted({target.path for target in targets})
        self._folders: dict[Path, Path] = {}
        self._originals: dict[Path, tuple[sqlite3.Connection, int]] = {}

    def draft(self, target: Location) -> Path:
        return self._folders[target.path] / "new" / target.path.name

    def write_text(self, target: Location, text: str) -> None:
        with _failing_as(target.path):
            self.draft(target).write_text(text, encoding="utf-8")

    def __enter__(self) -> Staging:
        with ExitStack() as cleanup:
            for path in self._paths:
                with _failing_as(path):
                    self._open(Location(path), cleanup)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self._cleanup, ExitStack() as undo:
            # Plain files go first, as only they can be put back.
            for path in [] if failure else sorted(self._paths, key=self._originals.__contains__):
                with _failing_as(path):
                    if path in self._originals:
                        self._copy_back(path)
                    else:
                        self._move_in(path, undo)
            undo.pop_all()

    def _open(self, target: Location, cleanup: ExitStack) -> None:
        path = target.path
        path.parent.mkdir(parents=True, exist_ok=True)
        if target.is_geopackage:
            # SQLite's lock serves as a mutex between runs, and goes when its process does.
            key = hashlib.sha256(os.fsencode(path) + os.fsencode(Path.home())).hexdigest()[:16]
            mutex = Path(tempfile.gettempdir(), f"contigua-{key}")
            turn = sqlite3.connect(mutex, timeout=QUEUE_SECONDS)
            cleanup.enter_context(closing(turn)).execute("BEGIN EXCLUSIVE")
        folder = self._folders[path] = disk.new_folder_in(path.parent)
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        for part in ("new", "old"):
            (folder / part).mkdir()
        if target.is_geopackage and _has_content(path):
            original = cleanup.enter_context(closing(_connect(path)))
            self._originals[path] = original, _version(original)
            with closing(sqlite3.connect(self.draft(target))) as copy:
                _copy(original, copy)

    def _copy_back(self, path: Path) -> None:
        original, version = self._originals[path]
        if _version(original) != version:
            raise cannot_write(path, tr("another program changed it meanwhile"))
        with closing(sqlite3.connect(self.draft(Location(path)))) as draft:
            _copy(draft, original)

    def _move_in(self, path: Path, undo: ExitStack) -> None:
        folder = self._folders[path]
        drafts = {file.name: file for file in (folder / "new").iterdir()}
        stale = [file.name for file in _existing_parts(path)]
        for name in dict.fromkeys([*drafts, *stale]):
            place = path.with_name(name)
            if place.exists():
                disk.move(place, folder / "old" / name)
                undo.callback(disk.move, folder / "old" / name, place)
            if name in drafts:
                disk.move(drafts[name], place)
                undo.callback(place.unlink)


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA data_version").fetchone()[0])


def _copy(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    deadline = time.monotonic() + LOCK_SECONDS

    def give_up_if_locked(status: int, *_: int) -> None:
        if status in (5, 6) and time.monotonic() > deadline:  # SQLITE_BUSY, SQLITE_LOCKED
            raise sqlite3.OperationalError("database is locked")

    source.backup(target, progress=give_up_if_locked)
