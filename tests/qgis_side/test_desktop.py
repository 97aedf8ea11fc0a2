"""The QGIS desktop, with a new profile: from the zip to a styled layer."""

import json
import shutil
import subprocess
from pathlib import Path

from qgis.core import QgsNewsFeedParser

from support.data import SAMPLE
from support.in_qgis import SCREENSHOTS
from support.servers import RefusingProxy, serving
from tools import ROOT
from tools.headless import environment
from tools.package import build_zip


def quiet_settings(proxy):
    """Nothing may reach for the network. What does all the same ends at the proxy, and shows."""
    feed = QgsNewsFeedParser.keyForFeed("https://feed.qgis.org/").replace("/", "\\")
    return f"""
[qgis]
checkVersion=false
[core]
{feed}\\disabled=true
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort={proxy.server_port}
"""


def session_in(folder, proxy):
    """What desktop_session.py saw."""
    outcome, profiles = folder / "outcome.json", folder / "mi configuración"
    defaults = folder / "defaults.ini"
    defaults.write_text(quiet_settings(proxy))
    job = {"zip": build_zip(folder), "sample": SAMPLE, "screenshots": SCREENSHOTS}
    variables = {
        **environment(),
        "CONTIGUA_SESSION": json.dumps({**job, "outcome": outcome}, default=str),
        "QT_QPA_PLATFORM": "xcb",
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": (ROOT / ".build" / "wheels").as_uri(),
    }
    for name in ("QGIS_CUSTOM_CONFIG_PATH", "NUMBA_CACHE_DIR"):
        variables.pop(name, None)
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x950x24", shutil.which("qgis.bin") or "qgis"]
    command += ["--nologo", "--noversioncheck", "--profiles-path", profiles]
    command += ["--globalsettingsfile", defaults]
    command += ["--code", Path(__file__).with_name("desktop_session.py")]
    subprocess.run(["timeout", "1800", *command], env=variables)  # it ends QGIS and Xvfb too
    shutil.rmtree(profiles)
    return json.loads(outcome.read_text())


def test_a_first_session(tmp_path):
    with serving(RefusingProxy) as proxy:
        seen = session_in(tmp_path, proxy)
    assert proxy.requests == []
    assert "error" not in seen, seen["error"]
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
        "outlined on the parcels": True,
        "kept": ["feasible", True, "Regions", "Selected parcels"],
        "left after the stop": [],
        "kept by a model": [200],
        "batch": [200, 6],
        "history": True,
        "reloaded": True,
    }
