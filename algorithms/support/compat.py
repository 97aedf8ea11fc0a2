"""The one place for differences between QGIS versions, and between Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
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
