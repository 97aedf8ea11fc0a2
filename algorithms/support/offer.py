"""The message bar that offers to install the engine, and shows the install's progress."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingFeedback, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QProgressBar, QPushButton

from ...engine.contract.errors import ContiguaError, unexpected
from ...engine.contract.text import tr
from .installer import DISK_MEGABYTES, DOWNLOAD_MEGABYTES, Installer, NoPythonError
from .own_python import PYTHON_DISK_MEGABYTES, PYTHON_MEGABYTES
from .runtime import installed_runtime


class _InstallTask(QgsTask):
    def __init__(self, own_python: bool) -> None:
        super().__init__(tr("Install or repair the engine"))
        self.failure: ContiguaError | None = None
        self._feedback = QgsProcessingFeedback()
        self._feedback.progressChanged.connect(self.setProgress)
        self._installer = Installer(self._feedback, own_python=own_python)

    def run(self) -> bool:
        try:
            self._installer.ensure_engine()
        except ContiguaError as error:
            self.failure = error
        except Exception as error:
            self.failure = ContiguaError(unexpected(error))
        return self.failure is None

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()


class EngineOffer:
    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._item: Any = None
        self._task: Any = None
        self._own_python = False  # whether the user has agreed to download one
        try:
            installed_runtime()
        except ContiguaError:
            self._offer()

    def withdraw(self) -> None:
        if self._task is not None:
            for signal in (self._task.taskCompleted, self._task.taskTerminated):
                signal.disconnect(self._finished)
            self._task.cancel()
            self._task.waitForFinished()
        self._close()

    def _close(self) -> None:
        if self._item is not None and not sip.isdeleted(self._item):
            self._bar.popWidget(self._item)
        self._item = None

    def _show(self, text: str, level: Any, *widgets: Any) -> None:
        self._close()
        self._item = self._bar.createMessage("Contigua", html.escape(text, quote=False))
        for widget in widgets:
            self._item.layout().addWidget(widget)
        self._bar.pushWidget(self._item, level, 0)

    def _offer(self) -> None:
        if self._own_python:
            self._offer_python()
            return
        text = tr(
            "The engine must be installed once: a {download} MB download, {disk} MB on disk.",
            download=DOWNLOAD_MEGABYTES,
            disk=DISK_MEGABYTES,
        )
        self._show(text, Qgis.MessageLevel.Info, self._install_button())

    def _offer_python(self, *widgets: Any) -> None:
        text = tr(
            "The engine needs its own Python: about {download} MB from GitHub, {disk} MB on disk.",
            download=PYTHON_MEGABYTES,
            disk=PYTHON_DISK_MEGABYTES,
        )
        button = QPushButton(tr("Download Python"), objectName="contiguaPython")
        button.clicked.connect(self._install_python)
        self._show(text, Qgis.MessageLevel.Warning, *widgets, button)

    def _install_button(self) -> QPushButton:
        button = QPushButton(tr("Install"), objectName="contiguaInstall")
        button.clicked.connect(self._install)
        return button

    def _details_button(self, details: str) -> QPushButton:
        def show() -> None:
            box = QMessageBox(self._bar.window(), windowTitle="Contigua", text=details)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            box.show()

        button = QPushButton(tr("Details"), objectName="contiguaDetails")
        button.clicked.connect(show)
        return button

    def _install_python(self) -> None:
        self._own_python = True
        self._install()

    def _install(self) -> None:
        self._task = _InstallTask(self._own_python)
        for signal in (self._task.taskCompleted, self._task.taskTerminated):
            signal.connect(self._finished)
        self._task.progressChanged.connect(self._progressed)
        self._progress = QProgressBar(value=0, maximumWidth=200)
        cancel = QPushButton(tr("Cancel"), objectName="contiguaCancel")
        cancel.clicked.connect(self._task.cancel)
        text = tr("Installing the engine. This takes a few minutes, and you can go on working.")
        self._show(text, Qgis.MessageLevel.Info, self._progress, cancel)
        QgsApplication.taskManager().addTask(self._task)

    def _progressed(self, percent: float) -> None:
        if not sip.isdeleted(self._progress):
            self._progress.setValue(int(percent))

    def _finished(self) -> None:
        task, self._task = self._task, None
        if task.isCanceled():
            self._offer()
        elif isinstance(task.failure, NoPythonError):
            self._offer_python(self._details_button(task.failure.reasons))
        elif task.failure is not None:
            details = self._details_button(str(task.failure))
            self._show(
                str(task.failure), Qgis.MessageLevel.Critical, details, self._install_button()
            )
        else:
            text = tr("The engine is ready. Find Contigua in the Processing toolbox.")
            self._show(text, Qgis.MessageLevel.Success)
