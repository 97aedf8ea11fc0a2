"""Run algorithms in this process or through qgis_process, and read what they wrote."""

import json
import subprocess
import time
from pathlib import Path

import processing
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingFeedback, QgsVectorLayer

from tools import ROOT
from tools.headless import environment, qgis_process

from .data import SAMPLE

SCREENSHOTS = ROOT / ".build" / "screenshots"
SCREENSHOTS.mkdir(exist_ok=True)
SMALL_JOB = {"INPUT": str(SAMPLE), "COST_FIELD": "price", "PARCEL_COUNT": 10}
LONG_JOB = {**SMALL_JOB, "PARCEL_COUNT": 200, "MODEL": 2, "TIME_LIMIT": 300}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.percents = [], []
        self.progressChanged.connect(self.percents.append)

    def pushInfo(self, line):  # noqa: N802
        self.lines.append(line)

    pushWarning = pushInfo  # noqa: N815


def run(algorithm, feedback=None, **parameters):
    parameters = {
        name: str(one) if isinstance(one, Path) else one for name, one in parameters.items()
    }
    return processing.run(
        f"contigua:{algorithm}", {"OUTPUT": "memory:", **parameters}, feedback=feedback
    )


def run_headless(algorithm, variables=None, **parameters):
    command = qgis_process("--json", "run", algorithm, **parameters)
    return subprocess.run(
        command, env={**environment(), **(variables or {})}, capture_output=True, text=True
    )


def results_of(process):
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)["results"]


def square(x, y=0):
    x, y = 200_000 + 100 * x, 900_000 + 100 * y
    return f"POLYGON(({x} {y},{x + 100} {y},{x + 100} {y + 100},{x} {y + 100},{x} {y}))"


def memory_layer(fields, rows, kind="Polygon"):
    """Each row is a WKT, then its values. `fields` is like "cost:double name:string"."""
    spec = "".join(f"&field={field}" for field in fields.split())
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:26986{spec}", "parcels", "memory")
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        assert layer.dataProvider().addFeature(feature)
    return layer


def row_of_parcels(*costs):
    return memory_layer("cost:double", [(square(x), cost) for x, cost in enumerate(costs)])


def values(layer, field):
    layer = layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer))
    return [feature[field] for feature in layer.getFeatures()]


def workers_of(parent):
    """The process ids of a process's engine workers."""
    tasks = Path(f"/proc/{parent}/task").glob("*/children")
    children = [child for instance in tasks for child in _read(instance).split()]
    return [
        int(child) for child in children if "launch.py" in _read(Path(f"/proc/{child}/cmdline"))
    ]


def is_alive(process_id):
    return _read(Path(f"/proc/{process_id}/stat")).rpartition(") ")[2][:1] not in ("", "Z")


def _read(path):
    try:
        return path.read_text()
    except OSError:
        return ""


def eventually(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return outcome
