"""What a small solve costs in qgis_process, beside a native algorithm, and what compiling does."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba

from contigua.engine.contract.protocol import compiling_tasks
from contigua.engine.control.clock import core_count
from support.data import SAMPLE
from tools import ROOT
from tools.headless import environment, qgis_process

from .harness import heading, row

RUNS = {
    "native:centroids": {},
    "contigua:selectregion": {"COST_FIELD": "price", "PARCEL_COUNT": 10},
    "contigua:selectareas": {"BENEFIT_FIELD": "habitat", "AREA_COUNT": 1, "MAX_SIZE": 15},
}


def compiling():
    """The seconds, and those of all cores, that the installer's workers take from nothing."""
    launcher, libraries = ROOT / "engine" / "entry" / "launch.py", Path(numba.__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        variables = {**environment(), "NUMBA_CACHE_DIR": folder, "OPENBLAS_NUM_THREADS": "1"}
        pipes = {"stdout": subprocess.PIPE, "env": variables}
        started, used = time.perf_counter(), _seconds_of_children()
        workers = [
            subprocess.Popen([sys.executable, "-S", launcher, libraries, task], **pipes)
            for task in compiling_tasks(core_count())
        ]
        for worker in workers:
            assert b'"result"' in worker.communicate()[0]
        return time.perf_counter() - started, _seconds_of_children() - used


def _seconds_of_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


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
    if not quick:
        heading("Compiling the engine, once", "Cores", "Seconds", "Seconds of all cores")
        row(core_count(), *(f"{seconds:.0f}" for seconds in compiling()))
