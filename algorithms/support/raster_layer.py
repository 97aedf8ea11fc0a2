"""A raster layer, read through QGIS's GDAL, with the CRS and the no-data values set in QGIS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from osgeo import gdal
from qgis import core

from ...engine.contract.cells import Grid, complex_raster, unreadable_raster
from ...engine.contract.errors import InputError
from ...engine.contract.protocol import encode_line
from ...engine.contract.text import later, tr
from .addresses import location_of


class RasterLayer:
    def __init__(self, layer: Any) -> None:
        if layer.providerType() != "gdal":
            message = later("“{name}” is not a file of cell values. Export it as a GeoTIFF first.")
            raise InputError(tr(message, name=layer.name()))
        self._source = layer.source()
        self._dataset: Any = None
        with _quietly():
            self._dataset = gdal.Open(self._source.partition("|")[0])
        if self._dataset is None:
            raise unreadable_raster(self._source)
        dataset, file = self._dataset, location_of(layer)
        self.grid = Grid(
            file.path.stem if file and file.path.exists() else layer.name(),
            *(dataset.RasterXSize, dataset.RasterYSize, dataset.RasterCount),
            layer.crs().toWkt(core.QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED),
            list(dataset.GetGeoTransform()),
        )
        bands = range(1, dataset.RasterCount + 1)
        if any(gdal.DataTypeIsComplex(dataset.GetRasterBand(band).DataType) for band in bands):
            raise complex_raster(self.grid.name)
        self._no_data = {band: layer.dataProvider().userNoDataValues(band) for band in bands}

    def window(self, band: int, *place: int) -> list[bytes]:
        """As engine/entry/cells_job.py takes it. `place` is a column, a row and their numbers."""
        values = valid = None
        source = self._dataset.GetRasterBand(band)
        with _quietly():
            values = source.ReadRaster(*place, buf_type=gdal.GDT_Float64)
            valid = source.GetMaskBand().ReadRaster(*place, buf_type=gdal.GDT_Byte)
        if values is None or valid is None:
            raise unreadable_raster(self._source)
        about = {
            "scale": source.GetScale() or 1,
            "offset": source.GetOffset() or 0,
            "no_data": list(map(_ends, self._no_data[band])),
        }
        return [encode_line(about), bytes(values), bytes(valid)]

    def close(self) -> None:
        self._dataset = None


def _ends(span: Any) -> list[float]:
    """QGIS marks an open end by NaN."""
    least, most = span.min(), span.max()
    return [-math.inf if math.isnan(least) else least, math.inf if math.isnan(most) else most]


@contextmanager
def _quietly() -> Iterator[None]:
    """GDAL fails by raising or by returning None, as other plugins have set it."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(RuntimeError):
            yield
    finally:
        gdal.PopErrorHandler()
