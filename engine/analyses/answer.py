"""Turn an outcome into outputs, and say the answer in a sentence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..contract.choices import Goal
from ..contract.layer import Result
from ..contract.parameters import Settings
from ..contract.text import later, number, tr
from ..control.state import standing
from ..model.problem import RegionProblem
from ..output.flags.survey import report_flags
from ..output.importance import Loss
from ..output.report.pages import plan_report
from ..output.scored_plan import ScoredPlan
from .analysis_run import AnalysisRun
from .planner import Outcome
from .solving import verdict_on

NONE_BETTER = {
    "cost": later("no cheaper region exists"),
    "benefit": later("no region brings more benefit"),
    "size": later("no larger region exists"),
    "proximity": later("no more compact region exists"),
    "count": later("no region has fewer parcels"),
    "shortfall": later("no region comes nearer to the targets"),
}
NONE_BETTER_AREAS = {
    "benefit": later("no plan brings more benefit"),
    "size": later("no plan is larger"),
}
SHAPE_PRICE = {
    "cost": later("border {shorter}% shorter for {worse}% more"),
    "benefit": later("border {shorter}% shorter for {worse}% less benefit"),
    "size": later("border {shorter}% shorter for {worse}% less size"),
}


def scored(run: AnalysisRun, outcome: Outcome, settings: Settings | None = None) -> ScoredPlan:
    if isinstance(outcome.problem, RegionProblem):
        return ScoredPlan.of_region(run.landscape, outcome.labels, settings)
    return ScoredPlan.of_areas(run.landscape, outcome.labels, settings)


def description(run: AnalysisRun, plan: ScoredPlan, areas: bool) -> str:
    """Such as "38 parcels, 51.2 ha, cost 1.24 M"."""
    totals, settings = plan.totals, run.settings
    parts = [run.amount(quantity, totals[quantity]) for quantity in ("count", "size")]
    if areas:
        count = len(plan.regions)
        parts.insert(0, tr("1 area") if count == 1 else tr("{count} areas", count=number(count)))
    elif sum(plan.pieces) > 1:
        parts[0] = tr("{parcels} in {count} pieces", parcels=parts[0], count=sum(plan.pieces))
    if settings.cost_field:
        parts.append(tr("cost {amount}", amount=run.amount("cost", totals["cost"])))
    if settings.benefit_field:
        parts.append(tr("benefit {amount}", amount=run.amount("benefit", totals["benefit"])))
    if settings.goal is Goal.SHORTFALL and not areas:
        met = number(sum(one.met for one in plan.attainment))
        parts.append(tr("{met} of {count} targets met", met=met, count=len(plan.attainment)))
    return ", ".join(parts)


def sentence(run: AnalysisRun, outcome: Outcome, plan: ScoredPlan) -> str:
    areas = not isinstance(outcome.problem, RegionProblem)
    if outcome.unshaped is None:
        return f"{description(run, plan, areas)}; {_claim(outcome)}."
    price = _shape_price(run, outcome, outcome.unshaped)
    clauses = (description(run, plan, areas), price, _shape_claim(outcome, outcome.unshaped))
    return "; ".join(filter(None, clauses)) + "."


def _rounded_up(gap: float) -> str:
    scale = 10 ** (1 - math.floor(math.log10(gap)))
    return number(max(math.ceil(gap * scale) / scale, 0.001))


def _claim(outcome: Outcome) -> str:
    """Exactly as much as the bound proves."""
    problem, solution = outcome.problem, outcome.solution
    if solution.optimal and not outcome.proven:
        return tr("the range of the proximity degree is not proven, so a better plan may exist")
    if math.isinf(solution.gap):
        return tr("a better plan may exist")
    if solution.gap > 0:
        return tr("no plan is more than {gap}% better", gap=_rounded_up(solution.gap))
    if problem.border_weight:
        return tr("no better plan exists, counting the border penalty")
    claims = NONE_BETTER if isinstance(problem, RegionProblem) else NONE_BETTER_AREAS
    return tr(claims[problem.goal])


def _shape_price(run: AnalysisRun, outcome: Outcome, unshaped: Outcome) -> str:
    """Such as "border 41% shorter for 8.2% more"."""
    best, border = unshaped.solution.value, outcome.solution.value
    longest = verdict_on(outcome.problem, unshaped.labels, run.landscape).value
    value = verdict_on(unshaped.problem, outcome.labels, run.landscape).value
    shorter = 100 * (1 - border / longest) if longest else 0.0
    worse = 100 * abs(value - best) / abs(best) if best else 0.0
    if shorter < 1e-6:
        is_proven = outcome.solution.gap == 0  # which the claim then says
        return "" if is_proven else tr("no shorter border was found for the allowance")
    message = SHAPE_PRICE.get(unshaped.problem.goal)
    message = message or later("border {shorter}% shorter for a value {worse}% worse")
    if worse < 1e-9:
        message = later("border {shorter}% shorter at no loss")
    return tr(message, shorter=number(shorter, 2), worse=number(worse, 2))


def _shape_claim(outcome: Outcome, unshaped: Outcome) -> str:
    gap = outcome.solution.gap
    if gap > 99:
        claim = tr("a shorter border may exist")
    elif gap > 0:
        message = later("within the allowance no border is more than {gap}% shorter")
        claim = tr(message, gap=_rounded_up(gap))
    else:
        claim = tr("within the allowance no border is shorter")
    if unshaped.proven:
        return claim
    return f"{claim}; {tr('without the allowance, {claim}', claim=_claim(unshaped))}"


def proof_values(outcome: Outcome) -> dict[str, Any]:
    """A figure that is not finite is NULL."""
    solution = outcome.solution
    figures = {"OBJECTIVE": solution.value, "BOUND": solution.bound, "GAP": solution.gap}
    status = "optimal" if outcome.proven else "feasible"
    return {**_finite(figures), **best_values(outcome.unshaped), "STATUS": status}


def best_values(unshaped: Outcome | None) -> dict[str, Any]:
    if unshaped is None:
        return {}
    return _finite({"BEST_VALUE": unshaped.solution.value, "BEST_BOUND": unshaped.solution.bound})


def _finite(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: float(one) if math.isfinite(one) else None for name, one in figures.items()}


def report_of(
    run: AnalysisRun,
    outcome: Outcome,
    plan: ScoredPlan,
    result: Result,
    alternatives: Sequence[tuple[ScoredPlan, dict[str, Any]]] = (),
    losses: dict[int, Loss] | None = None,
) -> str:
    unshaped = scored(run, outcome.unshaped) if outcome.unshaped else None
    history = outcome.solution.history
    return plan_report(
        plan, result, history, alternatives, without_allowance=unshaped, losses=losses
    )


def result_of(run: AnalysisRun, outcome: Outcome, plan: ScoredPlan) -> Result:
    seconds = run.seconds
    run.feedback.info(standing(seconds, outcome.solution.value, outcome.solution.bound))
    report_flags(plan)
    values = {**plan.values(), **proof_values(outcome), "SOLVE_SECONDS": seconds}
    result = Result(sentence(run, outcome, plan), values, plan.tables())
    if "MPS" in run.settings.wanted:
        from ..formulations.solve import model_as_mps  # late, as it brings networkx

        result.pages["MPS"] = model_as_mps(outcome.problem, run.settings.model)
    return result
