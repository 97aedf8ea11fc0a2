"""A small region under a size cap is one area, and the exact area search proves it faster."""

from __future__ import annotations

import math

from ...control.state import SolveState
from ...model.problem import AreasProblem, Limit, RegionProblem
from ..areas.column_pool import SMALL_AREA
from ..areas.incumbent import Incumbent
from ..areas.master_problem import master_of
from ..areas.single_area import search_single_area


def may_be_small(problem: RegionProblem) -> bool:
    """Whether the question has the form of one area."""
    caps = {limit.quantity: limit.upper for limit in problem.limits}
    plain = not (problem.no_holes or problem.earlier or problem.parcels.locked_in.any())
    capped = caps.keys() <= {"size", "cost"} and 0 < caps.get("size", 0) < math.inf
    gainful = problem.maximise and problem.goal in ("benefit", "size")
    return plain and capped and gainful and problem.clusters == 1


def search_if_small(problem: RegionProblem, state: SolveState) -> None:
    if not may_be_small(problem) or state.labels is None or state.value >= 0 or state.over():
        return
    if (state.labels >= 0).sum() <= SMALL_AREA:
        limits = {limit.quantity: limit for limit in problem.limits}
        size, cost = limits["size"], limits.get("cost", Limit("cost"))
        parcels = problem.parcels.with_columns(benefit=problem.parcels.column(problem.goal))
        one_area = AreasProblem(
            parcels, 1, size.upper, size.lower, cost.upper, border_weight=problem.border_weight
        )
        master = master_of(one_area)
        search_single_area(master, state, Incumbent(master, state, len(parcels.size)).offer)
