"""Between files and the QGIS layers that show them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaObject

from ...engine.contract.errors import InputError
from ...engine.contract.staging import ARCHIVE_DOT, Location
from ...engine.contract.text import later, tr


def uri_of(place: Location) -> str:
    """By the layer's number where QGIS cannot open it by its name."""
    if place.layer and ARCHIVE_DOT.search(place.layer):
        ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
        for layer in ogr.querySublayers(str(place.path)):
            if layer.name() == place.layer:
                return f"{place.path}|layerid={layer.layerNumber()}"
    return str(place)


def location_of(layer: Any) -> Location | None:
    """None for a layer that has no file."""
    source = layer.source()
    # QGIS's own parser cuts a path at ".zip" or ".tar", even in "my.target".
    if os.path.exists(source.partition("|")[0]):
        return Location.parse(source)
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), source).get("path")
    return Location.parse(path) if path else None


def refuse_if_edited(target: Location, project: Any) -> None:
    for layer in _layers_of(target, project):
        if layer.isEditable():
            message = later(
                "{path} is being edited as the layer “{layer}”. Stop editing it, or choose "
                "another name."
            )
            raise InputError(tr(message, path=target, layer=layer.name()))


def refresh_layers_of(target: Location, project: Any) -> None:
    """They would go on showing what was replaced. Qt makes the calls in the layer's own thread."""
    for layer in _layers_of(target, project):
        QMetaObject.invokeMethod(layer, "reload")
        QMetaObject.invokeMethod(layer, "triggerRepaint")


def _layers_of(target: Location, project: Any) -> Iterator[QgsVectorLayer]:
    for layer in project.mapLayers().values() if project is not None else ():
        place = location_of(layer) if isinstance(layer, QgsVectorLayer) else None
        if place is not None and target.overwrites(place):
            yield layer
