"""From the zip to a styled layer, in a new profile, with the Pythons of other systems."""

import json
import subprocess
import zipfile
from pathlib import Path

import pytest

from support import pythons
from support.data import SAMPLE
from support.servers import Files, serving
from tools import ROOT
from tools.headless import application, environment, qgis_process
from tools.install import enable_plugin
from tools.package import build_zip

core = pytest.importorskip("qgis.core")


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    """Unpacked once, so that the profiles can share its compiled loops."""
    folder = tmp_path_factory.mktemp("plugin")
    zipfile.ZipFile(build_zip(folder)).extractall(folder)
    return folder / "contigua"


class Profile:
    def __init__(self, root, plugin, python=""):
        self.folder = root / "profiles" / "default"
        self._variables = {
            **environment(),
            "QGIS_CUSTOM_CONFIG_PATH": str(root),
            "NUMBA_CACHE_DIR": str(plugin.with_name("compiled")),
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": (ROOT / ".build" / "wheels").as_uri(),
        }
        for part in ("python/plugins", "QGIS"):
            (self.folder / part).mkdir(parents=True)
        (self.folder / "python" / "plugins" / "contigua").symlink_to(plugin)
        settings = f"[Processing]\nConfiguration\\CONTIGUA_PYTHON={python}\n"
        (self.folder / "QGIS" / "QGIS3.ini").write_text(settings)
        enable_plugin(self._variables)

    def run(self, algorithm, **parameters):
        command = qgis_process("--json", "run", f"contigua:{algorithm}", **parameters)
        return json.loads(subprocess.check_output(command, env=self._variables))["results"]

    def check_main_job(self, python):
        assert f"In use: {python}\n" in self.run("checkengine")["DETAILS"]
        question = {"INPUT": SAMPLE, "COST_FIELD": "price", "MIN_SIZE": 150, "GAP_TOLERANCE": 15}
        results = self.run("selectregion", OUTPUT=self.folder / "plan.gpkg", **question)
        assert results["STATUS"] == "optimal"
        application()
        layer = core.QgsVectorLayer(results["OUTPUT"])
        assert layer.featureCount() == results["SELECTED_COUNT"]
        assert layer.renderer().classAttribute() == "region_id"


@pytest.mark.parametrize("stand_in", [pythons.like_osgeo4w, pythons.like_the_macos_bundle])
def test_with_a_stand_in(stand_in, plugin, tmp_path):
    python = stand_in(tmp_path / "python")
    profile = Profile(tmp_path, plugin, python)
    assert profile.run("installengine")["INSTALLED"]
    profile.check_main_job(python)


def test_with_a_downloaded_python(plugin, tmp_path):
    profile = Profile(tmp_path, plugin)
    with serving(Files, tmp_path / "release") as server:
        _, table = pythons.standalone(server.folder, server.address, whole=True)
        (plugin / "resources" / "pythons.json").write_text(table)
        assert profile.run("installengine", OWN_PYTHON="true")["INSTALLED"]
    profile.check_main_job(Path(profile.folder, "contigua", "python", "bin", "python3"))
