"""A solver's answer: a plan, its value, and a proven limit on every plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .arrays import Ints

OPTIMAL_GAP = 0.01


def gap_percent(value: float, bound: float) -> float:
    """Infinite where there is no plan, or where its value is 0 and the bound is not."""
    difference = abs(value - bound)
    if difference == 0:
        return 0.0
    return 100 * difference / abs(value) if value and math.isfinite(value) else math.inf


@dataclass
class Solution:
    labels: Ints | None  # each parcel's area from 0, or -1; None where no plan was found
    value: float
    bound: float  # as bad as `value`, and infinite, where it is proven that no plan exists
    seconds: float
    history: list[tuple[float, float, float]] = field(default_factory=list)  # time, value, bound
    closed: bool = False  # the bound falls short of the value by rounding at most

    @property
    def gap(self) -> float:
        return 0.0 if self.closed else gap_percent(self.value, self.bound)

    @property
    def optimal(self) -> bool:
        return self.gap <= OPTIMAL_GAP

    @property
    def impossible(self) -> bool:
        return self.labels is None and self.bound == self.value
