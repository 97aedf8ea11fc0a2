"""The engine as a child process of QGIS: one job in on standard input, replies out."""

from __future__ import annotations

import os
import sys
import threading
import time
from typing import Any

from ..contract.catalogue import ALGORITHMS
from ..contract.errors import ContiguaError, unexpected
from ..contract.feedback import Feedback
from ..contract.protocol import decode_job, encode_line
from ..contract.text import set_language

HEARTBEAT_SECONDS = 0.25


class Replies(Feedback):
    def __init__(self) -> None:
        super().__init__()
        # What a solver library prints goes to standard error, where it cannot garble a reply.
        self._stream = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._lock = threading.Lock()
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

    def _beat(self) -> None:
        while True:
            time.sleep(HEARTBEAT_SECONDS)
            self.send()


def main(task: str) -> None:
    """`task` is `job`, or the name of a part of the engine to compile."""
    replies = Replies()
    try:
        if task == "job":
            name, settings, locale = decode_job(sys.stdin.buffer)
            set_language(locale)
            from .run import run

            replies.send(result=run(ALGORITHMS[name], settings, replies))
        else:
            from .warmup import prepare_for_install

            prepare_for_install(task)
            replies.send(result=None)
    except ContiguaError as error:
        replies.send(error=str(error))
    except ImportError as error:
        replies.send(broken=str(error))
    except Exception as error:
        replies.send(error=unexpected(error))
    os._exit(0)  # tearing the libraries down would only keep QGIS waiting
