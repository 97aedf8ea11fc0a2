"""QGIS without a window: `qgis_process`, and an application for scripts."""

from __future__ import annotations

import os
import shutil
from functools import cache
from typing import Any

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def qgis_process(*words: str, **parameters: object) -> list[str]:
    """The command line. Debian 12's wrapper script is broken, so the binary comes first."""
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process") or "qgis_process"
    values = [f"{name}={value}" for name, value in parameters.items()]
    return [program, *words, *(["--", *values] if values else [])]


def environment() -> dict[str, str]:
    """QGIS looks for Python along the PATH, where a virtual environment would mislead it."""
    return {**os.environ, "PATH": os.pathsep.join(["/usr/bin", os.environ.get("PATH", "")])}


@cache
def application() -> Any:
    from qgis.core import Qgis, QgsApplication

    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName(f"QGIS{Qgis.QGIS_VERSION_INT // 10_000}")
    app = QgsApplication([], True)
    app.initQgis()
    return app
