"""Select one contiguous region, and any alternatives to it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..contract.layer import Result, Table
from ..contract.text import later, tr
from ..model.arrays import Ints
from ..model.problem import RegionProblem
from ..model.solution import Solution
from ..output.report.pages import plan_report
from ..output.scored_plan import ScoredPlan, plans_table
from ..verify.verifier import Verifier
from .analysis_run import AnalysisRun
from .answer import description, proof_values, result_of
from .explain import no_plan_error
from .proximity import ProximityRange, RegionSolver


def select_region(run: AnalysisRun) -> Result:
    settings, solver = run.settings, RegionSolver(run)
    problem = solver.limited(run.region_problem(settings), settings.min_proximity)
    # The best plan matters most, so it may take half the time however many follow.
    best = solver.solve(problem, 0.5 if settings.alternatives else 1.0)
    if best.labels is None:
        raise no_plan_error(run, problem, best)
    solutions = [best, *_alternatives(solver, problem, best.labels)]
    # Where time ran out on the first plan, an alternative can beat it. Its bound holds for all.
    lead = (max if problem.maximise else min)(solutions, key=lambda one: one.value)
    if lead is not best:
        solutions.sort(key=lambda one: one is not lead)
        history = [*best.history, (run.seconds, lead.value, best.bound)]
        best = solutions[0] = replace(lead, bound=best.bound, history=history)
    plans = [ScoredPlan.of_region(run.landscape, np.asarray(one.labels)) for one in solutions]
    result = result_of(run, problem, best, plans[0], solver.is_proven(problem, best))
    result.values.update(proximity_values(problem, solver.range_for(problem), plans[0].region_of))
    result.values["PLAN_COUNT"] = len(plans)
    rows = [
        {"plan_id": index + 1, **plan.values(), **proof_values(one, solver.is_proven(problem, one))}
        for index, (plan, one) in enumerate(zip(plans, solutions))
    ]
    for index, plan in enumerate(plans[1:]):
        message = later("Plan {number}: {plan}.")
        run.feedback.info(tr(message, number=index + 2, plan=description(run, plan)))
    result.tables["PLANS"] = _with_values(plans_table(list(enumerate(plans, 1))), rows)
    result.tables["FREQUENCY"] = _frequency_table(run, plans)
    if len(plans) > 1 and not {"PLANS", "FREQUENCY", "REPORT"} & set(settings.wanted):
        run.feedback.warn(tr("To see the alternatives, ask for the output “Alternative plans”."))
    if "REPORT" in settings.wanted:
        others = list(zip(plans, rows)) if len(plans) > 1 else []
        result.pages["REPORT"] = plan_report(plans[0], result, best.history, others)
    return result


def proximity_values(
    problem: RegionProblem, span: ProximityRange | None, labels: Ints
) -> dict[str, Any]:
    if span is None:
        return {}
    raw = Verifier(problem.parcels).measure("proximity", np.flatnonzero(labels >= 0).tolist())
    return {
        "PROXIMITY": span.degree(raw),
        "RAW_PROXIMITY": raw,
        "PROXIMITY_MIN": span.least,
        "PROXIMITY_MAX": span.greatest,
    }


def _alternatives(solver: RegionSolver, problem: RegionProblem, labels: Ints) -> list[Solution]:
    run = solver.run
    found: list[Solution] = []
    asked = run.settings.alternatives
    for left in range(asked, 0, -1):
        problem = replace(problem, earlier=(*problem.earlier, labels >= 0))
        solution = solver.solve(problem, 1 / left, [labels])
        if solution.labels is None:
            message = later("Only {found} of {asked} alternatives were found in the time.")
            if solution.impossible:
                message = later("Only {found} of {asked} alternatives exist that differ enough.")
            run.feedback.warn(tr(message, found=len(found), asked=asked))
            break
        found.append(solution)
        labels = solution.labels
    return found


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
