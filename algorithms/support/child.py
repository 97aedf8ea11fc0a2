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
from ...engine.contract.protocol import STOP, decode_result, encode_job
from ...engine.contract.text import language, tr
from .diagnosis import Failure
from .process import errors_of, has_crashed, last_line, lines_of, running
from .runtime import PLUGIN_FOLDER, Runtime, home
from .watch import Watch


class EngineError(ContiguaError):
    """The engine's process failed, whatever the question was."""


def analyse(
    process: QProcess, algorithm: str, settings: Settings, feedback: Any, watch: Watch | None
) -> Result:
    """`process` is a worker that waits for a job."""
    try:
        for chunk in encode_job(algorithm, settings, language()):
            process.write(chunk)
        return decode_result(reply_of(process, feedback, watch))
    except EngineError as error:
        advice = tr(
            "Nothing was written. In the Processing toolbox, “Install or repair the engine” mends "
            "an installation, and “Check the engine” gives the details for a bug report."
        )
        raise ContiguaError(f"{error} {advice}") from error


@contextmanager
def worker(runtime: Runtime, libraries: Path, task: str) -> Iterator[QProcess]:
    """`-S` keeps out the packages of QGIS's Python, and on Windows its old C++ runtime."""
    launcher = str(PLUGIN_FOLDER / "engine" / "entry" / "launch.py")
    cache = os.environ.get("NUMBA_CACHE_DIR") or str(home() / "compiled")
    variables = {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
    with running(runtime.python, ["-S", launcher, str(libraries), task], variables) as process:
        yield process


def reply_of(process: QProcess, feedback: Any, watch: Watch | None = None, **more: Any) -> Any:
    """Pass the worker's messages on, and return its result. `more` takes other kinds of them."""
    failure = Failure(process.program())
    relays: dict[str, Any] = {
        "info": feedback.pushInfo,
        "warning": feedback.pushWarning,
        "progress": feedback.setProgress,
        "loading": failure.note_loading,
        "started": failure.note_started,
        **({"plan": watch.show, "progress": watch.note_progress} if watch else {}),
        **more,
    }
    stop_sent = False
    for line in lines_of(process, feedback):  # with the heartbeat, several a second
        if watch and watch.poll() and not stop_sent:
            stop_sent = process.write(STOP) > 0
        if not line.startswith(b"{"):  # a wrapper around Python may print a greeting
            continue
        for kind, content in json.loads(line).items():
            if kind == "result":
                return content
            if kind == "error":
                raise ContiguaError(content)
            if kind == "broken":
                raise EngineError(failure.of_loading(content))
            relays[kind](content)
    said = last_line(errors_of(process))
    raise EngineError(failure.of_ending(process.exitCode(), has_crashed(process), said))
