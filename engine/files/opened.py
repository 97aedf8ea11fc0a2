"""A file that is being read, and the ways in which reading it is refused."""

from __future__ import annotations

import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from ..contract.errors import InputError
from ..contract.layer import MAX_ROWS, refuse_above
from ..contract.text import later, tr


@dataclass(frozen=True)
class Opened:
    path: Path  # where its bytes are, which for a member of a zip is in `scratch`
    shown: str  # what messages call it
    scratch: Path
    layer: str | None = None
    encoding: str = ""  # holds unless the file has a byte-order mark
    fallback_encoding: str = ""  # holds only for text that is not UTF-8

    def head(self, length: int = 8192) -> bytes:
        with self.path.open("rb") as file:
            return file.read(length)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def copied(self, ending: str) -> Opened:
        """Under a plain name with this ending, together with the files of the same name."""
        copy = self.new_folder() / f"layer{ending}"
        if self.path.is_dir():
            return replace(self, path=shutil.copytree(self.path, copy))
        for suffix, path in self.companions().items():
            shutil.copyfile(path, copy.with_suffix(suffix))
        return replace(self, path=shutil.copyfile(self.path, copy))

    def companions(self) -> dict[str, Path]:
        """The other files of this name, by their ending in lower case."""
        stem = self.path.stem
        alike = [one for one in self.path.parent.iterdir() if one.stem.lower() == stem.lower()]
        alike.sort(key=lambda one: one.stem == stem)
        return {one.suffix.lower(): one for one in alike if one != self.path and one.is_file()}

    def unreadable(self, reason: object) -> InputError:
        message = later("Cannot read {path}: {reason}")
        return InputError(tr(message, path=self.shown, reason=str(reason).rstrip(". ") + "."))

    def damaged(self, part: str = "") -> InputError:
        message = later("{name} is damaged or was cut short. Copy, download or export it again")
        return self.unreadable(tr(message, name=part or Path(self.shown).name))

    def chosen(self, layers: list[str]) -> str:
        """The layer that was named, or else the only one."""
        if not layers:
            raise self.unreadable(tr("it holds no layer of shapes or rows"))
        if self.layer is None and len(layers) == 1:
            return layers[0]
        if self.layer is None or self.layer not in layers:
            message = later('{path} has the layers {layers}. Name one as "file|layername=name".')
            raise InputError(tr(message, path=self.shown, layers=", ".join(layers)))
        return self.layer


def refuse_too_many(count: int) -> None:
    refuse_above(MAX_ROWS, count, tr("rows"))
