"""Build the zip for QGIS's plugin manager."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

from . import ROOT

FILES = ("metadata.txt", "__init__.py", "plugin.py", "LICENSE", "README.md")
FOLDERS = ("algorithms", "engine", "i18n", "resources")


def plugin_files() -> list[Path]:
    """Relative to the plugin's folder."""
    nested = (path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*")))
    paths = (path.relative_to(ROOT) for path in nested if path.is_file())
    kept = [
        path
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    ]
    return [*map(Path, FILES), *kept]


def build_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"contigua-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in plugin_files():
            archive.write(ROOT / file, Path("contigua", file))
    return path


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1])))
