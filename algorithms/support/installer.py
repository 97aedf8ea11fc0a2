"""Install the engine's libraries into a private folder of the QGIS profile."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QLockFile
from qgis.PyQt.QtNetwork import QNetworkProxy

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import later, tr
from .child import (
    CancelledError,
    last_words,
    lines_of,
    reply_of,
    running,
    stop_if_cancelled,
    worker,
)
from .runtime import REQUIREMENTS, Runtime, start

DOWNLOAD_MEGABYTES, DISK_MEGABYTES = 130, 550
USUAL_PACKAGE_COUNT = 16


def ensure_engine(runtime: Runtime, wheels: Path | None, reinstall: bool, feedback: Any) -> bool:
    """Returns whether anything had to be installed. A failure leaves what was there before."""
    try:
        runtime.home.mkdir(parents=True, exist_ok=True)
        lock = QLockFile(str(runtime.home / "install.lock"))
        lock.setStaleLockTime(0)  # stale only when its process is gone
        while not lock.tryLock(200):
            stop_if_cancelled(feedback)
            if lock.error() != QLockFile.LockError.LockFailedError:
                raise OSError(tr("it is read-only"))
        try:
            if runtime.is_installed and not reinstall and _works(runtime, feedback):
                return False
            _install(runtime, wheels, feedback)
            return True
        finally:
            lock.unlock()
    except OSError as error:
        message = later("Cannot install the engine in {path}: {reason}. It needs {size} MB there.")
        reason = error.strerror or error
        raise ContiguaError(
            tr(message, path=runtime.home, reason=reason, size=DISK_MEGABYTES)
        ) from error


def _works(runtime: Runtime, feedback: Any) -> bool:
    try:
        _compile(runtime, runtime.libraries, feedback)
    except CancelledError:
        raise
    except ContiguaError:
        feedback.pushWarning(tr("The engine is damaged, and will be installed again."))
        return False
    return True


def _install(runtime: Runtime, wheels: Path | None, feedback: Any) -> None:
    draft, old = runtime.home / "installing", runtime.home / "replaced"
    shutil.rmtree(draft, ignore_errors=True)  # left if QGIS was killed during an install
    try:
        _pip_install(runtime, draft, wheels, feedback)
        _compile(runtime, draft, feedback)
        shutil.copyfile(REQUIREMENTS, draft / REQUIREMENTS.name)
        if runtime.libraries.exists():
            shutil.rmtree(old, ignore_errors=True)
            runtime.libraries.rename(old)
        draft.rename(runtime.libraries)
    finally:
        for folder in (draft, old):
            shutil.rmtree(folder, ignore_errors=True)


def _pip_install(runtime: Runtime, folder: Path, wheels: Path | None, feedback: Any) -> None:
    if not runtime.pip:
        message = later(
            "{python} has no pip. Install your system's package python3-pip, and try again."
        )
        raise ContiguaError(tr(message, python=runtime.python))
    arguments = [*runtime.pip, "install", "--only-binary=:all:", "--no-input", "--no-user"]
    arguments += ["--progress-bar=off", "--no-warn-conflicts", "--disable-pip-version-check"]
    arguments += ["--target", str(folder), "--requirement", str(REQUIREMENTS)]
    if wheels is not None:
        arguments += ["--no-index", "--find-links", wheels.as_uri()]
    # pip's own scratch files go with the draft, so cancelling leaves none behind.
    scratch = folder / ".pip"
    scratch.mkdir(parents=True)
    variables = {"PYTHONUNBUFFERED": "1", "TMPDIR": str(scratch), **_proxy_variables()}
    feedback.setProgressText(tr("Fetching the libraries"))
    packages = 0
    with running(start(runtime.python, arguments, variables)) as process:
        for line in lines_of(process, feedback):
            packages += line.startswith((b"Collecting", b"Processing"))
            feedback.setProgress(40 * min(packages / USUAL_PACKAGE_COUNT, 1))
            feedback.pushConsoleInfo(line.decode(errors="replace").rstrip())
        if process.exitCode() or process.exitStatus() != process.ExitStatus.NormalExit:
            message = later(
                "The engine's libraries could not be installed. {detail} Check the network and "
                "the proxy settings, or that the folder of wheels is complete for Python {tag}."
            )
            raise ContiguaError(tr(message, detail=last_words(process) + ".", tag=runtime.tag))
    shutil.rmtree(scratch, ignore_errors=True)


def _proxy_variables() -> dict[str, str]:
    """QGIS's proxy, passed in the environment so that no password shows in a process list."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if not proxy.hostName() or proxy.type() in (kinds.NoProxy, kinds.DefaultProxy):
        return {}
    scheme = "socks5h" if proxy.type() == kinds.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    address = f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}"
    return dict.fromkeys(("PIP_PROXY", "http_proxy", "https_proxy"), address)


def _compile(runtime: Runtime, libraries: Path, feedback: Any) -> None:
    feedback.setProgressText(tr("Compiling and checking the engine, which takes a minute or two"))
    feedback.setProgress(50)
    with (
        worker(runtime, libraries, "region") as region,
        worker(runtime, libraries, "areas") as areas,
    ):
        for process, percent in ((region, 80), (areas, 100)):
            reply_of(process, feedback)
            feedback.setProgress(percent)
