"""Select one contiguous region, and any alternatives to it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..contract.layer import Result, Table
from ..contract.text import later, tr
from ..model.rules.difference import Differs
from ..output.importance import importance_table
from ..output.scored_plan import ScoredPlan, plans_table
from .analysis_run import AnalysisRun
from .answer import description, proof_values, report_of, result_of, scored
from .importance import losses_of
from .planner import Outcome, Planner
from .solving import verified


def select_region(run: AnalysisRun) -> Result:
    settings, planner = run.settings, Planner(run)
    weighed = "IMPORTANCE" in settings.wanted
    # The best plan matters most, so it may take half the time however many follow.
    best = planner.plan(settings, 0.5 if settings.alternatives or weighed else 1.0)
    others = _alternatives(planner, best, 0.5 if weighed else 1.0)
    outcomes = _best_first(run, [best, *others])
    losses = losses_of(run, outcomes[0]) if weighed else None
    plans = [scored(run, outcome) for outcome in outcomes]
    result = result_of(run, outcomes[0], plans[0])
    result.values.update(planner.proximity.values(best.problem, plans[0].region_of))
    result.values["PLAN_COUNT"] = len(plans)
    rows = [
        {"plan_id": index, **plan.values(), **proof_values(outcome)}
        for index, (plan, outcome) in enumerate(zip(plans, outcomes), 1)
    ]
    for index, plan in enumerate(plans[1:], 2):
        message = later("Plan {number}: {plan}.")
        run.feedback.info(tr(message, number=index, plan=description(run, plan, areas=False)))
    result.tables["PLANS"] = _with_values(plans_table(list(enumerate(plans, 1))), rows)
    result.tables["FREQUENCY"] = _frequency_table(run, plans)
    if losses is not None:
        result.tables["IMPORTANCE"] = importance_table(plans[0], losses)
    if len(plans) > 1 and not {"PLANS", "FREQUENCY", "REPORT"} & set(settings.wanted):
        run.feedback.warn(tr("To see the alternatives, ask for the output “Alternative plans”."))
    if "REPORT" in settings.wanted:
        compared = list(zip(plans, rows)) if len(plans) > 1 else []
        result.pages["REPORT"] = report_of(run, outcomes[0], plans[0], result, compared, losses)
    return result


def _alternatives(planner: Planner, best: Outcome, share: float) -> list[Outcome]:
    settings, last = planner.run.settings, best
    found: list[Outcome] = []
    for left in range(settings.alternatives, 0, -1):
        rule = Differs(last.labels >= 0, settings.min_difference / 100, best.problem.parcels.size)
        problem = replace(last.problem, rules=(*last.problem.rules, rule))
        outcome = (
            planner.solve(problem, share / left, [last.labels]) if planner.run.remaining else None
        )
        if outcome is None or outcome.solution.labels is None:
            message = later("Only {found} of {asked} alternatives were found in the time.")
            if outcome and outcome.solution.impossible:
                message = later("Only {found} of {asked} alternatives exist that differ enough.")
            planner.run.feedback.warn(tr(message, found=len(found), asked=settings.alternatives))
            break
        proven = outcome.proven and (best.unshaped is None or best.unshaped.proven)
        found.append(last := replace(outcome, proven=proven, unshaped=best.unshaped))
    return found


def _best_first(run: AnalysisRun, outcomes: list[Outcome]) -> list[Outcome]:
    """Where time ran out on the first plan, an alternative can beat it. Its bound holds for all."""
    first = outcomes[0]
    lead = (max if first.problem.maximise else min)(outcomes, key=lambda one: one.solution.value)
    if lead is first or first.solution.closed:
        return outcomes
    bound = first.solution.bound
    history = [*first.solution.history, (run.seconds, lead.solution.value, bound)]
    solution = replace(lead.solution, bound=bound, history=history, closed=False)
    leading = replace(first, solution=verified(first.problem, solution, run.landscape))
    return [leading, *(one for one in outcomes if one is not lead)]


def _with_values(table: Table, rows: list[dict[str, Any]]) -> Table:
    table.fields.update(plan_value="float", plan_gap="float")
    for row in table.rows:
        row += [rows[row[0] - 1][name] for name in ("OBJECTIVE", "GAP")]
    return table


def _frequency_table(run: AnalysisRun, plans: list[ScoredPlan]) -> Table:
    parcel = run.landscape.parcel_of_row
    times = np.sum([plan.region_of >= 0 for plan in plans], axis=0)[parcel] * (parcel >= 0)
    rows = np.flatnonzero(times)
    figures = [[count, count / len(plans)] for count in times[rows].tolist()]
    return Table({"plan_count": "int", "frequency": "float"}, figures, rows.tolist())
