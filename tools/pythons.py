"""Pin the newest standalone Python of one series, for each system, in resources/pythons.json.

The addresses and checksums come from the table in the package pbs-installer.
"""

from __future__ import annotations

import json
from importlib import resources

from . import ROOT

SERIES = "3.12"  # that of QGIS on Windows and macOS, so one folder of wheels serves both Pythons
TARGETS = {
    "darwin-aarch64": "aarch64-apple-darwin",
    "darwin-x86_64": "x86_64-apple-darwin",
    "linux-aarch64": "aarch64-unknown-linux-gnu",
    "linux-x86_64": "x86_64-unknown-linux-gnu",
    "win32-x86_64": "x86_64-pc-windows-msvc",
}


def main() -> None:
    releases = json.loads((resources.files("pbs_installer") / "versions.json").read_text())
    files = [file for release in releases for file in release["files"]]  # the newest first
    builds = {}
    for system, target in TARGETS.items():
        newest = next(
            file
            for file in files
            if file["filename"].startswith(f"cpython-{SERIES}.")
            and file["filename"].endswith(f"-{target}-install_only_stripped.tar.gz")
        )
        builds[system] = {"url": newest["url"], "sha256": newest["sha256"]}
    (ROOT / "resources" / "pythons.json").write_text(json.dumps(builds, indent=2) + "\n")


if __name__ == "__main__":
    main()
