"""Which targets cannot be met, and how much of them can be had."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..contract.text import later, listing, number, tr
from ..model.problem import Limit, Problem, RegionProblem, is_target
from ..model.shortfall import SoftFloor
from ..verify.verifier import Verifier, name_of
from .analysis_run import AnalysisRun
from .nearest import has_plan, probe_share


def clashing_targets(run: AnalysisRun, problem: Problem) -> str:
    """Empty where there is no plan without the targets' floors either."""
    floors = [one for one in problem.limits if is_target(one.quantity) and one.lower > 0]
    limits = (replace(one, lower=-np.inf) if one in floors else one for one in problem.limits)
    free = replace(problem, limits=tuple(limits), border_weight=0.0)
    if not floors:
        return ""
    if isinstance(free, RegionProblem):
        return _nearest_plan(run, free, floors)
    return _each_alone(run, free, floors) if has_plan(run, free) else ""


def _nearest_plan(run: AnalysisRun, free: RegionProblem, floors: list[Limit]) -> str:
    soft = tuple(SoftFloor(limit.quantity, limit.lower, 1.0) for limit in floors)
    nearest = run.probe(
        replace(free, goal="shortfall", maximise=False, soft_floors=soft), probe_share(run, 0.5)
    )
    if nearest.labels is None:
        return ""
    verifier, chosen = Verifier(free.parcels), np.flatnonzero(nearest.labels >= 0).tolist()
    held = {limit: verifier.measure(limit.quantity, chosen) for limit in floors}
    message = later(
        "The targets cannot all be met within the limits. The nearest plan holds {held}."
    )
    if not nearest.optimal:
        message = later(
            "The targets cannot all be met within the limits. The nearest plan found in a short "
            "search holds {held}."
        )
    remedy = tr("Lower those targets, or ask for the least shortfall as the goal.")
    return f"{tr(message, held=_missed(held))} {remedy}"


def _each_alone(run: AnalysisRun, free: Problem, floors: list[Limit]) -> str:
    """For areas: the most of each target that any plan can hold."""
    most = {}
    for done, limit in enumerate(floors):
        alone = replace(free, goal=limit.quantity, maximise=True)
        solution = run.probe(alone, probe_share(run, 0.7 / (len(floors) - done)), target_gap=1.0)
        most[limit] = solution.bound
    if any(amount < limit.lower for limit, amount in most.items()):
        message = later("No plan within the limits holds more than {held}. Lower those targets.")
        return tr(message, held=_missed(most))
    return tr(
        "The targets for {fields} cannot be met together within the limits. Lower some of them.",
        fields=listing([f"“{name_of(limit.quantity)}”" for limit in floors]),
    )


def _missed(held: dict[Limit, float]) -> str:
    """The worst first."""
    short = sorted((one for one in held if held[one] < one.lower), key=lambda x: held[x] / x.lower)
    return listing(
        [
            tr(
                "{amount} of the {least} asked of “{field}” ({percent}%)",
                amount=number(held[limit]),
                least=number(limit.lower),
                field=name_of(limit.quantity),
                percent=number(np.floor(1000 * held[limit] / limit.lower) / 10),
            )
            for limit in short
        ]
    )
