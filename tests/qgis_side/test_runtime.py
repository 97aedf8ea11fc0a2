"""Finding a Python that runs the engine, with stand-ins for those of other systems."""

import subprocess

import pytest
from qgis.core import QgsProcessingException

from contigua.algorithms.support import runtime
from contigua.algorithms.support.installer import Installer, NoPythonError
from contigua.engine.contract.errors import ContiguaError
from support import pythons
from support.in_qgis import SMALL_JOB, Log, run, values


def fails(*command):
    return subprocess.run(command, capture_output=True).returncode != 0


def solves():
    return values(run("selectregion", **SMALL_JOB)["OUTPUT"], "region_id") == [1] * 10


def test_a_python_whose_sqlite3_needs_sitecustomize(tmp_path, name_python):
    python = pythons.like_osgeo4w(tmp_path)
    assert fails(python, "-S", "-c", "import sqlite3") and not fails(python, "-c", "import sqlite3")
    name_python(python)
    assert runtime.installed_runtime().python == python and solves()


def test_a_python_behind_a_wrapper(tmp_path, name_python, monkeypatch):
    python = pythons.like_the_macos_bundle(tmp_path)
    assert fails(python, "-E", "-c", "")
    name_python(python)
    monkeypatch.setenv("PYTHONHOME", "/of/qgis")
    assert runtime.installed_runtime().python == python and solves()


def test_the_next_python_is_tried_and_remembered(tmp_path, fetches, pythons_here):
    refusing, log = pythons.refusing_libraries(tmp_path), Log()
    pythons_here("/bin/true", refusing, str(pythons.REAL))
    assert Installer(log).ensure_engine().python == str(pythons.REAL)
    assert fetches == [refusing]  # one download serves Pythons of one version
    assert any(line.startswith(refusing) and "needs another Python" in line for line in log.lines)
    assert runtime.installed_runtime().python == str(pythons.REAL)


def test_a_python_that_loads_the_libraries_but_cannot_solve(tmp_path, fetches, pythons_here):
    module = "contigua.engine.analyses"
    pythons_here(pythons.failing_at(tmp_path, module, "os.kill(os.getpid(), signal.SIGILL)"))
    with pytest.raises(NoPythonError, match=r"(?s)SIGILL.*this processor.*OWN_PYTHON"):
        Installer(Log()).ensure_engine()
    assert list(runtime.home().iterdir()) == []


def test_a_named_python_wins_even_where_it_fails(tmp_path, fetches, name_python):
    name_python(pythons.refusing_libraries(tmp_path))
    with pytest.raises(ContiguaError, match="Team IDs.*Name another there, or clear the setting"):
        Installer(Log(), own_python=True).ensure_engine()
    assert fetches == [runtime.named_python()]


@pytest.mark.parametrize("python", ["/bin/true", "/no/such/python"])
def test_a_setting_that_names_no_python(python, name_python):
    name_python(python)
    with pytest.raises(ContiguaError, match=f"{python} cannot run the engine.*Providers"):
        runtime.installed_runtime()


def test_an_engine_from_the_first_release_is_found(new_home):
    new_home.folder.mkdir(parents=True)
    (new_home.folder / new_home.working.name).symlink_to(new_home.working)
    assert runtime.installed_runtime().libraries.resolve() == new_home.working


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("raise OSError('failed to map segment from shared object')", "A security policy"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "could not start (SIGSEGV)"),
    ],
)
def test_a_run_says_why_the_engine_cannot_start(statement, cause, tmp_path, name_python):
    name_python(pythons.failing_at(tmp_path, "numpy", statement))
    with pytest.raises(QgsProcessingException) as caught:
        solves()
    said = str(caught.value)
    assert cause in said and "Check the engine" in said and "memory" not in said
