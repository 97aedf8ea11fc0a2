"""A standalone CPython for the engine, where the computer has none that serves.

These are the builds that uv installs. They come through QGIS's own network settings, as fetching uv
would itself need a Python with pip.
"""

from __future__ import annotations

import hashlib
import json
import platform
import shutil
import sys
import tarfile
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import later, tr
from .process import POLL_MILLISECONDS, stop_if_cancelled
from .runtime import PLUGIN_FOLDER

BUILDS = PLUGIN_FOLDER / "resources" / "pythons.json"
PYTHON_MEGABYTES, PYTHON_DISK_MEGABYTES = 35, 150


class Build(NamedTuple):
    url: str
    sha256: str

    @property
    def file_name(self) -> str:
        return unquote(self.url.rpartition("/")[2])


def build_for_this_computer() -> Build | None:
    # Windows on ARM runs x64 programs, and OR-Tools has no wheel of its own for it.
    machine = "x86_64" if sys.platform == "win32" else platform.machine()
    builds = json.loads(BUILDS.read_text(encoding="utf-8"))
    build = builds.get(f"{sys.platform}-{machine.replace('arm64', 'aarch64')}")
    return Build(**build) if build else None


def fetch_python(scratch: Path, offline: Path | None, feedback: Any) -> Path:
    """The Python's folder, inside `scratch`. Nothing is unpacked before its checksum is right."""
    build = build_for_this_computer()
    if build is None:
        raise ContiguaError(tr("There is no standalone Python for this kind of computer."))
    feedback.setProgressText(tr("Fetching a Python for the engine"))
    content = _download(build, feedback) if offline is None else _read(build, offline)
    if hashlib.sha256(content).hexdigest() != build.sha256:
        message = later(
            "{file} does not have the expected checksum, so it was not used. It is damaged, or "
            "something changed it on its way. Fetch it again."
        )
        raise ContiguaError(tr(message, file=build.file_name))
    archive = scratch / "python.tar.gz"
    archive.write_bytes(content)
    careful: dict[str, Any] = {"filter": "data"} if hasattr(tarfile, "data_filter") else {}
    shutil.unpack_archive(archive, scratch, **careful)
    stop_if_cancelled(feedback)
    return scratch / "python"


def _read(build: Build, folder: Path) -> bytes:
    # Some programs keep the address's escapes in the name.
    for name in (build.file_name, build.url.rpartition("/")[2]):
        if (folder / name).is_file():
            return (folder / name).read_bytes()
    message = later("The folder {folder} has no {file}. Download it from {url}")
    raise ContiguaError(tr(message, folder=folder, file=build.file_name, url=build.url))


def _download(build: Build, feedback: Any) -> bytes:
    """QGIS's blocking request would not do: it hangs when a stalled download is cancelled."""
    feedback.pushInfo(tr("Downloading {url}", url=build.url))
    request = QNetworkRequest(QUrl.fromEncoded(build.url.encode()))
    request.setAttribute(
        QNetworkRequest.Attribute.RedirectPolicyAttribute,
        QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy,
    )
    request.setAttribute(QNetworkRequest.Attribute.CacheSaveControlAttribute, False)
    reply, waiting = QgsNetworkAccessManager.instance().get(request), QEventLoop()
    try:
        while not reply.isFinished():
            stop_if_cancelled(feedback)
            feedback.setProgress(min(10 * reply.bytesAvailable() / (PYTHON_MEGABYTES * 1e6), 10))
            QTimer.singleShot(POLL_MILLISECONDS, waiting.quit)
            waiting.exec()
        if reply.error() != QNetworkReply.NetworkError.NoError:
            message = later(
                "Python could not be downloaded ({reason}). Check the network and the proxy "
                "settings, or install from a folder."
            )
            raise ContiguaError(tr(message, reason=reply.errorString()))
        return bytes(reply.readAll())
    finally:
        reply.abort()
        reply.deleteLater()
