"""A raster file, through rasterio."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from ..contract.cells import Grid, complex_raster, unreadable_raster
from ..contract.errors import InputError
from ..contract.text import tr
from ..rasters.raster import Raster
from .gdal import quietly


@contextmanager
def opened_raster(path: Path) -> Iterator[Raster]:
    if not path.exists():
        raise InputError(tr("There is no file {path}.", path=path))
    with quietly(), rasterio.Env():
        try:
            dataset = rasterio.open(path)
        except rasterio.errors.RasterioIOError as error:
            raise unreadable_raster(path) from error
        with dataset:
            if any("complex" in kind for kind in dataset.dtypes):
                raise complex_raster(path.stem)
            crs = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else ""
            size = dataset.width, dataset.height, dataset.count
            grid = Grid(path.stem, *size, crs, list(dataset.transform.to_gdal()))
            yield Raster(grid, partial(_read, dataset))


def _read(dataset: Any, band: int, rows: range, columns: range) -> np.ndarray:
    window = Window(columns.start, rows.start, len(columns), len(rows))
    try:
        values = dataset.read(band, window=window).astype(np.float64)
        is_valid = dataset.read_masks(band, window=window) != 0
    except rasterio.errors.RasterioIOError as error:
        raise unreadable_raster(dataset.name) from error
    return np.where(is_valid, values * dataset.scales[band - 1] + dataset.offsets[band - 1], np.nan)
