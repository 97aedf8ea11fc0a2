"""The two questions, stated on numbers and a graph, with no geometry."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeVar

from .arrays import Mask
from .parcels import Parcels
from .rounding import exceeds, rounding_of
from .rules.rule import Rule
from .shortfall import SoftFloor

_Rule = TypeVar("_Rule", bound=Rule)
TARGET = "target:"  # begins the name of a target field's column, which could be any name


def is_target(quantity: str) -> bool:
    return quantity.startswith(TARGET)


@dataclass(frozen=True)
class Limit:
    """A range for the total of a column, or of `count`, `border`, `proximity` or `shortfall`."""

    quantity: str
    lower: float = -math.inf
    upper: float = math.inf
    each: bool = False  # for each piece or area, and not for the whole plan


@dataclass(frozen=True)
class Problem:
    """The goal is a limit's quantity, or `loosest`: proximity on the worst tree, not the best."""

    parcels: Parcels
    goal: str = "cost"
    maximise: bool = False
    limits: tuple[Limit, ...] = ()
    rules: tuple[Rule, ...] = ()
    border_weight: float = 0.0
    soft_floors: tuple[SoftFloor, ...] = ()  # what the quantity `shortfall` is made of

    @property
    def usable(self) -> Mask:
        return self.parcels.allowed

    def uses(self, *quantities: str) -> bool:
        return self.goal in quantities or any(one.quantity in quantities for one in self.limits)

    def limit_on(self, quantity: str, each: bool = False) -> Limit:
        """All limits on one total, as one."""
        same = [one for one in self.limits if (one.quantity, one.each) == (quantity, each)]
        lower = max((one.lower for one in same), default=-math.inf)
        return Limit(quantity, lower, min((one.upper for one in same), default=math.inf), each)

    def distinct_limits(self, each: bool) -> list[Limit]:
        quantities = dict.fromkeys(one.quantity for one in self.limits if one.each == each)
        return [self.limit_on(quantity, each) for quantity in quantities]

    def rules_of(self, kind: type[_Rule]) -> list[_Rule]:
        return [rule for rule in self.rules if isinstance(rule, kind)]


@dataclass(frozen=True)
class RegionProblem(Problem):
    """The best non-empty set of parcels in at most `clusters` pieces (0: any number)."""

    clusters: int = 1

    @property
    def exact_count(self) -> int | None:
        count = self.limit_on("count")
        return int(count.lower) if count.lower == count.upper else None


@dataclass(frozen=True)
class AreasProblem(Problem):
    """The best plan of up to `area_count` disjoint connected areas, each of limited size.

    Each area has its own border and size, and a plan's total is the sum of its areas' totals.
    """

    goal: str = "benefit"
    maximise: bool = True
    area_count: int = 1

    @property
    def area_size(self) -> Limit:
        return self.limit_on("size", each=True)

    @property
    def usable(self) -> Mask:
        size, cap = self.parcels.size, self.area_size.upper
        return self.parcels.allowed & ~exceeds(size, size, cap, rounding_of("size"))
