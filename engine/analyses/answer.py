"""Turn a solved problem into outputs, and say the answer in a sentence."""

from __future__ import annotations

import math
from typing import Any

from ..contract.layer import Result
from ..contract.text import later, number, tr
from ..control.state import standing
from ..model.problem import RegionProblem
from ..model.solution import Solution
from ..output.scored_plan import ScoredPlan
from .analysis_run import AnalysisRun
from .solving import Problem
from .weak_links import warn_of_weak_links

NONE_BETTER = {
    "cost": later("no cheaper region exists"),
    "benefit": later("no region brings more benefit"),
    "size": later("no larger region exists"),
    "proximity": later("no more compact region exists"),
}


def description(run: AnalysisRun, plan: ScoredPlan) -> str:
    """Such as "38 parcels, 51.2 ha, cost 1.24 M"."""
    totals, settings = plan.totals, run.settings
    parts = [run.amount(quantity, totals[quantity]) for quantity in ("count", "size")]
    if settings.asks_for_areas:
        one = len(plan.regions) == 1
        parts.insert(
            0, tr("1 area") if one else tr("{count} areas", count=number(len(plan.regions)))
        )
    elif sum(plan.pieces) > 1:
        parts[0] = tr("{parcels} in {count} pieces", parcels=parts[0], count=sum(plan.pieces))
    if settings.cost_field:
        parts.append(tr("cost {amount}", amount=run.amount("cost", totals["cost"])))
    if settings.benefit_field:
        parts.append(tr("benefit {amount}", amount=run.amount("benefit", totals["benefit"])))
    return ", ".join(parts)


def claim(problem: Problem, solution: Solution, proven: bool) -> str:
    """Exactly as much as the bound proves."""
    if solution.optimal and not proven:
        return tr("the range of the proximity degree is not proven, so a better plan may exist")
    if math.isinf(solution.gap):
        return tr("a better plan may exist")
    if solution.gap > 0:
        scale = 10 ** (1 - math.floor(math.log10(solution.gap)))
        gap = number(max(math.ceil(solution.gap * scale) / scale, 0.001))
        return tr("no plan is more than {gap}% better", gap=gap)
    if problem.border_weight:
        return tr("no better plan exists, counting the border penalty")
    if isinstance(problem, RegionProblem):
        return tr(NONE_BETTER[problem.goal])
    return tr("no plan brings more benefit")


def proof_values(solution: Solution, proven: bool) -> dict[str, Any]:
    """A figure that is not finite is NULL."""
    figures = {"OBJECTIVE": solution.value, "BOUND": solution.bound, "GAP": solution.gap}
    finite = {name: float(one) if math.isfinite(one) else None for name, one in figures.items()}
    return {**finite, "STATUS": "optimal" if proven else "feasible"}


def result_of(
    run: AnalysisRun, problem: Problem, solution: Solution, plan: ScoredPlan, proven: bool
) -> Result:
    run.feedback.info(standing(run.seconds, solution.value, solution.bound))
    warn_of_weak_links(plan)
    values = {**plan.values(), **proof_values(solution, proven), "SOLVE_SECONDS": run.seconds}
    summary = f"{description(run, plan)}; {claim(problem, solution, proven)}."
    result = Result(summary, values, plan.tables())
    if "MPS" in run.settings.wanted:
        from ..formulations.solve import model_as_mps  # late, as it brings networkx

        result.pages["MPS"] = model_as_mps(problem, run.method.model)
    return result
