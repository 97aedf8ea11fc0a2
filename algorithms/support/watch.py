"""A running solve as the desktop sees it. Free of widgets, which qgis_process does not have."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal

SEARCH_PERCENT = 5  # the progress at which the layer has been measured
PATIENCE_SECONDS = 3.0


class _Signals(QObject):
    """Qt carries them from the algorithm's thread to the window's."""

    improved = pyqtSignal(object, QgsGeometry, object)  # the watch, the outline, the gap
    ended = pyqtSignal(object)


SIGNALS = _Signals()


@dataclass(eq=False)
class Watch:
    algorithm: str  # its id
    crs: QgsCoordinateReferenceSystem
    feedback: Any
    stop: threading.Event = field(default_factory=threading.Event)
    has_dialog: bool = False
    _offer_at: float | None = None  # when to offer the stop without a plan

    def note_progress(self, percent: float) -> None:
        self.feedback.setProgress(percent)
        if self._offer_at is None and percent >= SEARCH_PERCENT:
            self._offer_at = time.monotonic() + PATIENCE_SECONDS

    def show(self, plan: dict[str, Any]) -> None:
        outline = QgsGeometry()
        outline.fromWkb(bytes.fromhex(plan["outline"]))
        self._announce(outline, plan["gap"])

    def _announce(self, outline: QgsGeometry, gap: float | None) -> None:
        self._offer_at = math.inf
        SIGNALS.improved.emit(self, outline, gap)

    def poll(self) -> bool:
        """Whether the user has asked to stop."""
        # A published model's solver keeps its plans to itself until it is stopped.
        if self._offer_at is not None and time.monotonic() > self._offer_at:
            self._announce(QgsGeometry(), None)
        # Batches and some models run in the window's own thread, where a click would wait.
        if self.has_dialog and QThread.currentThread() == QCoreApplication.instance().thread():
            QCoreApplication.processEvents()
        return self.stop.is_set()


def is_watched(algorithm: Any) -> bool:
    """Not where nothing is searched for, or nothing would show the plans."""
    searches = algorithm.parameterDefinition("TIME_LIMIT") is not None
    return searches and bool(SIGNALS.receivers(SIGNALS.improved))


@contextmanager
def watching(algorithm: Any, crs: Any, feedback: Any) -> Iterator[Watch]:
    watch = Watch(algorithm.id(), crs, feedback)
    try:
        yield watch
    finally:
        SIGNALS.ended.emit(watch)
