"""Contigua: the best contiguous land in a parcel layer, with proof."""

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802
    """QGIS's entry point. The import is late so that the engine loads without QGIS."""
    from .plugin import ContiguaPlugin

    return ContiguaPlugin(iface)
