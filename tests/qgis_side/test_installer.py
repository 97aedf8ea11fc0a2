"""Installing the engine, where that fails or is stopped. The desktop test has it succeed."""

import base64
import os
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from contigua.algorithms.support import installer, runtime
from contigua.engine.contract.errors import ContiguaError
from support.in_qgis import SMALL_JOB, Log, run, run_headless
from tools import ROOT
from tools.install import enable_plugin, place_plugin


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A runtime whose libraries would go in an empty folder."""
    monkeypatch.setattr(runtime.Runtime, "home", tmp_path / "home")
    return runtime.find_runtime()


def test_a_run_without_the_engine_says_what_to_do(tmp_path):
    profile = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    place_plugin(tmp_path / "profiles" / "default" / "python" / "plugins" / "contigua", link=False)
    enable_plugin(profile)
    process = run_headless("contigua:selectregion", profile, **SMALL_JOB, OUTPUT="memory:")
    said = process.stdout + process.stderr
    assert process.returncode and "contigua:installengine" in said and "Traceback" not in said
    assert not (tmp_path / "profiles" / "default" / "contigua").exists()


def test_a_working_engine_is_only_checked():
    assert run("installengine")["INSTALLED"] is False


def test_an_incomplete_folder_of_wheels_leaves_nothing(fresh, tmp_path, monkeypatch):
    monkeypatch.delenv("PIP_FIND_LINKS", raising=False)
    with pytest.raises(ContiguaError, match="could not be installed.*folder of wheels is complete"):
        installer.ensure_engine(fresh, tmp_path, False, Log())
    assert list(fresh.home.iterdir()) == []


def test_an_interrupted_repair_keeps_what_was_there(fresh, tmp_path):
    fresh.libraries.mkdir(parents=True)
    (fresh.libraries / "requirements.txt").write_bytes(runtime.REQUIREMENTS.read_bytes())
    log = Log()
    log.progressChanged.connect(lambda percent: 10 < percent < 40 and log.cancel())
    with pytest.raises(ContiguaError, match="Cancelled"):
        installer.ensure_engine(fresh, ROOT / ".build" / "wheels", False, log)
    assert log.lines == ["The engine is damaged, and will be installed again."]
    assert list(fresh.home.iterdir()) == [fresh.libraries]


def test_without_pip_the_system_package_is_named(fresh):
    with pytest.raises(ContiguaError, match="python3-pip"):
        installer.ensure_engine(replace(fresh, pip=[]), None, False, Log())


def test_a_python_setting_that_does_not_work_is_reported():
    key = f"Processing/Configuration/{runtime.PYTHON_SETTING}"
    QgsSettings().setValue(key, "/bin/true")
    try:
        with pytest.raises(ContiguaError, match="found no Python 3.9"):
            runtime.find_runtime()
    finally:
        QgsSettings().remove(key)


def test_pip_goes_through_the_proxy_of_qgis(fresh, monkeypatch):
    logins = []

    class RefusingProxy(BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(self.headers["Proxy-Authorization"])
            self.send_error(404)

    for name in [
        name for name in os.environ if name.startswith("PIP_") or name.lower() == "no_proxy"
    ]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    manager = QgsNetworkAccessManager.instance()
    with HTTPServer(("127.0.0.1", 0), RefusingProxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/simple")
        proxy = QNetworkProxy(
            QNetworkProxy.ProxyType.HttpProxy, "127.0.0.1", server.server_port, "me", "p@ss"
        )
        manager.setFallbackProxyAndExcludes(proxy, [], [])
        try:
            with pytest.raises(ContiguaError, match="proxy settings"):
                installer.ensure_engine(fresh, None, False, Log())
        finally:
            manager.setFallbackProxyAndExcludes(QNetworkProxy(), [], [])
            server.shutdown()
    assert set(logins) == {"Basic " + base64.b64encode(b"me:p@ss").decode()}
