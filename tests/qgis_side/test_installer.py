"""Installing the engine, where that fails or is stopped. The desktop test has it succeed."""

import base64
import http.client
import os
from contextlib import closing
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from contigua.algorithms.support import installer, libraries, proxy, runtime
from contigua.algorithms.support.installer import Installer
from contigua.engine.contract.errors import ContiguaError
from support.in_qgis import SMALL_JOB, Log, run, run_headless
from support.pythons import REAL
from support.servers import Files, RefusingProxy, SocksProxy, serving
from tools import ROOT
from tools.install import enable_plugin, place_plugin


@pytest.fixture
def fresh(new_home, pythons_here):
    """The only Python there is, with no libraries yet."""
    pythons_here(str(REAL))
    return runtime.runtime_of(str(REAL))


@pytest.fixture
def use_proxy(monkeypatch):
    """Sets QGIS's proxy and pip's index, and clears what this computer tells pip."""
    for name in [one for one in os.environ if one.startswith("PIP_") or one.lower() == "no_proxy"]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    manager = QgsNetworkAccessManager.instance()

    def use(kind, port, index):
        monkeypatch.setenv("PIP_INDEX_URL", index)
        login = QNetworkProxy(kind, "127.0.0.1", port, "me", "p@ss")
        manager.setFallbackProxyAndExcludes(login, [], [])

    yield use
    manager.setFallbackProxyAndExcludes(QNetworkProxy(), [], [])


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
        Installer(Log(), offline=tmp_path).ensure_engine()
    assert list(runtime.home().iterdir()) == []


def test_an_interrupted_repair_keeps_what_was_there(fresh):
    fresh.libraries.mkdir(parents=True)
    (fresh.libraries / "requirements.txt").write_bytes(runtime.REQUIREMENTS.read_bytes())
    log = Log()
    log.progressChanged.connect(lambda percent: 10 < percent < 40 and log.cancel())
    with pytest.raises(ContiguaError, match="Cancelled"):
        Installer(log, offline=ROOT / ".build" / "wheels").ensure_engine()
    assert log.lines[-1] == "The engine is damaged, and will be installed again."
    assert list(runtime.home().iterdir()) == [fresh.libraries]


def test_an_engine_from_the_first_release_still_counts_as_installed(fresh):
    fresh.libraries.mkdir(parents=True)
    first = "networkx>=2.8,<4 numba>=0.60,<1 ortools>=9.12,<10 pyproj>=3.5,<4 shapely>=2.0.6,<3"
    (fresh.libraries / "requirements.txt").write_text(first)
    assert fresh.is_installed
    (fresh.libraries / "requirements.txt").write_text(first.replace("0.60", "0.59"))
    assert not fresh.is_installed


def test_libraries_that_cannot_be_moved_in_leave_the_old_ones(tmp_path):
    old = tmp_path / "engine"
    (old / "numpy").mkdir(parents=True)
    with pytest.raises(OSError):
        installer._swap_in(tmp_path / "absent", old)
    assert list(tmp_path.iterdir()) == [old] and (old / "numpy").is_dir()


def test_without_pip_the_system_package_is_named(fresh, tmp_path):
    with pytest.raises(ContiguaError, match="no pip.*python3-pip"):
        libraries.fetch_libraries(replace(fresh, pip=[]), tmp_path, None, Log())


def test_pip_goes_through_the_proxy_of_qgis(fresh, use_proxy):
    with serving(RefusingProxy) as server:
        use_proxy(QNetworkProxy.ProxyType.HttpProxy, server.server_port, server.address)
        with pytest.raises(ContiguaError, match="proxy settings"):
            Installer(Log()).ensure_engine()
    logins = {login for _, login in server.requests}
    assert logins == {"Basic " + base64.b64encode(b"me:p@ss").decode()}


def test_without_a_network_no_other_python_is_offered(fresh, use_proxy, monkeypatch):
    monkeypatch.setenv("PIP_RETRIES", "1")
    with serving(RefusingProxy) as gone:
        use_proxy(QNetworkProxy.ProxyType.HttpProxy, gone.server_port, gone.address)
    with pytest.raises(libraries.NetworkError, match="Check the network"):
        Installer(Log()).ensure_engine()


def test_pip_goes_through_a_socks_proxy_without_a_library_for_it(fresh, use_proxy, tmp_path):
    with serving(SocksProxy) as socks, serving(Files, tmp_path) as index:
        address = f"http://localhost:{index.server_port}"
        use_proxy(QNetworkProxy.ProxyType.Socks5Proxy, socks.server_port, address)
        with pytest.raises(ContiguaError, match="No matching distribution"):
            Installer(Log()).ensure_engine()
    assert socks.requests[0] == (b"me", b"p@ss", b"localhost")
    assert index.requests[:2] == ["/networkx/", "/networkx/?moved"]


def test_the_socks_relay_tunnels_for_pip_alone(use_proxy, tmp_path):
    def through(relay, password):
        login = base64.b64encode(f"{relay.username}:{password}".encode()).decode()
        with closing(http.client.HTTPConnection(relay.hostname, relay.port)) as link:
            headers = {"Proxy-Authorization": f"Basic {login}"}
            link.set_tunnel("localhost", index.server_port, headers)
            link.request("GET", "/wheel?moved")
            return link.getresponse().read()

    content = os.urandom(300_000)
    (tmp_path / "wheel").write_bytes(content)
    with serving(SocksProxy) as socks, serving(Files, tmp_path) as index:
        use_proxy(QNetworkProxy.ProxyType.Socks5Proxy, socks.server_port, index.address)
        with proxy.proxy_variables() as variables:
            relay = urlsplit(variables["PIP_PROXY"])
            assert through(relay, relay.password) == content
            with pytest.raises(OSError, match="407"):
                through(relay, "wrong")
