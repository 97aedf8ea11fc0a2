"""Adds the Processing provider to QGIS, and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import ContiguaProvider
from .engine.contract.text import set_language


class ContiguaPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: ContiguaProvider | None = None
        self._on_screen: list[Any] = []
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = ContiguaProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        # Late, as qgis_process has no widgets.
        from .algorithms.support.live_plan import LivePlans
        from .algorithms.support.offer import EngineOffer

        self.initProcessing()
        self._on_screen = [EngineOffer(self.iface.messageBar()), LivePlans(self.iface)]

    def unload(self) -> None:
        while self._on_screen:
            self._on_screen.pop().withdraw()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
