"""What a small solve costs in qgis_process, beside a trivial native algorithm."""

import statistics
import subprocess
import tempfile
import time

from support.data import SAMPLE
from tools.headless import environment, qgis_process

from .harness import heading, row

RUNS = {
    "native:centroids": {},
    "contigua:selectregion": {"COST_FIELD": "price", "PARCEL_COUNT": 10},
    "contigua:selectareas": {"BENEFIT_FIELD": "habitat", "AREA_COUNT": 1, "MAX_SIZE": 15},
}


def run(quick):
    heading("A whole qgis_process run on the sample", "Algorithm", "Seconds (median)")
    for algorithm, parameters in RUNS.items():
        seconds = []
        for _ in range(1 if quick else 5):
            with tempfile.TemporaryDirectory() as folder:
                command = qgis_process(
                    "run", algorithm, INPUT=SAMPLE, OUTPUT=f"{folder}/out.gpkg", **parameters
                )
                started = time.perf_counter()
                subprocess.run(command, env=environment(), check=True, capture_output=True)
                seconds.append(time.perf_counter() - started)
        row(f"`{algorithm}`", f"{statistics.median(seconds):.1f}")
