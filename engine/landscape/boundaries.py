"""The edges of all parcels, and which of them two parcels have in common."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Mask, Shapes, mask_of
from ..model.segments import boundary_segments, twin_edges

GRAIN = 1 / 256  # of the noise: enough for the rounding in the corners of a generated grid


class Boundaries:
    """Edges `one` and `other` are twins. Edges without a twin are loose."""

    def __init__(self, shapes: Shapes, noise: float) -> None:
        self.shapes, self.noise = shapes, noise
        self.starts, self.ends, self.owner = boundary_segments(shapes)
        self.one, self.other = twin_edges(self.starts, self.ends, GRAIN * noise)
        self.is_loose: Mask = np.ones(len(self.owner), bool)
        self.is_loose[self.one] = self.is_loose[self.other] = False

    @property
    def on_rim(self) -> Mask:
        """The parcels with a loose edge."""
        return mask_of(self.owner[self.is_loose], len(self.shapes))

    @property
    def twins_are_exact(self) -> bool:
        start, end = (points.view(np.complex128).ravel() for points in (self.starts, self.ends))
        one, other = self.one, self.other
        return np.array_equal(start[one], end[other]) and np.array_equal(end[one], start[other])
