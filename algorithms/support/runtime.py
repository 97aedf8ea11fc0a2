"""The Python that runs the engine, and where the engine's libraries live."""

from __future__ import annotations

import json
import shutil
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import later, tr

PLUGIN_FOLDER = Path(__file__).resolve().parents[2]
ICON = str(PLUGIN_FOLDER / "resources" / "icon.svg")
REQUIREMENTS = PLUGIN_FOLDER / "resources" / "requirements.txt"
PYTHON_SETTING = "CONTIGUA_PYTHON"

# QGIS sets these for its own libraries, and they would mislead the engine's.
FOREIGN = ("PYTHONPATH", "PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
PROBE = """
import glob, importlib.util, json, os, platform, sys
pip = ["-m", "pip"] if importlib.util.find_spec("pip") else []
bundled = importlib.util.find_spec("ensurepip")
if not pip and bundled:
    wheels = glob.glob(os.path.join(os.path.dirname(bundled.origin), "_bundled", "pip-*.whl"))
    pip = [os.path.join(wheel, "pip") for wheel in wheels[:1]]
if sys.version_info >= (3, 9):
    print(json.dumps(["%d.%d-%s" % (*sys.version_info[:2], platform.machine().lower()), pip]))
"""


@dataclass(frozen=True)
class Runtime:
    python: str
    tag: str  # the version and processor that the libraries must match
    pip: list[str]  # the arguments that start pip; empty where there is none

    @property
    def home(self) -> Path:
        return Path(QgsApplication.qgisSettingsDirPath()).resolve() / "contigua"

    @property
    def libraries(self) -> Path:
        return self.home / f"engine-{self.tag}"

    @property
    def is_installed(self) -> bool:
        """The folder keeps the requirements that it meets, so a plugin update can outdate it."""
        kept = self.libraries / REQUIREMENTS.name
        return kept.is_file() and kept.read_text().split() == REQUIREMENTS.read_text().split()


def start(program: str, arguments: list[str], variables: dict[str, str] | None = None) -> QProcess:
    """Qt opens no console window for the child on Windows."""
    process, environment = QProcess(), QProcessEnvironment.systemEnvironment()
    for name in FOREIGN:
        environment.remove(name)
    for name, value in (variables or {}).items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    process.start(program, arguments)
    process.waitForStarted()
    return process


def find_runtime() -> Runtime:
    chosen = str(QgsSettings().value(f"Processing/Configuration/{PYTHON_SETTING}") or "")
    for candidate in [chosen] if chosen else _candidates():
        if Path(candidate).is_file() and (runtime := _probed(candidate)):
            return runtime
    message = later(
        "Contigua found no Python 3.9 or later to run its engine. Name one in Settings > Options > "
        "Processing > Providers > Contigua."
    )
    raise ContiguaError(tr(message))


def installed_runtime() -> Runtime:
    runtime = find_runtime()
    if not runtime.is_installed:
        message = later(
            "Contigua's engine is not installed. Run “Install or repair the engine” from the "
            "Processing toolbox (qgis_process run contigua:installengine), then try again."
        )
        raise ContiguaError(tr(message))
    return runtime


def _candidates() -> list[str]:
    """On Windows and macOS, `sys.executable` is QGIS itself."""
    prefix, beside = Path(sys.prefix), Path(QgsApplication.applicationDirPath())
    versioned = "python{}.{}".format(*sys.version_info)
    places = [prefix / "python.exe", prefix / "bin" / versioned]
    if sys.platform == "darwin":
        places = [beside / "python", beside / "bin" / "python3", beside / "python3", *places]
    on_path = (shutil.which(name) for name in (versioned, "python3"))
    return [*map(str, places), *filter(None, on_path)]


@cache
def _probed(python: str) -> Runtime | None:
    process = start(python, ["-E", "-c", PROBE])
    if not process.waitForFinished(20_000):
        process.kill()
    try:
        return Runtime(python, *json.loads(bytes(process.readAllStandardOutput())))
    except ValueError:
        return None
