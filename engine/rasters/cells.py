"""Rasters as a layer of squares, with a field for each band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..contract.cells import Cells
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.field_names import field_names
from ..contract.importers import Statistic
from ..contract.layer import MAX_ROWS
from ..contract.text import later, number, tr
from .overlay import overlays
from .raster import Raster

CELLS_AT_ONCE = 4_000_000
NOTABLE_LOSS = 1e-6  # of a band's total
WKB_SQUARE = np.dtype([("order", "u1"), ("header", "<u4", 3), ("points", "<f8", (5, 2))])


class Squares:
    """The squares of the first raster's grid in which any of its bands has data."""

    def __init__(self, first: Raster, factor: int) -> None:
        self.first, self.factor = first, factor
        self.width, self.height = -(-first.width // factor), -(-first.height // factor)
        self.numbers = self._with_data()  # row by row across the whole grid, in order
        if not len(self.numbers):
            message = later("The first raster, “{name}”, has no data, so there are no cells.")
            raise InputError(tr(message, name=first.name))

    def _with_data(self) -> np.ndarray:
        first, numbers = self.first, np.empty(0, np.int64)
        step = max(CELLS_AT_ONCE // first.width, 1)
        for top in range(0, first.height, step):
            rows = range(top, min(top + step, first.height))
            has_data = np.zeros((len(rows), first.width), bool)
            for band in range(1, first.bands + 1):
                has_data |= ~np.isnan(first.read(band, rows, range(first.width)))
            starts = np.arange(0, first.width, self.factor, dtype=np.intp)
            merged = np.logical_or.reduceat(has_data, starts, 1)
            row, column = np.array(np.nonzero(merged), np.int64)
            found = (top + row) // self.factor * self.width + column
            numbers = np.sort(np.concatenate([numbers, found]))
            numbers = numbers[np.diff(numbers, prepend=-1) > 0]
            if len(numbers) > MAX_ROWS:
                raise self._too_many()
        return numbers

    def _too_many(self) -> InputError:
        message = later(
            "“{name}” would give more than {limit} cells, which is the limit. Clip it, or merge "
            "cells: a FACTOR of {factor} is enough."
        )
        width, height, factor = self.first.width, self.first.height, self.factor
        while -(-width // factor) * -(-height // factor) > MAX_ROWS:
            factor += 1
        return InputError(tr(message, name=self.first.name, limit=number(MAX_ROWS), factor=factor))

    def find(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each column and row: its index here, whether it is here, and if it is on the grid."""
        column, row = places
        on_grid = (column >= 0) & (column < self.width) & (row >= 0) & (row < self.height)
        numbers = np.where(on_grid, row * self.width + column, -1).astype(np.int64)
        index = np.minimum(np.searchsorted(self.numbers, numbers), len(self.numbers) - 1)
        return index, self.numbers[index] == numbers, on_grid

    def outlines(self) -> bytes:
        """As WKB. Neighbours compute a corner alike, so they share it exactly."""
        row, column = np.divmod(self.numbers, self.width)
        squares = np.zeros(len(row), WKB_SQUARE)
        squares["order"], squares["header"] = 1, (3, 1, 5)  # a polygon of one ring of five points
        for corner, (right, down) in enumerate([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]):
            positions = np.array([column + right, row + down], np.float64) * self.factor
            squares["points"][:, corner] = self.first.to_map(positions).T
        return squares.tobytes()


def cells_from_rasters(
    rasters: Sequence[Raster],
    factor: int,
    statistic: Statistic,
    is_shapefile: bool,
    feedback: Feedback,
) -> Cells:
    wanted = [
        (raster.name, f"_{band + 1}" if raster.bands > 1 else "")
        for raster in rasters
        for band in range(raster.bands)
    ]
    names = field_names(wanted, is_shapefile)
    _check_places(rasters, feedback)
    columns: list[np.ndarray] = []
    with np.errstate(all="ignore"):  # places that a CRS lacks are NaN
        squares = Squares(rasters[0], factor)
        for done, raster in enumerate(rasters):

            def advance(part: float, done: int = done) -> None:
                feedback.progress(50 * (done + part) / len(rasters))

            values, lost = _gathered(raster, squares, statistic, advance)
            _report(names[len(columns) :], values, lost, feedback)
            columns += list(values)
    return Cells(names, np.column_stack(columns).tobytes(), squares.outlines())


def _check_places(rasters: Sequence[Raster], feedback: Feedback) -> None:
    for raster in rasters:
        _, a, b, _, c, d = raster.geotransform
        if not raster.bands or not abs(a * d - b * c) > 0:
            message = later(
                "“{name}” is not one grid of cells. Save each of its layers as a GeoTIFF."
            )
            raise InputError(tr(message, name=raster.name))
        if raster.crs is None:
            message = later(
                "The raster “{name}” has no CRS, so its coordinates are taken as they are."
            )
            feedback.warn(tr(message, name=raster.name))


def _gathered(
    raster: Raster, squares: Squares, statistic: Statistic, advance: Callable[[float], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Each band's value in each square, or NaN; and the share of its sum that lies between them."""
    totals, weights = np.zeros((2, raster.bands, len(squares.numbers)))
    kept, lost = np.zeros((2, raster.bands))
    for overlay in overlays(raster, squares.first, squares.factor):
        index, is_here, on_grid = squares.find(overlay.square)
        weight = overlay.share if statistic is Statistic.SUM else overlay.area
        for band in range(raster.bands if on_grid.any() else 0):
            values = raster.read(band + 1, overlay.rows, overlay.columns).ravel()[overlay.cell]
            amounts = values * weight
            counts = is_here & ~np.isnan(values)
            _add(totals[band], index[counts], amounts[counts])
            _add(weights[band], index[counts], weight[counts])
            kept[band] += np.abs(amounts[counts]).sum()
            lost[band] += np.nansum(np.abs(amounts[on_grid & ~is_here]))
        advance(overlay.progress)
    if statistic is Statistic.MEAN:
        return totals / weights, np.zeros(raster.bands)
    return np.where(weights > 0, totals, np.nan), lost / (lost + kept)


def _add(totals: np.ndarray, index: np.ndarray, amounts: np.ndarray) -> None:
    if len(index):
        first = index.min()
        sums = np.bincount((index - first).astype(np.intp), amounts)
        totals[first : first + len(sums)] += sums


def _report(names: list[str], values: np.ndarray, lost: np.ndarray, feedback: Feedback) -> None:
    for name, column, share in zip(names, values, lost):
        if np.isnan(column).all():
            message = later(
                "“{field}” has no data in any cell. Check that its raster covers the first one, "
                "and has the right CRS."
            )
            feedback.warn(tr(message, field=name))
        elif share > NOTABLE_LOSS:
            message = later(
                "{percent}% of “{field}” within the grid lies where the first raster has no data, "
                "and is left out."
            )
            feedback.warn(tr(message, field=name, percent=number(100 * share, 2)))
