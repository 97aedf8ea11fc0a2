"""Start a child process, read its lines, and see that it ends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import tr

POLL_MILLISECONDS = 100
# QGIS sets these for its own libraries, and they would mislead the engine's. They are removed here
# and not ignored by `python -E`, as a wrapper around Python may have to set its own.
FOREIGN = ("PYTHON", "__PYVENV", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


class CancelledError(ContiguaError):
    pass


def stop_if_cancelled(feedback: Any) -> None:
    if feedback.isCanceled():
        raise CancelledError(tr("Cancelled."))


@contextmanager
def running(
    program: str,
    arguments: list[str],
    variables: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> Iterator[QProcess]:
    """The process does not outlive the block. Qt opens no console window for it on Windows."""
    process, environment = QProcess(), QProcessEnvironment.systemEnvironment()
    for name in environment.keys():  # noqa: SIM118  (not a dictionary)
        if name.upper().startswith(FOREIGN):
            environment.remove(name)
    for name, value in {"PYTHONIOENCODING": "utf-8", **(variables or {})}.items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    if folder is not None:
        process.setWorkingDirectory(str(folder))
    process.start(program, arguments)
    process.waitForStarted()
    try:
        yield process
    finally:
        process.kill()
        process.waitForFinished()


def lines_of(process: QProcess, feedback: Any) -> Iterator[bytes]:
    """Cancelling is polled on a timer, so it works while the process is silent."""
    while process.state() != QProcess.ProcessState.NotRunning or process.canReadLine():
        stop_if_cancelled(feedback)
        if process.canReadLine():
            yield bytes(process.readLine())
        else:
            process.waitForReadyRead(POLL_MILLISECONDS)


def errors_of(process: QProcess) -> str:
    """What it wrote to standard error, or why it never started."""
    if process.error() == QProcess.ProcessError.FailedToStart:
        return str(process.errorString())
    return bytes(process.readAllStandardError()).decode(errors="replace").strip()


def last_line(text: str) -> str:
    return text.rpartition("\n")[2].strip()


def has_crashed(process: QProcess) -> bool:
    never_ran = process.error() == QProcess.ProcessError.FailedToStart
    return not never_ran and process.exitStatus() == QProcess.ExitStatus.CrashExit
