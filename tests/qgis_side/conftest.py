"""These tests run in QGIS's own Python, in the scratch profile that `make test` prepares."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tools.headless import application

application()

from qgis.core import QgsApplication, QgsSettings  # noqa: E402

sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))


@pytest.fixture(scope="session", autouse=True)
def plugin():
    from processing.core.Processing import Processing

    from contigua import classFactory

    Processing.initialize()
    loaded = classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()


@pytest.fixture
def new_home(tmp_path, monkeypatch):
    """An empty folder for the engine. Its `working` libraries are those of the scratch profile."""
    from contigua.algorithms.support import runtime

    working = runtime.installed_runtime().libraries
    monkeypatch.setattr(runtime, "_profile", lambda: tmp_path / "profile")
    return SimpleNamespace(folder=runtime.home(), working=working)


@pytest.fixture
def fetches(new_home, monkeypatch):
    """Links the working libraries in place of pip, which is slow. Lists who they were for."""
    from contigua.algorithms.support import installer

    def link(runtime, folder, *_):
        asked.append(runtime.python)
        folder.mkdir()
        for entry in filter(Path.is_dir, new_home.working.iterdir()):
            (folder / entry.name).symlink_to(entry)

    asked = []
    monkeypatch.setattr(installer, "fetch_libraries", link)
    return asked


@pytest.fixture
def pythons_here(monkeypatch):
    """Sets the Pythons that the computer has."""
    from contigua.algorithms.support import runtime

    return lambda *pythons: monkeypatch.setattr(runtime, "_system_pythons", lambda: pythons)


@pytest.fixture
def name_python():
    """Names a Python in the settings."""
    key = "Processing/Configuration/CONTIGUA_PYTHON"
    yield lambda python: QgsSettings().setValue(key, python)
    QgsSettings().remove(key)
