"""The Python that runs the engine, and where the engine's libraries live."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import later, tr
from .diagnosis import Failure
from .process import errors_of, has_crashed, last_line, running

PLUGIN_FOLDER = Path(__file__).resolve().parents[2]
ICON = str(PLUGIN_FOLDER / "resources" / "icon.svg")
REQUIREMENTS = PLUGIN_FOLDER / "resources" / "requirements.txt"
PYTHON_SETTING = "CONTIGUA_PYTHON"
PROBE_MILLISECONDS = 20_000
PROBE = """
import sys
if sys.version_info < (3, 9):
    sys.exit("Python %d.%d < 3.9" % sys.version_info[:2])
sys.path[:] = filter(None, sys.path)  # not the current folder
import glob, importlib.util, json, os, platform
pip = ["-m", "pip"] if importlib.util.find_spec("pip") else []
bundled = importlib.util.find_spec("ensurepip")
if not pip and bundled:
    wheels = glob.glob(os.path.join(os.path.dirname(bundled.origin), "_bundled", "pip-*.whl"))
    pip = [os.path.join(wheel, "pip") for wheel in wheels[:1]]
print(json.dumps(["%d.%d-%s" % (*sys.version_info[:2], platform.machine().lower()), pip]))
"""


@dataclass(frozen=True)
class Runtime:
    python: str
    tag: str  # the version and processor that the libraries must match
    pip: list[str]  # the arguments that start pip; empty where there is none

    @property
    def libraries(self) -> Path:
        return home() / f"engine-{self.tag}"

    @property
    def is_installed(self) -> bool:
        """The folder keeps the requirements that it meets, so a plugin update can outdate it."""
        kept = self.libraries / REQUIREMENTS.name
        return kept.is_file() and _needed(kept) == _needed(REQUIREMENTS)


def _needed(requirements: Path) -> list[str]:
    """HiGHS only adds speed, so an engine that was installed without it still serves."""
    return [line for line in requirements.read_text().split() if not line.startswith("highspy")]


def home() -> Path:
    return _profile() / "contigua"


def _profile() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).resolve()


def python_in(folder: Path) -> str:
    """The program in a standalone Python's folder."""
    return str(folder / ("python.exe" if sys.platform == "win32" else "bin/python3"))


def own_python_folder() -> Path:
    return home() / "python"


def named_python() -> str:
    return str(QgsSettings().value(f"Processing/Configuration/{PYTHON_SETTING}") or "")


def accept(python: str) -> None:
    """Try this Python first from now on, as it has run the engine."""
    (home() / "python.txt").write_text(python, encoding="utf-8")


def candidates() -> list[str]:
    """The Pythons to try, in order. One that is named in the settings is the only one."""
    if named_python():
        return [named_python()]
    record = home() / "python.txt"
    accepted = record.read_text(encoding="utf-8") if record.is_file() else ""
    found: dict[str, str] = {}
    for python in (accepted, python_in(own_python_folder()), *_system_pythons()):
        if os.path.isfile(python):  # pathlib raises on the Microsoft Store's alias
            found.setdefault(os.path.realpath(python), python)
    return list(found.values())


def _system_pythons() -> Iterator[str]:
    """QGIS's own comes first. On Windows and macOS, `sys.executable` is QGIS itself."""
    prefix, beside = Path(sys.prefix), Path(QgsApplication.applicationDirPath())
    versioned, on_mac = "python{}.{}".format(*sys.version_info), sys.platform == "darwin"
    if on_mac:
        yield from (str(beside / name) for name in ("python", "bin/python3", "python3"))
    yield from (str(prefix / name) for name in ("python.exe", f"bin/{versioned}"))
    for python in filter(None, map(shutil.which, (versioned, "python3"))):
        # There, it may be a stub that opens a dialog about developer tools.
        if not (on_mac and python == "/usr/bin/python3"):
            yield python
    if on_mac:  # an application does not get the terminal's PATH
        yield from ("/opt/homebrew/bin/python3", "/usr/local/bin/python3")


def installed_runtime() -> Runtime:
    for python in candidates():
        found = probe(python)
        if isinstance(found, Runtime) and found.is_installed:
            return found
        if isinstance(found, str) and named_python():
            raise named_python_fails(found)
    message = later(
        "Contigua's engine is not installed. Run “Install or repair the engine” from the "
        "Processing toolbox (qgis_process run contigua:installengine), then try again."
    )
    raise ContiguaError(tr(message))


def named_python_fails(reason: str) -> ContiguaError:
    message = later(
        "{python} cannot run the engine. {reason} That Python is named in Settings > Options > "
        "Processing > Providers > Contigua. Name another there, or clear the setting."
    )
    return ContiguaError(tr(message, python=named_python(), reason=reason))


def runtime_of(python: str) -> Runtime:
    found = probe(python)
    if isinstance(found, str):
        raise ContiguaError(found)
    return found


@cache
def probe(python: str) -> Runtime | str:
    """What a Python is, or why it is of no use."""
    with running(python, ["-c", PROBE]) as process:
        process.waitForFinished(PROBE_MILLISECONDS)
        answer = bytes(process.readAllStandardOutput()).decode(errors="replace").strip()
        try:
            return Runtime(python, *json.loads(last_line(answer)))
        except (TypeError, ValueError):
            said = last_line(errors_of(process)) or tr("no answer from a Python 3.9 or later")
            return Failure(python).of_ending(process.exitCode(), has_crashed(process), said)
