"""Run the engine in a process of its own.

OR-Tools and QGIS need different builds of numpy, so they cannot share a process. A child also
cannot take the user's project down with it, and can be cancelled at once.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QProcess

from ...engine.contract.errors import ContiguaError
from ...engine.contract.layer import Result
from ...engine.contract.parameters import Settings
from ...engine.contract.protocol import decode_result, encode_job
from ...engine.contract.text import language, later, tr
from .runtime import PLUGIN_FOLDER, Runtime, start

POLL_MILLISECONDS = 100


class CancelledError(ContiguaError):
    pass


def stop_if_cancelled(feedback: Any) -> None:
    if feedback.isCanceled():
        raise CancelledError(tr("Cancelled."))


def analyse(runtime: Runtime, algorithm: str, settings: Settings, feedback: Any) -> Result:
    with worker(runtime, runtime.libraries, "job") as process:
        for chunk in encode_job(algorithm, settings, language()):
            process.write(chunk)
        process.closeWriteChannel()
        return decode_result(reply_of(process, feedback))


@contextmanager
def running(process: QProcess) -> Iterator[QProcess]:
    """The process does not outlive the block."""
    try:
        yield process
    finally:
        process.kill()
        process.waitForFinished()


def worker(runtime: Runtime, libraries: Path, task: str) -> Any:
    launcher = str(PLUGIN_FOLDER / "engine" / "entry" / "launch.py")
    cache = os.environ.get("NUMBA_CACHE_DIR") or str(runtime.home / "compiled")
    variables = {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
    return running(start(runtime.python, ["-I", "-S", launcher, str(libraries), task], variables))


def lines_of(process: QProcess, feedback: Any) -> Iterator[bytes]:
    """Cancelling is polled on a timer, so it works while the process is silent."""
    while process.state() != QProcess.ProcessState.NotRunning or process.canReadLine():
        stop_if_cancelled(feedback)
        if process.canReadLine():
            yield bytes(process.readLine())
        else:
            process.waitForReadyRead(POLL_MILLISECONDS)


def last_words(process: QProcess) -> str:
    lines = bytes(process.readAllStandardError()).decode(errors="replace").strip().splitlines()
    return lines[-1].strip() if lines else ""


def reply_of(process: QProcess, feedback: Any) -> Any:
    """Pass the worker's log and progress on, and return its result."""
    relays = {
        "info": feedback.pushInfo,
        "warning": feedback.pushWarning,
        "progress": feedback.setProgress,
    }
    for line in lines_of(process, feedback):
        for kind, content in json.loads(line).items():
            if kind == "result":
                return content
            if kind == "error":
                raise ContiguaError(content)
            if kind == "broken":
                message = later(
                    "The engine's libraries do not load ({reason}). Run “Install or repair the "
                    "engine” from the Processing toolbox."
                )
                raise ContiguaError(tr(message, reason=content))
            relays[kind](content)
    message = later(
        "The engine stopped unexpectedly, and nothing was written. It may have run out of memory "
        "or been killed. Try a smaller part of the layer, or repair the engine. {detail}"
    )
    raise ContiguaError(tr(message, detail=last_words(process)).strip())
