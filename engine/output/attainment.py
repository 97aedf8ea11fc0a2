"""How much of each target a plan holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..contract.layer import Table
from ..landscape.targets import Target
from ..model.arrays import Mask
from ..model.rounding import SUMMED, exceeds

if TYPE_CHECKING:
    from .scored_plan import ScoredPlan

FIELDS = {
    "field": "str",
    **dict.fromkeys(("total", "least", "most", "held", "percent"), "float"),
    "met": "int",
}


@dataclass(frozen=True)
class Attainment:
    target: Target
    held: float
    short: bool
    over: bool

    @staticmethod
    def of(target: Target, chosen: Mask) -> Attainment:
        terms = target.amounts[chosen].tolist()
        held, magnitude = math.fsum(terms), math.fsum(map(abs, terms))
        short = target.least is not None and exceeds(-held, magnitude, -target.least, SUMMED)
        over = target.most is not None and exceeds(held, magnitude, target.most, SUMMED)
        return Attainment(target, held, bool(short), bool(over))

    @property
    def met(self) -> bool:
        return not (self.short or self.over)

    @property
    def shortfall(self) -> float:
        """As the goal counts it: weight × shortfall ÷ target."""
        least = self.target.least
        return self.target.weight * (least - self.held) / abs(least) if least and self.short else 0

    def percent(self, amount: float | None) -> float | None:
        """Of the field's total."""
        total = self.target.total
        return 100 * (amount / total) if total and amount is not None else None

    def row(self) -> list[Any]:
        target = self.target
        limits = target.total, target.least, target.most
        return [target.field, *limits, self.held, self.percent(self.held), int(self.met)]


def attainment_table(plan: ScoredPlan) -> Table:
    return Table(dict(FIELDS), [one.row() for one in plan.attainment])


def attainment_table_of_steps(plans: Sequence[tuple[int, ScoredPlan]]) -> Table:
    rows = [[plan_id, *one.row()] for plan_id, plan in plans for one in plan.attainment]
    return Table({"plan_id": "int", **FIELDS}, rows)
