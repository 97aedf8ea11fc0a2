"""The dual simplex method of HiGHS (Huangfu and Hall, 2018)."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import highspy
import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask, indices
from .rows import Answer, Row, Table

# Presolve would lose the basis, and the ray that shows why a program has no solution.
OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
}


class Highs:
    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        self._solver = highspy.Highs()
        for name, value in OPTIONS.items():
            self._solver.setOptionValue(name, value)
        self._solver.addVars(len(cost), 0 * upper, upper)
        self._solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self.replace(np.zeros(0, bool), rows)

    def replace(self, keep: Mask, rows: list[Row]) -> None:
        gone, new = np.flatnonzero(~keep).astype(np.int32), Table.of(rows)
        starts = np.searchsorted(new.owner, indices(len(rows))).astype(np.int32)
        entries = len(new.values), starts, new.columns.astype(np.int32), new.values
        self._solver.deleteRows(len(gone), gone)
        self._solver.addRows(len(rows), new.lower, new.upper, *entries)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve(self, state: SolveState, table: Table, lower: Floats) -> Answer | None:
        solver: Any = self._solver
        if solver.getNumRow() != len(table.lower):  # it refused a row with extreme numbers
            return None
        # An interrupt callback would need Python's lock at every pivot.
        solver.setOptionValue("time_limit", math.inf)
        with state.interrupting(partial(solver.setOptionValue, "time_limit", 0.0)):
            solver.run()
        pivots, status = solver.getInfo().simplex_iteration_count, solver.getModelStatus()
        state.count((len(table.lower) + len(lower)) * (4e-7 + 1.5e-8 * max(pivots, 0)))
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = solver.getDualRay()
            return Answer(None, np.array(ray)) if has_ray else None
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
        return Answer(np.array(solution.col_value), np.array(solution.row_dual))
