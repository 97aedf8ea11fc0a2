"""Select several contiguous areas."""

from __future__ import annotations

from ..contract.layer import Result
from ..output.report.pages import plan_report
from ..output.scored_plan import ScoredPlan
from .analysis_run import AnalysisRun
from .answer import result_of
from .explain import no_plan_error, why_fewer_areas


def select_areas(run: AnalysisRun) -> Result:
    problem = run.areas_problem(run.settings)
    run.warn_of_large_parcels(problem)
    solution = run.solve(problem)
    if solution.labels is None or solution.labels.max() < 0:
        raise no_plan_error(run, problem, solution)
    plan = ScoredPlan.of_areas(run.landscape, solution.labels)
    if len(plan.regions) < problem.area_count:
        run.feedback.warn(why_fewer_areas(problem, solution, len(plan.regions)))
    result = result_of(run, problem, solution, plan, solution.optimal)
    if "REPORT" in run.settings.wanted:
        result.pages["REPORT"] = plan_report(plan, result, solution.history)
    return result
