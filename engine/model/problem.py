"""The two questions, stated on numbers and a graph, with no geometry."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .arrays import Mask
from .parcels import Parcels

# A total may pass its limit by this fraction, so that 0.1 + 0.1 + 0.1 fits under 0.3. What is
# measured from coordinates is noisier than money, where a cent in ten billion still counts.
MEASURED, SUMMED = 1e-9, 1e-13


@dataclass(frozen=True)
class Limit:
    """A range for `count`, `size`, `cost`, `benefit`, `border` or `proximity` (raw, c′)."""

    quantity: str
    lower: float = -math.inf
    upper: float = math.inf

    def widened(self) -> tuple[float, float]:
        rounding = SUMMED if self.quantity in ("cost", "benefit") else MEASURED
        return -ceiling_of(-self.lower, rounding), ceiling_of(self.upper, rounding)


@dataclass(frozen=True)
class RegionProblem:
    """The best non-empty set of parcels in at most `clusters` pieces (0: any number).

    The goal is a limit's quantity, or `loosest`: proximity on the worst tree, not the best.
    """

    parcels: Parcels
    goal: str = "cost"
    maximise: bool = False
    limits: tuple[Limit, ...] = ()
    clusters: int = 1
    border_weight: float = 0.0
    no_holes: bool = False
    earlier: tuple[Mask, ...] = ()  # plans that this one must differ from
    min_difference: float = 0.2  # as a fraction of either plan's size

    @property
    def exact_count(self) -> int | None:
        counts = (limit for limit in self.limits if limit.quantity == "count")
        return next((int(limit.lower) for limit in counts if limit.lower == limit.upper), None)

    @property
    def usable(self) -> Mask:
        return self.parcels.allowed

    def uses(self, *quantities: str) -> bool:
        return self.goal in quantities or any(one.quantity in quantities for one in self.limits)


@dataclass(frozen=True)
class AreasProblem:
    """Up to `area_count` disjoint connected areas, with the most benefit less border penalty."""

    parcels: Parcels
    area_count: int
    max_size: float
    min_size: float = 0.0
    area_budget: float = math.inf
    budget: float = math.inf
    keep_apart: bool = False
    border_weight: float = 0.0

    @property
    def maximise(self) -> bool:
        return True

    @property
    def usable(self) -> Mask:
        return self.parcels.allowed & (self.parcels.size <= self.size_range[1])

    @property
    def size_range(self) -> tuple[float, float]:
        return Limit("size", self.min_size, self.max_size).widened()


def ceiling_of(limit: float, rounding: float = SUMMED) -> float:
    """The largest total that counts as at most `limit`."""
    return limit + rounding * abs(limit) + 1e-12 if math.isfinite(limit) else limit
