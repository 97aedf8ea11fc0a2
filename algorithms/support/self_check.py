"""What a bug report needs to know about the engine. In English, as it is for the developers."""

from __future__ import annotations

import configparser
import platform
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import qVersion
from qgis.PyQt.QtNetwork import QNetworkProxy

from ...engine.contract.errors import ContiguaError
from . import runtime as pythons
from .child import reply_of, worker
from .diagnosis import on_windows, visual_cpp_runtime
from .process import CancelledError
from .proxy import proxy_of_qgis
from .runtime import PLUGIN_FOLDER, Runtime, home


def self_check(feedback: Any) -> tuple[bool, str]:
    """Whether the engine works, and the facts."""
    pythons.probe.cache_clear()
    lines = [*_computer(), *(line for one in pythons.candidates() for line in _python(one))]
    works, outcome = _trial(feedback)
    return works, without_secrets("\n".join([*lines, *outcome]))


def without_secrets(text: str) -> str:
    """Without the logins and queries of addresses, and without the user's folder and name."""
    text = re.sub(r"(?<=://)\S*@", "", text)
    text = re.sub(r"(://[^\s?]*)\?\S*", r"\1", text)
    user = Path.home()
    if user.name:
        separator, name = r"[\\/]+", re.escape(user.name)
        folder = separator.join(map(re.escape, re.split(separator, str(user))))
        text = re.sub(rf"(?<![\w.]){folder}(?!\w)", "~", text, flags=re.IGNORECASE)
        text = re.sub(rf"(?<=[\\/]){name}(?=[\\/])", "USER", text, flags=re.IGNORECASE)
    return text


def _computer() -> Iterator[str]:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN_FOLDER / "metadata.txt", encoding="utf-8")
    yield f"Contigua: {metadata['general']['version']}"
    yield f"QGIS: {Qgis.QGIS_VERSION}, Qt {qVersion()}, Python {platform.python_version()}"
    yield f"System: {platform.platform()}"
    free = shutil.disk_usage(next(one for one in (home(), *home().parents) if one.exists())).free
    yield f"Folder: {home()}, {free // 10**6} MB free"
    proxy = proxy_of_qgis()
    is_socks = proxy is not None and proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy
    yield f"Proxy: {'none' if proxy is None else 'SOCKS' if is_socks else 'HTTP'}"


def _python(python: str) -> Iterator[str]:
    found = pythons.probe(python)
    yield f"Python{' named in the settings' if pythons.named_python() else ''}: {python}"
    if isinstance(found, Runtime):
        libraries = "installed" if found.is_installed else "not installed"
        yield f"  {found.tag}, {'pip' if found.pip else 'no pip'}, libraries {libraries}"
    else:
        yield f"  {found}"
    if on_windows():
        copy = visual_cpp_runtime(python)
        described = "{}.{}, {}".format(*copy[1], copy[0]) if copy else "missing"
        yield f"  Visual C++ runtime: {described}"


def _trial(feedback: Any) -> tuple[bool, list[str]]:
    lines = []
    try:
        runtime = pythons.installed_runtime()
        lines.append(f"In use: {runtime.python}")
        with worker(runtime, runtime.libraries, "check") as process:
            versions = reply_of(process, feedback)
    except CancelledError:
        raise
    except ContiguaError as error:
        return False, [*lines, f"Test problem: FAILED. {error}"]
    libraries = ", ".join(f"{name} {version}" for name, version in versions.items())
    return True, [*lines, f"Libraries: {libraries}", "Test problem: solved"]
