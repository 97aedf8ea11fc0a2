"""A linear program that keeps its basis, and whose bounds do not trust the solver."""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, mask_of
from .rows import Program, Row, Vertex, objective_scale

if TYPE_CHECKING:
    from .glop import Glop
    from .highs import Highs


def simplex_solver() -> type[Highs | Glop]:
    """HiGHS is the faster. An engine from the first release lacks it, and must keep working."""
    if find_spec("highspy"):
        from .highs import Highs

        return Highs
    from .glop import Glop

    return Glop


class LinearProgram(Program):
    """Minimise over columns between `lower` and `upper`. Each row must have a finite side."""

    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        super().__init__(cost, upper, rows)
        self.scale = objective_scale(cost)
        self._solver = simplex_solver()(cost / self.scale, upper, rows)

    def add(self, rows: list[Row], patience: int = 3) -> None:
        """As many added rows go, of those that have long been slack."""
        stale = np.flatnonzero(self._idle[self._permanent :] >= patience) + self._permanent
        keep = ~mask_of(stale[np.argsort(-self._idle[stale])][: len(rows)], len(self.rows))
        self._exchange(keep, rows)
        self._solver.replace(keep, rows)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Bound the leading columns."""
        count = len(lower)
        changed = np.flatnonzero((lower != self.lower[:count]) | (upper != self.upper[:count]))
        self._solver.set_bounds(changed, lower[changed], upper[changed])
        self.lower[:count], self.upper[:count] = lower, upper

    def solve(self, state: SolveState) -> Vertex | None:
        """None where the solver was stopped or failed. An infinite bound where it is infeasible."""
        table, box = self._table, (self.lower, self.upper)
        if (answer := self._solver.solve(state, table, self.lower)) is None:
            return None
        values, duals = answer.values, answer.duals * self.scale
        if values is None:
            proven = table.is_refuted_by(duals, *box)
            return Vertex(self.lower, duals, 0 * self.cost, math.inf) if proven else None
        (reduced, bound), activity = (
            table.dual_bound(self.cost, duals, *box),
            table.activity(values),
        )
        slack = np.minimum(activity - table.lower, table.upper - activity) > 1e-6
        self._idle = np.where(slack, self._idle + 1, 0)
        return Vertex(values, duals, reduced, bound) if math.isfinite(bound) else None
