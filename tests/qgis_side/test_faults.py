"""When something goes wrong, there is a message, and nothing is left half done."""

import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from qgis.core import QgsProcessingException

from contigua.engine.contract import staging
from support.data import SAMPLE
from support.in_qgis import (
    LONG_JOB,
    SMALL_JOB,
    Log,
    eventually,
    is_alive,
    results_of,
    run,
    run_headless,
    values,
    workers_of,
)
from tools.headless import environment, qgis_process


def failure_of(feedback=None, **parameters):
    with pytest.raises(QgsProcessingException) as caught:
        run("selectregion", feedback, **parameters)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"COST_FIELD": "prize"}, "has no field “prize”. Its fields are: fid, parcel_id"),
        ({"COST_FIELD": "land_use"}, "holds text that is not a number"),
        ({"LOCK_IN": "price >"}, "The expression “price >” cannot be used"),
        ({"LOCK_OUT": "owner = 'me'"}, "has no field “owner”"),
        ({"MIN_SIZE": "fifty"}, "must be a number, not “fifty”"),
        ({"BUDGET": 1}, "No plan exists. The cheapest such region costs"),
    ],
)
def test_bad_input_writes_nothing(change, message, tmp_path):
    assert message in failure_of(**{**SMALL_JOB, **change}, OUTPUT=tmp_path / "plan.gpkg")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def package(tmp_path):
    """An output file that holds something, and must be the same afterwards."""
    path = tmp_path / "out" / "work.gpkg"
    path.parent.mkdir()
    path.write_bytes(SAMPLE.read_bytes())
    yield path
    assert path.read_bytes() == SAMPLE.read_bytes()
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("layer", ["", "|layername=Sample_Parcels"])
def test_an_input_is_never_overwritten(layer, tmp_path):
    path = shutil.copy(SAMPLE, tmp_path)
    job = {**SMALL_JOB, "INPUT": path, "OUTPUT": path + layer}
    assert "would overwrite an input" in failure_of(**job)
    assert values(path, "price") == values(SAMPLE, "price")


def test_a_read_only_output(package):
    package.chmod(0o444)
    assert "it is read-only" in failure_of(**SMALL_JOB, OUTPUT=package)


def test_a_locked_output(package, monkeypatch):
    monkeypatch.setattr(staging, "LOCK_SECONDS", 0.1)
    with closing(sqlite3.connect(package)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert "database is locked" in failure_of(**SMALL_JOB, OUTPUT=package)


@pytest.mark.parametrize("name", ["work.gpkg", "plan.shp", "plan.geojson"])
def test_a_full_disk(package, name):
    """A limit on file size fails each write as a full disk does."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    room = package.stat().st_size + 20_000 if name == package.name else 20_000
    everything = {"INPUT": str(SAMPLE), "GOAL": 2, "MAX_CLUSTERS": 0}
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        message = failure_of(**everything, OUTPUT=package.with_name(name))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "Cannot write" in message and "the disk has room" in message


def once_solving(log, action):
    def watch():
        eventually(lambda: any("connected groups" in line for line in log.lines))
        action(workers_of(os.getpid())[0])

    threading.Thread(target=watch, daemon=True).start()


def test_cancel_ends_the_engine(package):
    log = Log()
    once_solving(log, lambda _: log.cancel())
    assert "Cancelled" in failure_of(log, **LONG_JOB, OUTPUT=package)
    assert workers_of(os.getpid()) == []


def test_a_killed_engine(package):
    log = Log()
    once_solving(log, lambda worker: os.kill(worker, signal.SIGKILL))
    assert "(SIGKILL). The system or another" in failure_of(log, **LONG_JOB, OUTPUT=package)


def test_a_killed_qgis_leaves_no_orphan(package):
    command = qgis_process("run", "contigua:selectregion", **LONG_JOB, OUTPUT=package)
    with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True) as qgis:
        assert any("connected groups" in line for line in qgis.stdout)
        (worker,) = workers_of(qgis.pid)
        qgis.kill()
    assert eventually(lambda: not is_alive(worker))


def test_two_runs_at_once_share_a_geopackage(tmp_path):
    def into_layer(count):
        target = f"{tmp_path}/both.gpkg|layername=plan{count}"
        results_of(
            run_headless(
                "contigua:selectregion", **{**SMALL_JOB, "PARCEL_COUNT": count}, OUTPUT=target
            )
        )
        return target

    with ThreadPoolExecutor() as pool:
        targets = list(pool.map(into_layer, (4, 5)))
    assert [len(values(target, "region_id")) for target in targets] == [4, 5]
