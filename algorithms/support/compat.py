"""The one place for differences between QGIS versions, and between Qt 5 and Qt 6."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import Qgis, QgsCommandLineUtils, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def new_field(name: str, kind: str) -> QgsField:
    # QMetaType exists before 3.38, but QgsField rejects it there.
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QMetaType.Type.LongLong, QMetaType.Type.Double, QMetaType.Type.QString
    else:
        types = QVariant.Type.LongLong, QVariant.Type.Double, QVariant.Type.String
    return QgsField(name, dict(zip(("int", "float", "str"), types))[kind])


def is_null(value: Any) -> bool:
    """NULL is a QVariant on Qt 5, and None on Qt 6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def save_style_in_database(layer: Any, name: str, description: str) -> str:
    """As the layer's default style. Returns why that failed, if it did."""
    if not hasattr(layer, "saveStyleToDatabaseV2"):  # before 3.44
        return str(layer.saveStyleToDatabase(name, description, True, ""))
    results, message = layer.saveStyleToDatabaseV2(name, description, True, "")
    # It also tries to state the style as SLD, which nothing here reads.
    kinds = layer.SaveStyleResult
    failed = results & kinds.QmlGenerationFailed or results & kinds.DatabaseWriteFailed
    return str(message) if failed else ""


def indexes_quickly() -> bool:
    """Before 3.8, GDAL takes longer over a GeoPackage's spatial index than over its rows."""
    version = re.search(r"GDAL\D*(\d+)\.(\d+)", QgsCommandLineUtils.allVersions())
    return version is None or tuple(map(int, version.groups())) >= (3, 8)
