"""The files of a Marxan project."""

from __future__ import annotations

import codecs
import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from ..errors import InputError
from ..feedback import Feedback
from ..text import later, tr

USUAL_NAMES = {"PUNAME": "pu.dat", "SPECNAME": "spec.dat", "PUVSPRNAME": "puvspr.dat"}
TABLES = (*USUAL_NAMES, "BLOCKDEFNAME", "BOUNDNAME")


@dataclass
class Record:
    """A line of a file, by the lower-case names in its header."""

    cells: dict[str, str]
    path: Path
    line: int

    def number(self, name: str, default: float | None = None) -> float:
        text = self.cells.get(name, "")
        if default is not None and text.upper() in ("", "NA"):
            return default
        try:
            value = float(text.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", text) else text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            message = later("Line {line} of {path} has “{value}” for {name}, where a number goes.")
            raise InputError(tr(message, line=self.line, path=self.path, value=text, name=name))
        return value


class Project:
    """An input.dat, and the files that it names."""

    def __init__(self, path: Path, feedback: Feedback) -> None:
        self.path, self._feedback = path / "input.dat" if path.is_dir() else path, feedback
        self._settings: dict[str, Record] = {}
        for line, text in enumerate(self._lines(self.path), 1):
            # Marxan takes a line that starts with a name in capitals, and skips the rest.
            if found := re.fullmatch(r"\s*([A-Z][A-Z0-9]+)\s+(.*?)\s*", text):
                cells = {found[1]: found[2].strip('"')}
                self._settings.setdefault(found[1], Record(cells, self.path, line))
        if not {"INPUTDIR", *USUAL_NAMES} & self._settings.keys():
            message = later("{path} is not a Marxan input.dat: it has no INPUTDIR or PUNAME line.")
            raise InputError(tr(message, path=self.path))

    def text(self, name: str) -> str:
        return self._settings[name].cells[name] if name in self._settings else ""

    def number(self, name: str) -> float:
        return self._settings[name].number(name, 0) if name in self._settings else 0.0

    @property
    def files(self) -> list[Path]:
        return [self.path, *filter(None, map(self.find, TABLES))]

    def find(self, setting: str) -> Path | None:
        """Also in a project that came from another computer, whose folders it still names."""
        name = PureWindowsPath(self.text(setting) or USUAL_NAMES.get(setting, ""))
        folder = PureWindowsPath(self.text("INPUTDIR"))
        for place in (folder / name, Path(folder.name, name.name), Path("input", name.name), name):
            if found := _ignoring_case(self.path.parent, Path(place.as_posix())):
                return found
        return None

    def records(self, setting: str, *needed: str) -> Iterator[Record]:
        path = self.find(setting)
        if path is None:
            message = later("{path} names {name} in the folder “{folder}”, but it is not there.")
            name, folder = self.text(setting) or USUAL_NAMES[setting], self.text("INPUTDIR")
            raise InputError(tr(message, path=self.path, name=name, folder=folder or "."))
        lines = [(at, text) for at, text in enumerate(self._lines(path), 1) if text.strip(" \t,;")]
        first = lines[0][1] if lines else ""
        delimiter = next((one for one in ",\t;" if one in first.strip()), " ")
        header = [name.lower() for name in _cells(first, delimiter)]
        for name in needed:
            if name not in header:
                message = later("{path} has no column “{name}”. Its first line must name them.")
                raise InputError(tr(message, path=path, name=name))
        for line, text in lines[1:]:
            cells = _cells(text, delimiter)
            if header[-1] == "name":  # which may hold the delimiter
                cells[len(header) - 1 :] = [" ".join(cells[len(header) - 1 :]).strip()]
            if any(cells[len(header) :]):
                message = later(
                    "Line {line} of {path} has more values than the header. Check its quotes."
                )
                raise InputError(tr(message, line=line, path=path))
            yield Record(dict(zip(header, cells)), path, line)

    def _lines(self, path: Path) -> list[str]:
        try:
            data = path.read_bytes()
        except FileNotFoundError as error:
            raise InputError(tr("There is no file {path}.", path=path)) from error
        except OSError as error:
            message = later("Cannot read {path}: {reason}")
            raise InputError(tr(message, path=path, reason=error.strerror)) from error
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeError:
            text = data.decode("cp1252", "replace")
            self._feedback.warn(tr("{path} is not in UTF-8, and was read as cp1252.", path=path))
        return text.replace("\0", "").rstrip("\x1a").splitlines()


def _cells(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _ignoring_case(folder: Path, relative: Path) -> Path | None:
    place = folder / relative
    if not place.exists() and not relative.is_absolute():
        place = folder
        for part in relative.parts:
            entries = place.iterdir() if place.is_dir() else []
            place = next((one for one in entries if one.name.lower() == part.lower()), place / part)
    return place if place.is_file() else None
