"""Which share of each raster cell lies in which square of another grid.

A raster cell is cut into pieces no wider than a square. On the grid, where squares are 1 by 1,
each piece is a quadrilateral that at most one line each way cuts, and the areas of its four parts
are found exactly. The shares of a cell add up to 1, which is what conserves sums.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .raster import Points, Raster

PIECES_AT_ONCE = 250_000
SAMPLES = 65  # along each side, to find where two rasters meet
ON_LINE = 1e-6  # of a square: how near to a line of the grid a corner counts as on it
SLIVER = 1e-12  # of a piece
STRIDE, STRAIGHT = 8, 1e-3  # every 8th corner is projected, if the rest are then this near

Mapping = Callable[[Points], Points]


@dataclass
class Overlay:
    """The parts of the cells in one window of a raster."""

    rows: range
    columns: range
    cell: np.ndarray  # in the window, counted row by row
    square: np.ndarray  # column and row in the grid
    share: np.ndarray  # of the cell
    area: np.ndarray  # in squares
    progress: float  # from 0 to 1


def overlays(raster: Raster, first: Raster, factor: int) -> Iterator[Overlay]:
    """Of the part of a raster that meets the first one's grid, with `factor` cells to a side."""

    def on_grid(positions: Points) -> Points:
        return (positions if raster is first else raster.positions_in(first, positions)) / factor

    low, high = _window(raster, first, factor)
    if (high <= low).any():
        return
    cuts = _cuts_needed(on_grid, low, high)
    start, stop = np.floor(low * cuts).astype(np.int64), np.ceil(high * cuts).astype(np.int64)
    across = np.arange(start[0], stop[0] + 1, dtype=np.int64)
    step = max(PIECES_AT_ONCE // len(across), 1)
    for top in range(start[1], stop[1], step):
        down = np.arange(top, min(top + step, stop[1]) + 1, dtype=np.int64)
        corners = _corners(on_grid, across / cuts[0], down / cuts[1])
        piece, square, share, area = _parts(corners, first.columns_around_the_world / factor)
        row, column = down[:-1] // cuts[1], across[:-1] // cuts[0]
        rows, columns = range(row[0], row[-1] + 1), range(column[0], column[-1] + 1)
        cell = ((row - row[0])[:, None] * len(columns) + column - column[0]).ravel()[piece]
        progress = (down[-1] - start[1]) / (stop[1] - start[1])
        yield Overlay(rows, columns, cell, square, share / cuts.prod(), area, progress)


def _lattice(across: np.ndarray, down: np.ndarray) -> Points:
    return np.array(np.meshgrid(across, down), np.float64)


def _samples(low: np.ndarray, high: np.ndarray) -> Points:
    return _lattice(*np.linspace(low, high, SAMPLES).T).reshape(2, -1)


def _window(raster: Raster, first: Raster, factor: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest position in the raster that the grid may cover."""
    size = np.array([raster.width, raster.height], np.float64)
    extent = np.ceil(np.array([first.width, first.height]) / factor) * factor
    found = first.positions_in(raster, _samples(np.zeros(2), extent))
    if raster is first or np.isnan(found).any():
        return np.zeros(2), size
    low, high = found.min(axis=1), found.max(axis=1)
    margin = (high - low) * 2 / SAMPLES  # an edge may bend outwards between samples
    return np.maximum(low - margin, 0), np.minimum(high + margin, size)


def _cuts_needed(on_grid: Mapping, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Into how many pieces a cell is cut, across and down."""
    step = np.minimum((high - low) / SAMPLES, 1)
    samples = _samples(low, high - step)
    here = on_grid(samples)
    sides = [np.abs(on_grid(samples + (step * way)[:, None]) - here) for way in np.eye(2)]
    sides = [side / length for side, length in zip(sides, step)]
    known = np.isfinite(sides[0] + sides[1]).all(axis=0)
    if not known.any():
        return np.ones(2, np.int64)
    # Not the longest of all, which at a pole or a seam has no bound.
    reach = np.array([_longest_usual(side[:, known]) for side in sides])  # [side, axis of the grid]
    cuts = np.maximum(np.ceil(reach.max(axis=1) - ON_LINE), 1)
    while ((reach / cuts[:, None]).sum(axis=0) > 1 + ON_LINE).any():
        widest = (reach.max(axis=1) / cuts).argmax()
        cuts[widest] = math.ceil(cuts[widest] * 1.1)
    return cuts.astype(np.int64)


def _longest_usual(lengths: np.ndarray) -> np.ndarray:
    longest: np.ndarray = np.minimum(lengths.max(axis=1), 2 * np.quantile(lengths, 0.9, axis=1))
    return longest


def _corners(on_grid: Mapping, across: np.ndarray, down: np.ndarray) -> Points:
    """Projecting is slow, so corners are interpolated wherever a check shows that to be exact."""
    knots = [np.unique(np.append(one[::STRIDE], one[-1])) for one in (across, down)]
    middles = [(one[:-1] + one[1:]) / 2 for one in knots]
    known = on_grid(_lattice(*knots))
    error = _interpolated(known, knots, middles) - on_grid(_lattice(*middles))
    if (np.abs(error) <= STRAIGHT).all():
        corners = _interpolated(known, knots, [across, down])
    else:
        corners = on_grid(_lattice(across, down))
    nearest = np.round(corners)
    return np.where(np.abs(corners - nearest) <= ON_LINE, nearest, corners)


def _interpolated(values: Points, knots: list[np.ndarray], places: list[np.ndarray]) -> Points:
    for axis, known, wanted in zip((2, 1), knots, places):
        before = np.clip(np.searchsorted(known, wanted, "right") - 1, 0, len(known) - 2)
        part = (wanted - known[before]) / (known[before + 1] - known[before])
        first, second = values.take(before, axis), values.take(before + 1, axis)
        values = first + (second - first) * (part if axis == 2 else part[:, None])
    return values


def _parts(corners: Points, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each part: its piece, its square, its share of the piece, and its area."""
    ring = [corners[:, :-1, :-1], corners[:, :-1, 1:], corners[:, 1:, 1:], corners[:, 1:, :-1]]
    quads = np.stack(ring, axis=1).reshape(2, 4, -1)
    # A piece across the edge of a world map is put together on its right side.
    quads[0][quads[0].max(axis=0) - quads[0] > period / 2] += period
    pieces = np.flatnonzero(np.isfinite(quads).all(axis=(0, 1)))
    square = np.floor(quads[:, :, pieces].min(axis=1))
    x, y = quads[:, :, pieces] - (square + 1)[:, None]  # the lines that may cut it are now at 0
    whole = ((x[2] - x[0]) * (y[3] - y[1]) - (x[3] - x[1]) * (y[2] - y[0])) / 2
    is_cut = ((x > 0) | (y > 0)).any(axis=0) & (whole != 0)
    uncut, cut = np.flatnonzero(~is_cut), np.flatnonzero(is_cut)
    shares = _quarters(x[:, cut], y[:, cut], whole[cut])
    quarter, at = np.nonzero(shares)
    index = np.concatenate([uncut, cut[at]])
    beyond = np.hstack([np.zeros((2, len(uncut))), [quarter % 2, quarter // 2]])
    share = np.concatenate([np.ones(len(uncut)), shares[quarter, at]])
    area = share * np.minimum(np.abs(whole[index]), 1)  # more only across a seam
    square = square[:, index] + beyond
    square[0][square[0] >= period - ON_LINE] -= np.round(period)
    return pieces[index], square, share, area


def _quarters(x: np.ndarray, y: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Each polygon's shares on the four sides of the two axes, row by row."""
    left, top = _area_before(x, y - y.max(axis=0)), _area_before(x - x.max(axis=0), y)
    both = _area_before(x, y)
    shares = np.array([both, top - both, left - both, whole - left - top + both]) / whole
    shares[shares < SLIVER] = 0
    quarters: np.ndarray = shares / shares.sum(axis=0)
    return quarters


def _area_before(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each polygon's signed area where x < 0 and y < 0: min(x, 0) d min(y, 0) around its edges."""
    x_next, y_next = np.roll(x, -1, axis=0), np.roll(y, -1, axis=0)
    y_from, y_to = np.minimum(y, 0), np.minimum(y_next, 0)
    rise = np.where(y_next == y, 1, y_next - y)
    x_from, x_to = (x + (x_next - x) * np.clip((end - y) / rise, 0, 1) for end in (y_from, y_to))
    low, high = np.minimum(x_from, x_to), np.maximum(x_from, x_to)
    crossing = -(np.minimum(low, 0) ** 2) / (2 * np.where(high > low, high - low, 1))
    mean = np.where(high <= 0, (low + high) / 2, crossing)  # of min(x, 0) along the edge
    area: np.ndarray = (mean * (y_to - y_from)).sum(axis=0)
    return area
