"""ALTERNATIVES: a plan must differ from an earlier one."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Mask, indices
from ..rounding import MEASURED, exceeds, margin_of
from .rule import Cut, Rule


class Differs(Rule):
    """At least `fraction` of either plan's parcel sizes lies outside the other."""

    parameter = "MIN_DIFFERENCE"

    def __init__(self, earlier: Mask, fraction: float, size: Floats) -> None:
        self.earlier, self.fraction, self._size = earlier, fraction, size

    def holds(self, chosen: Mask) -> bool:
        shared, own, other = (
            math.fsum(self._size[some]) for some in (chosen & self.earlier, chosen, self.earlier)
        )
        too_like = exceeds(shared, shared, (1 - self.fraction) * min(own, other), MEASURED)
        return not too_like and bool((chosen != self.earlier).any())

    def rows(self) -> list[Cut]:
        """They state the whole rule: one for each plan's size, and one against the same set."""
        size, every = self._size, indices(len(self._size))
        shared, kept = size * self.earlier, 1 - self.fraction
        most = kept * math.fsum(shared)
        return [
            Cut(every, shared, most + margin_of(most, shared, MEASURED)),
            Cut(every, shared - kept * (1 + 2 * MEASURED) * size, 0.0),
            Cut(every, np.where(self.earlier, 1.0, -1.0), float(self.earlier.sum()) - 1),
        ]
