"""A small region under a size cap is one area, and the exact area search proves it faster."""

from __future__ import annotations

import math
from dataclasses import replace

from ...problem import AreasProblem, Limit, RegionProblem
from ...race import Race
from ..areas.market import market_of
from ..areas.plan import Incumbent
from ..areas.pool import SMALL_AREA
from ..areas.single import search_single_area


def may_be_small(problem: RegionProblem) -> bool:
    """Whether the question has the form of one area."""
    caps = {limit.quantity: limit.upper for limit in problem.limits}
    plain = not (problem.no_holes or problem.earlier or problem.parcels.locked_in.any())
    capped = caps.keys() <= {"size", "cost"} and 0 < caps.get("size", 0) < math.inf
    gainful = problem.maximise and problem.goal in ("benefit", "size")
    return plain and capped and gainful and problem.clusters == 1


def search_if_small(problem: RegionProblem, race: Race) -> None:
    if not may_be_small(problem) or race.labels is None or race.value >= 0 or race.over():
        return
    if (race.labels >= 0).sum() <= SMALL_AREA:
        limits = {limit.quantity: limit for limit in problem.limits}
        size, cost = limits["size"], limits.get("cost", Limit("cost"))
        parcels = replace(problem.parcels, benefit=getattr(problem.parcels, problem.goal))
        one_area = AreasProblem(
            parcels, 1, size.upper, size.lower, cost.upper, border_weight=problem.border_weight
        )
        market = market_of(one_area)
        search_single_area(market, race, Incumbent(market, race, len(parcels.size)).offer)
