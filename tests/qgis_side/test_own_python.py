"""A Python of the engine's own, from a folder or a server on this computer."""

import re
import threading
from types import SimpleNamespace

import pytest
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QPushButton

from contigua.algorithms.support import own_python, runtime
from contigua.algorithms.support.installer import Installer
from contigua.algorithms.support.offer import EngineOffer
from contigua.engine.contract.errors import ContiguaError
from support import pythons
from support.in_qgis import SCREENSHOTS, Log, eventually, run
from support.servers import Files, serving


@pytest.fixture
def release(tmp_path, monkeypatch, fetches):
    folder = tmp_path / "release"
    with serving(Files, folder) as server:
        archive, table = pythons.standalone(folder, server.address)
        monkeypatch.setattr(own_python, "BUILDS", tmp_path / "pythons.json")
        own_python.BUILDS.write_text(table)
        yield SimpleNamespace(archive=archive, requests=server.requests)


@pytest.mark.parametrize(
    ("system", "machine", "target"),
    [
        ("win32", "AMD64", "x86_64-pc-windows"),
        ("win32", "ARM64", "x86_64-pc-windows"),
        ("darwin", "arm64", "aarch64-apple"),
        ("darwin", "x86_64", "x86_64-apple"),
        ("linux", "aarch64", "aarch64-unknown-linux"),
        ("linux", "x86_64", "x86_64-unknown-linux"),
    ],
)
def test_each_system_has_a_pinned_build(system, machine, target, monkeypatch):
    monkeypatch.setattr(own_python, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(own_python, "platform", SimpleNamespace(machine=lambda: machine))
    build = own_python.build_for_this_computer()
    assert target in build.file_name and build.url.startswith("https://")
    assert re.fullmatch("[0-9a-f]{64}", build.sha256)


def test_it_installs_from_a_folder(release):
    result = run("installengine", WHEELS=release.archive.parent, OWN_PYTHON=True)
    assert result["INSTALLED"] and release.requests == []
    assert runtime.installed_runtime().python == str(runtime.home() / "python" / "bin" / "python3")


def test_a_folder_without_it_names_the_file_and_its_address(release, tmp_path):
    with pytest.raises(ContiguaError, match=r"has no cpython\+1.*Download it from http://127"):
        Installer(Log(), offline=tmp_path, own_python=True).ensure_engine()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda archive, _: archive.write_bytes(archive.read_bytes() + b"\0"), "checksum"),
        (lambda archive, _: archive.unlink(), "could not be downloaded"),
        (lambda _, log: setattr(log, "pushInfo", lambda _: log.cancel()), "Cancelled"),
    ],
)
def test_a_bad_or_cancelled_download_leaves_nothing(spoil, message, release):
    log = Log()
    spoil(release.archive, log)
    with pytest.raises(ContiguaError, match=message):
        Installer(log, own_python=True).ensure_engine()
    assert list(runtime.home().iterdir()) == []


@pytest.fixture
def bar(release, pythons_here):
    """A message bar with the offer, on a computer that has no Python yet."""
    pythons_here()
    bar = QgsMessageBar()
    bar.resize(1300, 40)
    offer = EngineOffer(bar)
    yield bar
    offer.withdraw()


def button(bar, name):
    QApplication.processEvents()
    return bar.currentItem().findChild(QPushButton, f"contigua{name}")


def test_the_desktop_asks_before_it_downloads(bar, release, tmp_path, pythons_here):
    pythons_here(pythons.refusing_libraries(tmp_path))
    button(bar, "Install").click()
    consent = eventually(lambda: button(bar, "Python"))
    assert "about 35 MB" in bar.currentItem().text() and release.requests == []
    bar.grab().save(str(SCREENSHOTS / "offer_python.png"))
    button(bar, "Details").click()
    assert "Team IDs" in bar.findChild(QMessageBox).text()
    bar.findChild(QMessageBox).close()
    consent.click()
    eventually(lambda: not button(bar, "Cancel"))
    assert "ready" in bar.currentItem().text() and len(release.requests) == 2
    assert runtime.installed_runtime().python.startswith(str(runtime.home()))


def test_a_download_that_stalls_can_be_cancelled(bar, monkeypatch):
    def stall(handler, *_):
        handler.wfile.write(b"a start")
        began.set()
        handler.rfile.read()  # until QGIS hangs up

    began = threading.Event()
    monkeypatch.setattr(Files, "copyfile", stall)
    button(bar, "Install").click()
    eventually(lambda: button(bar, "Python")).click()
    eventually(lambda: button(bar, "Cancel") and began.is_set())
    button(bar, "Cancel").click()
    eventually(lambda: button(bar, "Python"))
    assert list(runtime.home().iterdir()) == []
