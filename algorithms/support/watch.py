"""A running solve as the desktop sees it. Free of widgets, which qgis_process does not have."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal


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

    def show(self, plan: dict[str, Any]) -> None:
        outline = QgsGeometry()
        outline.fromWkb(bytes.fromhex(plan["outline"]))
        SIGNALS.improved.emit(self, outline, plan["gap"])

    def is_stopped(self) -> bool:
        # The batch dialog runs algorithms in the window's own thread, where a click would wait.
        if self.has_dialog and QThread.currentThread() == QCoreApplication.instance().thread():
            QCoreApplication.processEvents()
        return self.stop.is_set()


@contextmanager
def watching(algorithm: str, crs: Any, feedback: Any) -> Iterator[Watch | None]:
    """None where nothing would show the plans."""
    watch = Watch(algorithm, crs, feedback)
    try:
        yield watch if SIGNALS.receivers(SIGNALS.improved) else None
    finally:
        SIGNALS.ended.emit(watch)
