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
        self.offer: Any = None
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = ContiguaProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .algorithms.support.offer import EngineOffer  # late, as qgis_process has no widgets

        self.initProcessing()
        self.offer = EngineOffer(self.iface.messageBar())

    def unload(self) -> None:
        if self.offer is not None:
            self.offer.withdraw()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.offer = None
