"""The QGIS desktop, with a new profile: from the zip to a styled layer."""

import json
import shutil
import subprocess
from pathlib import Path

from support.data import SAMPLE
from tools import ROOT
from tools.headless import environment
from tools.package import build_zip

SCREENSHOTS = ROOT / ".build" / "screenshots"


def test_a_first_session(tmp_path):
    SCREENSHOTS.mkdir(exist_ok=True)
    outcome, profiles, defaults = (
        tmp_path / "outcome.json",
        tmp_path / "mi configuración",
        tmp_path / "defaults.ini",
    )
    # Nothing in QGIS's start-up may reach for the network.
    defaults.write_text(
        "[qgis]\ncheckVersion=false\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
    )
    job = {
        "zip": build_zip(tmp_path),
        "sample": SAMPLE,
        "screenshots": SCREENSHOTS,
        "outcome": outcome,
    }
    variables = {
        **environment(),
        "CONTIGUA_SESSION": json.dumps(job, default=str),
        "QT_QPA_PLATFORM": "xcb",
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": (ROOT / ".build" / "wheels").as_uri(),
    }
    for name in ("QGIS_CUSTOM_CONFIG_PATH", "NUMBA_CACHE_DIR"):
        variables.pop(name, None)
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x950x24", shutil.which("qgis.bin") or "qgis"]
    command += [
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        profiles,
        "--globalsettingsfile",
        defaults,
    ]
    command += ["--code", Path(__file__).with_name("desktop_session.py")]
    subprocess.run(command, env=variables, timeout=900)
    seen = json.loads(outcome.read_text())
    shutil.rmtree(profiles)
    assert seen == {
        "offer": "The engine must be installed once: a 130 MB download, 550 MB on disk.",
        "offered again after cancel": True,
        "selectregion": {"Selected parcels": "region_id", "Regions": "region_id"},
        "selectareas": {"Selected parcels": "region_id", "Regions": "region_id"},
        "tradeoff": {"All plans": "plan_id", "Trade-off table": None},
        "evaluateplan": {"Selected parcels": "region_id", "Regions": "region_id"},
        "findneighbours": {"Links": "kind", "Parcels with their groups": "component"},
        "selected only": 3,
        "responsive while solving": True,
        "layers after cancel": 0,
        "batch": [4, 6],
        "history": True,
        "reloaded": True,
    }
