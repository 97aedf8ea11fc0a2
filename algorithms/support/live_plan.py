"""The best plan so far on the map, with its gap and a button that stops the solve and keeps it."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsGeometry, QgsProcessingModelAlgorithm, QgsWkbTypes
from qgis.gui import QgsMessageBar, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication, QPushButton

from ...engine.contract.text import number, tr
from .watch import SIGNALS, Watch

COLOUR = "#c2185b"  # no finished plan has it


class LivePlans(QObject):
    """Shows every solve that is running."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._shown: dict[Watch, _LivePlan] = {}
        SIGNALS.improved.connect(self._improved)
        SIGNALS.ended.connect(self._ended)

    def withdraw(self) -> None:
        SIGNALS.improved.disconnect(self._improved)
        SIGNALS.ended.disconnect(self._ended)
        for watch in list(self._shown):
            self._ended(watch)

    def _improved(self, watch: Watch, outline: QgsGeometry, gap: float | None) -> None:
        if watch not in self._shown:
            self._shown[watch] = _LivePlan(watch, self._iface)
        self._shown[watch].show(outline, gap)

    def _ended(self, watch: Watch) -> None:
        if watch in self._shown:
            self._shown.pop(watch).remove()


class _LivePlan:
    def __init__(self, watch: Watch, iface: Any) -> None:
        self._watch, self._canvas = watch, iface.mapCanvas()
        self._band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        fill = QColor(COLOUR)
        fill.setAlpha(45)
        self._band.setFillColor(fill)
        self._band.setStrokeColor(QColor(COLOUR))
        self._band.setWidth(2)
        # The model designer's dialog blocks the main window, and any dialog may cover its bar.
        bars = _bar_of_progress_dialog() or [dialog.messageBar() for dialog in _dialogs_of(watch)]
        watch.has_dialog = bool(bars)
        self._notices = [(bar, self._notice(bar)) for bar in (iface.messageBar(), *bars)]

    def show(self, outline: QgsGeometry, gap: float | None) -> None:
        self._band.setToGeometry(outline, self._watch.crs)
        if self._watch.stop.is_set():
            return
        if outline.isNull():
            self._say(tr("No plan to show yet. Stopping keeps one if the solver has any."))
        elif gap is None:
            self._say(tr("Best plan so far: no bound yet."))
        else:
            self._say(tr("Best plan so far: gap {gap}%.", gap=number(gap, 2)))

    def remove(self) -> None:
        self._canvas.scene().removeItem(self._band)
        for bar, notice in self._open_notices():
            bar.popWidget(notice)

    def _notice(self, bar: QgsMessageBar) -> Any:
        notice = bar.createMessage("Contigua", "…")
        button = QPushButton(tr("Stop and keep this plan"), objectName="contiguaKeep")
        button.setAutoDefault(False)
        button.clicked.connect(self._stop)
        notice.layout().addWidget(button)
        bar.pushWidget(notice, Qgis.MessageLevel.Info, 0)
        return notice

    def _open_notices(self) -> list[tuple[QgsMessageBar, Any]]:
        """The user may have closed some, or their dialog."""
        return [pair for pair in self._notices if not any(map(sip.isdeleted, pair))]

    def _say(self, text: str) -> None:
        for _, notice in self._open_notices():
            notice.setText(text)

    def _stop(self) -> None:
        self._watch.stop.set()
        self._say(tr("Stopping, and writing the plan."))
        for _, notice in self._open_notices():
            notice.findChild(QPushButton, "contiguaKeep").setEnabled(False)


def _bar_of_progress_dialog() -> list[QgsMessageBar]:
    """QGIS runs some models in the window's thread, behind a dialog that blocks all others."""
    dialog = QApplication.activeModalWidget()
    if dialog is None or not dialog.inherits("QgsProcessingAlgorithmProgressDialog"):
        return []
    bar = dialog.findChild(QgsMessageBar)
    if bar is None:
        bar = QgsMessageBar(dialog)
        dialog.layout().setMenuBar(bar)  # above all else
    return [bar]


def _dialogs_of(watch: Watch) -> list[Any]:
    """A model or a batch hides whose run it is, so then all that could be are given."""
    running = [
        window
        for window in QApplication.topLevelWidgets()
        if window.inherits("QgsProcessingAlgorithmDialogBase")
        and hasattr(window, "cancelButton")
        and window.cancelButton().isEnabled()
    ]
    own = [dialog for dialog in running if getattr(dialog, "feedback", None) is watch.feedback]
    return own or [
        dialog
        for dialog in running
        if isinstance(dialog.algorithm(), QgsProcessingModelAlgorithm)
        or dialog.algorithm().id() == watch.algorithm
    ]
