"""The engine as a child process of QGIS: one job in on standard input, replies out."""

from __future__ import annotations

import gc
import os
import threading
import time
from typing import IO, Any

from ..contract.catalogue import ALGORITHMS
from ..contract.errors import ContiguaError, unexpected
from ..contract.feedback import Feedback
from ..contract.layer import Result
from ..contract.protocol import STOP, decode_job, encode_line
from ..contract.text import set_language

HEARTBEAT_SECONDS = 0.25
LONGEST_REASON = 1500


class Replies(Feedback):
    def __init__(self) -> None:
        super().__init__()
        # What a solver library prints goes to standard error, where it cannot garble a reply.
        self._stream = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._lock = threading.Lock()
        self.is_starting = True
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, **message: Any) -> None:
        line = encode_line(message)
        try:
            with self._lock:
                self._stream.write(line)
                self._stream.flush()
        except OSError:
            os._exit(1)  # QGIS is gone, and so is the reason to go on

    def show(self, message: str, warning: bool) -> None:
        self.send(**{"warning" if warning else "info": message})

    def progress(self, percent: float) -> None:
        self.send(progress=percent)

    def plan(self, outline: str, gap: float | None) -> None:
        self.send(plan={"outline": outline, "gap": gap})

    def started(self) -> None:
        self.is_starting = False
        self.send(started=True)

    def obey(self, requests: IO[bytes]) -> None:
        if STOP in requests:
            self.stop_requested.set()

    def _beat(self) -> None:
        while True:
            time.sleep(HEARTBEAT_SECONDS)
            self.send()


def main(task: str) -> None:
    """`task` is one of `TASKS`, `check`, or parts of the engine to compile and check."""
    replies = Replies()
    try:
        replies.send(result=TASKS[task](replies) if task in TASKS else _check(task, replies))
    except ContiguaError as error:
        replies.send(error=str(error))
    except Exception as error:
        # A library that cannot load raises whatever it likes.
        if replies.is_starting or isinstance(error, ImportError):
            replies.send(broken=_first_cause(error))
        else:
            replies.send(error=unexpected(error))
    os._exit(0)  # tearing the libraries down would only keep QGIS waiting


def _job(replies: Replies) -> Result:
    requests = _private_input()
    # The collector would walk the libraries' many objects again and again, and free none.
    gc.disable()
    from .run import run, start_numba

    start_numba()
    gc.freeze()
    gc.enable()
    name, settings, locale = decode_job(requests)
    set_language(locale)
    replies.started()
    threading.Thread(target=replies.obey, args=[requests], daemon=True).start()
    return run(ALGORITHMS[name], settings, replies)


def _watched_job(replies: Replies) -> Result:
    replies.wants_plans = True
    return _job(replies)


def _cells(replies: Replies) -> list[str]:
    from .cells_job import make_cells

    return make_cells(_private_input(), replies)


TASKS = {"job": _job, "watched-job": _watched_job, "cells": _cells}


def _check(task: str, replies: Replies) -> dict[str, str]:
    from .trial import load_libraries, solve_tiny_problem

    versions = load_libraries(lambda library: replies.send(loading=library))
    replies.started()
    from .warmup import prepare_for_install

    parts = task.split("+")
    if task != "check":
        gc.set_threshold(100_000)  # or the collector takes a tenth of the compiler's time
        prepare_for_install(parts)
    if task == "check" or "region" in parts:  # others would compile its loops a second time
        solve_tiny_problem()
    return versions


def _private_input() -> IO[bytes]:
    """On Windows, a library hangs as it loads while a thread waits on standard input."""
    stream = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return stream


def _first_cause(error: BaseException) -> str:
    """Libraries wrap the system's reason in pages of advice."""
    while isinstance(cause := error.__cause__ or error.__context__, (ImportError, OSError)):
        error = cause
    return " ".join(f"{type(error).__name__}: {error}".split())[:LONGEST_REASON]
