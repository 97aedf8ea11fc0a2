"""The worker as QGIS starts it. These run on Windows's Python too."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numba
import shapely

from contigua.engine.contract.catalogue import SELECT_REGION
from contigua.engine.contract.layer import Layer
from contigua.engine.contract.protocol import STOP, decode_result, encode_job
from contigua.engine.contract.settings import settings_for
from contigua.engine.contract.staging import Location, Staging, planned
from support.data import SAMPLE
from tools import ROOT

LAUNCHER = ROOT / "engine" / "entry" / "launch.py"
LIBRARIES = Path(numba.__file__).parents[1]


def sample():
    with closing(sqlite3.connect(SAMPLE)) as package:
        rows = package.execute("SELECT fid, geom, price FROM sample_parcels").fetchall()
        (crs,) = package.execute(
            "SELECT definition FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id)"
        ).fetchone()
    ids, blobs, prices = map(list, zip(*rows))
    shapes = [blob[40:] for blob in blobs]  # after a header with the extent
    return Layer("sample", ids, shapes, {"price": prices}, crs)


@contextmanager
def worker(task, *flags, **question):
    """The process and its replies. Its input stays open, as in QGIS."""
    command = [sys.executable, "-S", *flags, LAUNCHER, LIBRARIES, task]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        if question:
            given = {"INPUT": sample(), "COST_FIELD": "price", **question}
            settings = replace(settings_for(SELECT_REGION, given), wanted=("OUTPUT", "REPORT"))
            process.stdin.writelines(encode_job(SELECT_REGION.name, settings, "en"))
            process.stdin.flush()
        try:
            yield process, map(json.loads, process.stdout)
        finally:
            process.kill()


def first(kind, replies):
    for reply in replies:
        assert not {"error", "broken"} & reply.keys(), reply
        if kind in reply:
            return reply[kind]
    raise AssertionError(f"no {kind}")


def test_the_sample_is_solved_and_its_report_staged(tmp_path):
    with worker("job", MIN_SIZE=150, GAP_TOLERANCE=15) as (_, replies):
        result = decode_result(first("result", replies))
    assert result.values["STATUS"] == "optimal" and result.values["TOTAL_SIZE"] >= 150
    target = planned({"REPORT": Location(tmp_path / "año" / "report.html")}, [])["REPORT"]
    with Staging([target]) as staging:
        staging.write_text(target, result.pages["REPORT"])
    assert "<svg" in target.path.read_text(encoding="utf-8")


def test_the_check_loads_each_library_and_needs_nothing_for_files(capfd):
    with worker("check", "-X", "importtime") as (_, replies):
        assert {"numba", "ortools", "shapely"} < first("result", replies).keys()
    imported = {line.rpartition("|")[2].strip() for line in capfd.readouterr().err.splitlines()}
    assert "numba.core" in imported and not {"sqlite3", "pyogrio"} & imported


def test_a_stop_keeps_the_plan():
    question = {"PARCEL_COUNT": 200, "GAP_TOLERANCE": 15, "BORDER_WEIGHT": 5000, "TARGET_GAP": 0}
    with worker("watched-job", TIME_LIMIT=3600, **question) as (process, replies):
        assert shapely.from_wkb(first("plan", replies)["outline"]).area > 0
        process.stdin.write(STOP)
        process.stdin.flush()
        result = decode_result(first("result", replies))
    assert result.values["STATUS"] == "feasible" and len(result.tables["OUTPUT"].rows) == 200
