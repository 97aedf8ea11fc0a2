"""These tests run in QGIS's own Python, in the scratch profile that `make test` prepares."""

import sys
from pathlib import Path

import pytest

from tools.headless import application

application()

from qgis.core import QgsApplication  # noqa: E402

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
