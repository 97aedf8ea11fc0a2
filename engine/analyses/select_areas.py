"""Select several contiguous areas."""

from __future__ import annotations

from ..layer import Result
from ..report.pages import plan_report
from ..scored import ScoredPlan
from .answer import result_of
from .explain import no_plan_error, why_fewer_areas
from .study import Study


def select_areas(study: Study) -> Result:
    problem = study.areas_problem(study.settings)
    study.warn_of_large_parcels(problem)
    solution = study.solve(problem)
    if solution.labels is None or solution.labels.max() < 0:
        raise no_plan_error(study, problem, solution)
    plan = ScoredPlan.of_areas(study.landscape, solution.labels)
    if len(plan.regions) < problem.area_count:
        study.feedback.warn(why_fewer_areas(problem, solution, len(plan.regions)))
    result = result_of(study, problem, solution, plan, solution.optimal)
    if "REPORT" in study.settings["WANTED"]:
        result.pages["REPORT"] = plan_report(plan, result, solution.history)
    return result
