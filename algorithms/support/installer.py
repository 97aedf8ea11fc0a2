"""Install the engine into a private folder of the QGIS profile, for a Python that can run it."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QLockFile, QThread

from ...engine.contract import disk
from ...engine.contract.errors import ContiguaError
from ...engine.contract.protocol import compiling_tasks
from ...engine.contract.text import later, tr
from . import runtime as pythons
from .child import reply_of, worker
from .libraries import NetworkError, fetch_libraries
from .own_python import PYTHON_MEGABYTES, build_for_this_computer, fetch_python
from .process import CancelledError, stop_if_cancelled
from .runtime import REQUIREMENTS, Runtime, home, runtime_of

DOWNLOAD_MEGABYTES, DISK_MEGABYTES = 130, 550


class NoPythonError(ContiguaError):
    """No Python here can run the engine, and one of its own can be had."""

    def __init__(self, reasons: str) -> None:
        advice = tr(
            "To download one for the engine alone (about {size} MB), run this again with “Use a "
            "Python of the engine's own” (OWN_PYTHON).",
            size=PYTHON_MEGABYTES,
        )
        super().__init__(f"{reasons}\n{advice}")
        self.reasons = reasons


@dataclass
class Installer:
    """A failure leaves what was there before."""

    feedback: Any
    offline: Path | None = None  # a folder with all that would be downloaded
    reinstall: bool = False
    own_python: bool = False
    installed: bool = False  # whether anything had to be installed
    _fetched_for: str = ""  # the tag of the libraries in the draft

    def ensure_engine(self) -> Runtime:
        try:
            with _locked(self.feedback), _scratch() as self._scratch:
                pythons.probe.cache_clear()
                return self._set_up_best()
        except OSError as error:
            message = later(
                "Cannot install the engine in {path}: {reason}. It needs {size} MB there, and no "
                "run of Contigua may be using it."
            )
            reason = error.strerror or error
            raise ContiguaError(
                tr(message, path=home(), reason=reason, size=DISK_MEGABYTES)
            ) from error

    def _set_up_best(self) -> Runtime:
        if pythons.named_python():
            return self._set_up_named()
        runtime = self._set_up_own() if self.own_python else self._set_up_any()
        pythons.accept(runtime.python)
        return runtime

    def _set_up_named(self) -> Runtime:
        if self.own_python:
            self.feedback.pushWarning(tr("The Python that is named in the settings is used."))
        outcome = self._attempt(pythons.named_python())
        if isinstance(outcome, str):
            raise pythons.named_python_fails(outcome)
        return outcome

    def _set_up_any(self) -> Runtime:
        reasons = [tr("No Python on this computer can run the engine.")]
        for python in sorted(pythons.candidates(), key=_lacks_libraries):
            outcome = self._attempt(python)
            if isinstance(outcome, Runtime):
                return outcome
            reasons.append(f"{python}: {outcome}")
            self.feedback.pushWarning(reasons[-1])
        kind = NoPythonError if build_for_this_computer() else ContiguaError
        raise kind("\n".join(reasons))

    def _set_up_own(self) -> Runtime:
        folder = pythons.own_python_folder()
        python = pythons.python_in(folder)
        if not self.reinstall and Path(python).is_file():
            outcome = self._attempt(python)
            if isinstance(outcome, Runtime):
                return outcome
            self.feedback.pushWarning(f"{python}: {outcome}")
        draft = fetch_python(self._scratch, self.offline, self.feedback)
        self._set_up(runtime_of(pythons.python_in(draft)))
        _swap_in(draft, folder)
        self.installed = True
        pythons.probe.cache_clear()
        return runtime_of(python)

    def _attempt(self, python: str) -> Runtime | str:
        """The Python with its engine working, or why that failed."""
        try:
            return self._set_up(runtime_of(python))
        except (CancelledError, NetworkError):
            raise
        except ContiguaError as error:
            return str(error)

    def _set_up(self, runtime: Runtime) -> Runtime:
        self.feedback.pushInfo(f"Python: {runtime.python}")
        if runtime.is_installed and not self.reinstall and self._works(runtime):
            return runtime
        draft = self._scratch / "lib"
        if self._fetched_for != runtime.tag:
            self._fetched_for = ""
            shutil.rmtree(draft, ignore_errors=True)
            fetch_libraries(runtime, draft, self.offline, self.feedback)
            self._fetched_for = runtime.tag
        self._compile_and_try(runtime, draft)
        shutil.copyfile(REQUIREMENTS, draft / REQUIREMENTS.name)
        _swap_in(draft, runtime.libraries)
        self.installed = True
        return runtime

    def _works(self, runtime: Runtime) -> bool:
        try:
            self._compile_and_try(runtime, runtime.libraries)
        except CancelledError:
            raise
        except ContiguaError:
            self.feedback.pushWarning(tr("The engine is damaged, and will be installed again."))
            return False
        return True

    def _compile_and_try(self, runtime: Runtime, libraries: Path) -> None:
        feedback = self.feedback
        feedback.setProgressText(
            tr("Compiling and checking the engine, which takes a minute or two")
        )
        feedback.setProgress(50)
        tasks = compiling_tasks(QThread.idealThreadCount())
        with ExitStack() as stack:
            workers = [stack.enter_context(worker(runtime, libraries, task)) for task in tasks]
            for done, process in enumerate(workers, 1):
                reply_of(process, feedback)
                process.waitForFinished()  # Windows cannot move the libraries until then
                feedback.setProgress(50 + 50 * done / len(workers))


def _lacks_libraries(python: str) -> bool:
    found = pythons.probe(python)
    return not (isinstance(found, Runtime) and found.is_installed)


@contextmanager
def _locked(feedback: Any) -> Iterator[None]:
    home().mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home() / "install.lock"))
    lock.setStaleLockTime(0)  # stale only when its process is gone
    while not lock.tryLock(200):
        stop_if_cancelled(feedback)
        if lock.error() != QLockFile.LockError.LockFailedError:
            raise OSError(tr("it is read-only"))
    try:
        yield
    finally:
        lock.unlock()


@contextmanager
def _scratch() -> Iterator[Path]:
    folder = home() / "draft"  # a short name, as Windows limits the length of a path
    shutil.rmtree(folder, ignore_errors=True)  # left if QGIS was killed during an install
    folder.mkdir(exist_ok=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _swap_in(draft: Path, folder: Path) -> None:
    """What was there ends up beside the draft, and goes with it."""
    old = draft.with_name(f"old-{draft.name}")
    if folder.exists():
        disk.move(folder, old)
    try:
        disk.move(draft, folder)
    except OSError:
        if old.exists():
            disk.move(old, folder)
        raise
