"""Draw layers as QGIS shows them, each in the style that it was saved with."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from .headless import application


def draw(picture: str, background: str, outputs: Sequence[str], whole: bool = True) -> None:
    """The first output is on top. Unless `whole`, the picture shows its surroundings only."""
    application()
    parcels = core.QgsVectorLayer(background)
    grey = {"color": "#eef0ee", "outline_color": "#b4bcb8", "outline_width": "0.1"}
    parcels.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(grey)))
    layers = [*map(core.QgsVectorLayer, outputs), parcels]
    extent = layers[-1 if whole else -2].extent()
    extent.scale(1.03 if whole else 1.4)
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(parcels.crs())
    settings.setBackgroundColor(QColor("white"))
    settings.setOutputSize(
        QSize(1100, int(min(max(1100 * extent.height() / extent.width(), 500), 1100)))
    )
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(picture):
        sys.exit(f"Cannot write {picture}.")
