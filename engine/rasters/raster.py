"""A raster, however it is read: by rasterio for the command, or by QGIS's GDAL for the worker."""

from __future__ import annotations

from typing import Callable

import numpy as np
import pyproj

from ..contract.cells import Grid
from ..contract.errors import InputError
from ..contract.text import later, tr

Points = np.ndarray  # x and y along the first axis
# A band, from 1, and its rows and columns, to its values with NaN where there is no data.
Reader = Callable[[int, range, range], np.ndarray]


class Raster:
    """Positions in it are columns and rows, with 0, 0 at the outer corner of the first cell."""

    def __init__(self, grid: Grid, reader: Reader) -> None:
        self.name, self.width, self.height = grid.name, grid.width, grid.height
        self.bands, self.geotransform, self._reader = grid.bands, grid.geotransform, reader
        self.crs = pyproj.CRS.from_wkt(grid.crs) if grid.crs else None
        self._ways: dict[Raster, pyproj.Transformer | None] = {}

    def read(self, band: int, rows: range, columns: range) -> np.ndarray:
        values = self._reader(band, rows, columns)
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def columns_around_the_world(self) -> float:
        """Infinite unless its columns are degrees of longitude."""
        if self.crs is None or not self.crs.is_geographic or self.geotransform[2]:
            return np.inf
        return abs(360 / self.geotransform[1])

    def to_map(self, positions: Points) -> Points:
        x, x_by_column, x_by_row, y, y_by_column, y_by_row = self.geotransform
        column, row = positions
        return np.array(
            [x + column * x_by_column + row * x_by_row, y + column * y_by_column + row * y_by_row]
        )

    def from_map(self, points: Points) -> Points:
        x, a, b, y, c, d = self.geotransform
        east, north = points[0] - x, points[1] - y
        if self.crs is not None and self.crs.is_geographic:  # longitudes may run from 0° or -180°
            turns = (east - (a * self.width + b * self.height) / 2) / 360
            east = east - 360 * np.where(np.abs(turns) > 0.5 + 1e-9, np.round(turns), 0)
        return np.array([d * east - b * north, a * north - c * east]) / (a * d - b * c)

    def positions_in(self, other: Raster, positions: Points) -> Points:
        """Where positions in this raster lie in another; NaN where its CRS has no such place."""
        if other not in self._ways:
            self._ways[other] = self._way_to(other)
        points = self.to_map(positions)
        if (way := self._ways[other]) is not None:
            points = np.array(way.transform(*points))
        return other.from_map(np.where(np.isfinite(points), points, np.nan))

    def _way_to(self, other: Raster) -> pyproj.Transformer | None:
        """None where the coordinates are the same. One without a CRS shares the other's."""
        if self.crs is None or other.crs is None or self.crs == other.crs:
            return None
        try:
            return pyproj.Transformer.from_crs(self.crs, other.crs, always_xy=True)
        except pyproj.exceptions.ProjError as error:
            message = later(
                "The CRSs of “{one}” and “{other}” cannot be converted into each other. Assign "
                "the right CRS to each."
            )
            raise InputError(tr(message, one=self.name, other=other.name)) from error
