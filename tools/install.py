"""Install and enable the plugin and its engine in the QGIS profile."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from . import ROOT
from .headless import application, environment, qgis_process
from .package import plugin_files


def place_plugin(folder: Path, link: bool) -> None:
    if folder.is_symlink():
        folder.unlink()
    elif folder.resolve() == ROOT:  # the checkout is the profile's plugin folder
        return
    elif (folder / ".git").exists():
        sys.exit(f"{folder} is another checkout. Move it away, or run make install there.")
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    if link:
        folder.symlink_to(ROOT)
        return
    for file in plugin_files():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / file, folder / file)


def enable_plugin(variables: dict[str, str]) -> None:
    # This fails harmlessly where the plugin is enabled already.
    command = qgis_process("plugins", "enable", "contigua")
    subprocess.run(command, env={**environment(), **variables}, capture_output=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--link", action="store_true", help="link to the checkout, for development")
    parser.add_argument("--wheels", help="a folder of wheels to install from")
    options = parser.parse_args()
    folder = Path(application().qgisSettingsDirPath(), "python", "plugins", "contigua")
    place_plugin(folder, options.link)
    enable_plugin({})
    wheels = {"WHEELS": options.wheels} if options.wheels else {}
    print(f"The plugin is in {folder}. Checking its engine.", flush=True)
    return subprocess.run(
        qgis_process("run", "contigua:installengine", **wheels), env=environment()
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
