"""Select several contiguous areas."""

from __future__ import annotations

import numpy as np

from ..contract.layer import Result
from ..contract.parameters import Settings
from ..contract.text import later, number, tr
from ..model.rules.apart import Apart
from .analysis_run import AnalysisRun
from .answer import report_of, result_of, scored
from .planner import Outcome, Planner


def select_areas(run: AnalysisRun) -> Result:
    settings = run.settings
    warn_of_large_parcels(run, settings)
    outcome = Planner(run).plan(settings)
    plan = scored(run, outcome)
    if len(plan.regions) < (settings.area_count or 1):
        run.feedback.warn(
            tr(
                "The plan has {found} of the {asked} areas asked for: {reason}.",
                found=number(len(plan.regions)),
                asked=number(settings.area_count or 1),
                reason=tr(_why_fewer_areas(outcome)),
            )
        )
    result = result_of(run, outcome, plan)
    if "REPORT" in settings.wanted:
        result.pages["REPORT"] = report_of(run, outcome, plan, result)
    return result


def warn_of_large_parcels(run: AnalysisRun, settings: Settings) -> None:
    problem = run.questions.areas(settings)
    if len(large := np.flatnonzero(problem.parcels.allowed & ~problem.usable)):
        run.feedback.warn(
            tr(
                "Parcels larger than {size} {unit} were left out ({count}): {parcels}.",
                size=number(problem.area_size.upper),
                unit=run.landscape.size_unit,
                count=number(len(large)),
                parcels=run.landscape.named(large),
            )
        )


def _why_fewer_areas(outcome: Outcome) -> str:
    if outcome.unshaped and outcome.unshaped.labels.max() > outcome.labels.max():
        return later("fewer areas have a shorter border, within the allowance")
    outcome = outcome.unshaped or outcome
    problem, parcels, taken = outcome.problem, outcome.problem.parcels, outcome.labels >= 0
    left = problem.usable & ~taken & (parcels.column(problem.goal) > 0)
    if not left.any():
        return later("every usable parcel with a positive benefit is already selected")
    for rule in problem.rules_of(Apart):
        if not (left & ~rule.conflicts.around(taken)).any():
            if rule.metres:
                return later("every useful parcel that is left lies too close to an area")
            return later("every useful parcel that is left touches an area")
    if not (parcels.cost[left] <= problem.limit_on("cost").upper - parcels.cost[taken].sum()).any():
        return later("the budget is spent")
    if outcome.solution.optimal:
        return later("no plan with more areas is better within the size, budget and border limits")
    return later("no further useful area within the limits was found in the time")
