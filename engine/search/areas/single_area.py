"""One small area needs no prices: the exact search alone finds and proves it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ...model.problem import AreasProblem, RegionProblem
from .column_pool import SMALL_AREA
from .columns import values_of
from .incumbent import Incumbent
from .master_problem import master_of
from .pricing.exact import price_exactly


def search_single_area(incumbent: Incumbent, state: SolveState) -> None:
    """Search with a rising step limit, and give up where the area has too many shapes."""
    master, free = incumbent.master, incumbent.master.no_prices
    for step_limit in (300, 10_000, 300_000, 3_000_000):
        if state.over() or state.best.labels is None:
            return
        floor, threads = -state.best.to_beat, state.params.threads
        found = price_exactly(master, free, floor, step_limit, state, None, threads)
        best = np.argsort(-values_of(found.columns, master.unpriced))[:1]
        incumbent.offer(found.columns.taken(best))
        state.prove(-found.bound(master, free))
        if found.steps > 10 * step_limit + 3_000_000:
            return


def may_be_one_area(problem: RegionProblem) -> bool:
    """Whether a question about a region has the form of one area."""
    plain = not (problem.rules or problem.parcels.locked_in.any())
    capped = 0 < problem.limit_on("size").upper < np.inf and not problem.uses(
        "border", "proximity", "shortfall"
    )
    floors = any(one.lower > -np.inf and one.quantity != "size" for one in problem.limits)
    return plain and capped and not floors and problem.maximise and problem.clusters == 1


def search_region_as_area(problem: RegionProblem, state: SolveState) -> None:
    """A small region under a size cap is one area, and this search proves it faster."""
    labels, value, *_ = state.best
    small = labels is not None and (labels >= 0).sum() <= SMALL_AREA
    if small and value < 0 and may_be_one_area(problem) and not state.over():
        limits = tuple(replace(limit, each=True) for limit in problem.limits)
        as_area = AreasProblem(
            problem.parcels, problem.goal, True, limits, (), problem.border_weight
        )
        search_single_area(Incumbent(master_of(as_area), state), state)
