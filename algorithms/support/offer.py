"""The message bar that offers to install the engine, and shows the install's progress."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton

from ...engine.contract.errors import ContiguaError
from ...engine.contract.text import tr
from .installer import DISK_MEGABYTES, DOWNLOAD_MEGABYTES
from .runtime import find_runtime


class _Feedback(QgsProcessingFeedback):
    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.error = error


class EngineOffer:
    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._item: Any = None
        self._task: Any = None
        try:
            if not find_runtime().is_installed:
                self._offer()
        except ContiguaError as error:
            self._show(str(error), Qgis.MessageLevel.Warning)

    def withdraw(self) -> None:
        if self._task is not None:
            self._task.executed.disconnect(self._finished)
            self._task.cancel()
            self._task.waitForFinished()
        self._close()

    def _close(self) -> None:
        if self._item is not None and not sip.isdeleted(self._item):
            self._bar.popWidget(self._item)
        self._item = None

    def _show(self, text: str, level: Any, *widgets: Any) -> None:
        self._close()
        self._item = self._bar.createMessage("Contigua", text)
        for widget in widgets:
            self._item.layout().addWidget(widget)
        self._bar.pushWidget(self._item, level, 0)

    def _offer(self, failure: str = "") -> None:
        button = QPushButton(tr("Install"), objectName="contiguaInstall")
        button.clicked.connect(self._install)
        text = tr(
            "The engine must be installed once: a {download} MB download, {disk} MB on disk.",
            download=DOWNLOAD_MEGABYTES,
            disk=DISK_MEGABYTES,
        )
        levels = Qgis.MessageLevel
        self._show(failure or text, levels.Critical if failure else levels.Info, button)

    def _install(self) -> None:
        algorithm = QgsApplication.processingRegistry().algorithmById("contigua:installengine")
        self._context, self._feedback = QgsProcessingContext(), _Feedback()
        self._task = QgsProcessingAlgRunnerTask(algorithm, {}, self._context, self._feedback)
        self._task.executed.connect(self._finished)
        self._task.progressChanged.connect(self._progressed)
        self._progress = QProgressBar(value=0, maximumWidth=200)
        cancel = QPushButton(tr("Cancel"), objectName="contiguaCancel")
        cancel.clicked.connect(self._feedback.cancel)
        text = tr("Installing the engine. This takes a few minutes, and you can go on working.")
        self._show(text, Qgis.MessageLevel.Info, self._progress, cancel)
        QgsApplication.taskManager().addTask(self._task)

    def _progressed(self, percent: float) -> None:
        if not sip.isdeleted(self._progress):
            self._progress.setValue(int(percent))

    def _finished(self, succeeded: bool, _: Any) -> None:
        self._task = None
        if succeeded:
            text = tr("The engine is ready. Find Contigua in the Processing toolbox.")
            self._show(text, Qgis.MessageLevel.Success)
        else:
            self._offer("" if self._feedback.isCanceled() else self._feedback.error)
