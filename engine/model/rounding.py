"""The one rule for rounding, and the margins that keep pruning on the safe side of it.

A total keeps a limit unless it passes it by more than a fraction of the total's magnitude: the sum
of its terms without their signs. So 0.1 + 0.1 + 0.1 fits under 0.3, and 0.1 + 0.2 - 0.3 under 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats

# What is measured from coordinates is noisier than money, where a cent in ten billion still counts.
MEASURED, SUMMED = 1e-9, 1e-13
EPSILON = 2.0**-52  # twice the error of one operation


def rounding_of(quantity: str) -> float:
    return MEASURED if quantity in ("size", "border", "proximity", "connectors") else SUMMED


def exceeds(total: Any, magnitude: Any, cap: Any, rounding: Any) -> Any:
    """The rule itself, for an exactly added total or an array of them. For a floor, turn signs."""
    return total - cap > rounding * magnitude


def margin_of(cap: float, terms: Floats, rounding: float) -> float:
    """The most that a plan within a cap can seem to pass it, in whatever order it is added up."""
    if not math.isfinite(cap):
        return 0.0
    # Near the cap, a total's magnitude is the cap and twice what cancels.
    cancelling = min(float(terms[terms > 0].sum()), -float(terms[terms < 0].sum()))
    drift = EPSILON * (np.count_nonzero(terms) + 4)
    return float((1.001 * rounding + drift) * (abs(cap) + 2 * cancelling))


def outer_range(lower: float, upper: float, terms: Floats, rounding: float) -> tuple[float, float]:
    """Limits for pruning: no plan that keeps the true ones lies outside them.

    Each is moved in to the last total that the terms can reach.
    """
    lattice = Lattice.of(terms)

    def outer(cap: float) -> float:
        margin = margin_of(cap, terms, rounding)
        return min(cap, lattice.last_within(cap + margin)) + margin

    return -outer(-lower), outer(upper)


@dataclass(frozen=True)
class Lattice:
    """Every total of some terms lies within `noise` of a multiple of `step`. No step is 0."""

    step: float = 0.0
    noise: float = 0.0  # beyond that of writing decimals in binary

    @staticmethod
    def of(terms: Floats) -> Lattice:
        """The largest step among multiples of a decimal, or of the smallest term."""
        sizes, times = np.unique(np.abs(terms[terms != 0]), return_counts=True)
        for unit in (*(10.0**-power for power in range(10)), *sizes[:1]) if len(sizes) else ():
            whole = np.round(sizes / unit)
            off = np.abs(sizes - whole * unit)
            # Sums of whole numbers are exact. Others must stay far finer than the step.
            largest = 2.0**53 if unit == 1 and not off.any() else 1e13
            if (off <= 1e-11 * sizes).all() and whole @ times < largest:
                noise = float(np.where(off > 2 * EPSILON * sizes, off, 0) @ times)
                step = float(np.gcd.reduce(whole.astype(np.int64)) * unit)
                if noise < 0.004 * step:
                    return Lattice(step, noise)
        return Lattice()

    def last_within(self, cap: float) -> float:
        """No total that is at most `cap` is more than this."""
        if not self.step or not math.isfinite(cap / self.step):
            return cap
        steps = cap / self.step
        return min(cap, self.step * math.floor(steps + 0.01 + EPSILON * abs(steps)) + self.noise)
