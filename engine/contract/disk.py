"""File operations that need care on Windows. Standard library only."""

from __future__ import annotations

import os
import stat
import time
from pathlib import Path

# A virus scanner or an indexer holds a new file for a moment, and Windows cannot move it then.
PAUSES = (0.05, 0.2, 0.75, 2.0) if os.name == "nt" else ()


def new_folder_in(parent: Path) -> Path:
    """What is made in it inherits the parent's permissions.

    `tempfile.mkdtemp` would restrict it to its owner, and on Windows it never returns where the
    parent cannot be written.
    """
    folder = parent / f".contigua-{os.urandom(4).hex()}"
    folder.mkdir()
    return folder


def try_writing_in(folder: Path) -> None:
    """Raises OSError where that fails. On Windows, a folder's attributes do not tell."""
    new_folder_in(folder).rmdir()


def is_read_only(file: Path) -> bool:
    return not (file.stat().st_mode & stat.S_IWUSR and os.access(file, os.W_OK))


def is_held(file: Path) -> bool:
    """Whether a program keeps the file from being replaced, as any reader does on Windows."""
    try:
        move(file, file)
    except PermissionError:
        return True
    return False


def move(source: Path, target: Path) -> None:
    for pause in PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)
