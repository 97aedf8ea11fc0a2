"""The cause and the remedy of a failure to start, and the self-check."""

import struct
from pathlib import Path

import pytest

from contigua.algorithms.support.diagnosis import Failure
from contigua.algorithms.support.self_check import without_secrets
from support import pythons
from support.in_qgis import run

NO_DLL = "ImportError: DLL load failed while importing _pywraplp: No se puede encontrar el módulo."
ACCESS_VIOLATION = 0xC0000005 - 2**32  # Qt gives it with a sign


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Puts a Visual C++ runtime of some version in a folder."""
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))

    def place(folder, major, minor):
        (tmp_path / folder).mkdir()
        record = struct.pack("<IIHH", 0xFEEF04BD, 0x10000, minor, major)
        (tmp_path / folder / "msvcp140.dll").write_bytes(b"MZ" + record + bytes(40))

    return place


@pytest.fixture
def failure(tmp_path):
    return Failure(str(tmp_path / "Python312" / "python.exe"), "ortools")


def test_a_missing_runtime(windows, failure):
    assert "runtime is missing. Install the latest" in failure.of_loading(NO_DLL)
    assert "runtime" not in failure.of_loading("ModuleNotFoundError: No module named 'numba'")


def test_an_old_runtime(windows, failure):
    windows("System32", 14, 29)
    said = failure.of_ending(ACCESS_VIOLATION, True, "")
    assert "(ortools; 0xC0000005 access violation)" in said
    assert "too old (version 14.29). Install the latest" in said


def test_an_old_runtime_that_comes_with_python(windows, failure):
    windows("System32", 14, 44)
    assert "runtime" not in failure.of_loading(NO_DLL)
    windows("Python312", 14, 16)
    assert "(version 14.16). The engine needs another Python" in failure.of_loading(NO_DLL)


@pytest.mark.parametrize(
    "reason",
    [
        "DLL load failed while importing x: An Application Control policy has blocked this file.",
        "OSError: [WinError 225] Der Vorgang konnte nicht erfolgreich abgeschlossen werden",
    ],
)
def test_a_blocked_library(reason, windows, failure):
    assert "A security policy or a virus scanner blocks it" in failure.of_loading(reason)


def test_an_unknown_cause_is_not_guessed(failure):
    failure.note_started(True)
    assert failure.of_ending(3, False, "Oops.") == (
        "The engine stopped unexpectedly (exit code 3; Oops)."
    )


def test_the_self_check_of_a_working_engine():
    result = run("checkengine")
    assert result["WORKS"] and result["DETAILS"].endswith("Test problem: solved")
    assert all(word in result["DETAILS"] for word in ("QGIS: 3.", "numba 0.", "ortools 9."))


def test_the_self_check_of_a_broken_engine_tells_no_secret(tmp_path, name_python, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "ana"))
    monkeypatch.setenv("PIP_INDEX_URL", "http://ana:hunter2@localhost/simple?token=hunter2")
    leak = "raise ImportError(os.environ['PIP_INDEX_URL'])"
    name_python(pythons.failing_at(tmp_path / "ana", "numba", leak))
    result = run("checkengine")
    assert not result["WORKS"] and "FAILED. The engine's libraries do not load" in result["DETAILS"]
    assert "~/python" in result["DETAILS"]
    assert "hunter2" not in result["DETAILS"] and "ana" not in result["DETAILS"]


def test_a_windows_users_name_is_hidden(monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: Path("C:/Users/Ana María"))
    text = r"c:\users\ana maría\AppData, 'C:\\Users\\Ana María\\x', D:\Ana María\y"
    assert without_secrets(text) == r"~\AppData, '~\\x', D:\USER\y"
