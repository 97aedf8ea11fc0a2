"""Solve over a range of one limit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..contract.errors import NoPlanError
from ..contract.layer import Result, Table
from ..contract.parameters import Settings
from ..contract.settings import steps_of, title_of, varied_parameter
from ..contract.text import later, number, tr
from ..model.arrays import Ints
from ..model.problem import RegionProblem
from ..model.solution import Solution
from ..output.report.pages import tradeoff_report
from ..output.scored_plan import ScoredPlan, plans_table
from ..verify.verifier import Verifier
from .analysis_run import AnalysisRun
from .answer import claim, description, proof_values
from .explain import no_plan_error
from .proximity import RegionSolver
from .select_region import proximity_values
from .solving import Problem, verified
from .weak_links import warn_of_weak_links

# Each column's name, its type, and the value that it holds.
COLUMNS = (
    ("plan_id", "int", "plan_id"),
    ("value", "float", "value"),
    ("status", "str", "STATUS"),
    ("objective", "float", "OBJECTIVE"),
    ("bound", "float", "BOUND"),
    ("gap", "float", "GAP"),
    ("regions", "int", "REGION_COUNT"),
    ("parcels", "int", "SELECTED_COUNT"),
    ("size", "float", "TOTAL_SIZE"),
    ("cost", "float", "TOTAL_COST"),
    ("benefit", "float", "TOTAL_BENEFIT"),
    ("border", "float", "TOTAL_BORDER"),
    ("proximity", "float", "PROXIMITY"),
    ("raw_prox", "float", "RAW_PROXIMITY"),
    ("free_value", "float", "free_value"),
    ("price", "float", "price"),
    ("least_q", "int", "least_q"),
    ("seconds", "float", "seconds"),
    ("note", "str", "note"),
)


@dataclass
class Step:
    settings: Settings
    figures: dict[str, Any] = field(default_factory=dict)
    plan: ScoredPlan | None = None


def tradeoff(run: AnalysisRun) -> Result:
    name = varied_parameter(run.settings)
    steps = [
        Step(settings, {"plan_id": index, "value": settings.value_of(name)})
        for index, settings in enumerate(steps_of(run.settings), 1)
    ]
    walk = _Walk(run, name)
    for done, step in enumerate(sorted(steps, key=walk.tightness)):
        run.start_clock((5 + 90 * done / len(steps), 5 + 90 * (done + 1) / len(steps)))
        before = run.seconds
        try:
            walk.take(step)
        except NoPlanError as error:
            step.figures.update(STATUS="infeasible" if error.proven else "unknown", note=str(error))
        step.figures["seconds"] = run.seconds - before
        run.feedback.info(
            f"{name} = {number(step.settings.value_of(name))}: {step.figures['note']}"
        )
    plans = [(step.figures["plan_id"], step.plan) for step in steps if step.plan]
    optimal = sum(step.figures["STATUS"] == "optimal" for step in steps)
    summary = tr(
        "{steps} steps of “{parameter}”: {plans} with a plan, {optimal} proven optimal.",
        steps=len(steps),
        parameter=title_of(name),
        plans=len(plans),
        optimal=optimal,
    )
    values = {"STEP_COUNT": len(steps), "PLAN_COUNT": len(plans), "OPTIMAL_COUNT": optimal}
    table = Table(
        {column: kind for column, kind, _ in COLUMNS},
        [[step.figures.get(key) for _, _, key in COLUMNS] for step in steps],
    )
    tables = {"OUTPUT": plans_table(plans), "TABLE": table}
    result = Result(summary, {**values, "SOLVE_SECONDS": run.seconds}, tables)
    if "REPORT" in run.settings.wanted:
        rows = [(step.plan, step.figures) for step in steps]
        result.pages["REPORT"] = tradeoff_report(run.landscape, result, name, rows)
    return result


class _Walk:
    """Goes from the loosest step to the tightest, so each step's proof is a start for the next."""

    def __init__(self, run: AnalysisRun, name: str) -> None:
        self.run, self.name, self.regions = run, name, RegionSolver(run)
        self.hints: list[Ints] = []
        self.looser: Solution | None = None

    def tightness(self, step: Step) -> float:
        value = step.settings.value_of(self.name)
        if self.name in ("MIN_SIZE", "MIN_PROXIMITY", "PARCEL_COUNT"):
            return float(value)
        return -float(value or (np.inf if self.name == "MAX_CLUSTERS" else 0))

    def take(self, step: Step) -> None:
        run, settings = self.run, step.settings
        if run.feedback.stop_requested.is_set():
            raise NoPlanError(tr("The run was stopped before this step."), proven=False)
        problem: Problem
        if settings.asks_for_areas:
            problem = run.areas_problem(settings)
            run.warn_of_large_parcels(problem)
            solution = run.solve(problem, hints=self.hints)
            proven = solution.optimal
        else:
            problem = self.regions.limited(run.region_problem(settings), settings.min_proximity)
            solution = self._solve_region(problem, 0.5 if settings.contiguity_price else 1.0)
            proven = self.regions.is_proven(problem, solution)
        labels = solution.labels
        if labels is None or labels.max() < 0:
            raise no_plan_error(run, problem, solution)
        self.hints = [labels]
        if isinstance(problem, RegionProblem):
            step.plan = ScoredPlan.of_region(run.landscape, labels)
            step.figures.update(proximity_values(problem, self.regions.range_for(problem), labels))
            if settings.contiguity_price:
                step.figures.update(self._price_of_contiguity(problem, solution))
        else:
            step.plan = ScoredPlan.of_areas(run.landscape, labels)
        warn_of_weak_links(step.plan)
        note = f"{description(run, step.plan)}; {claim(problem, solution, proven)}."
        step.figures.update(step.plan.values(), **proof_values(solution, proven), note=note)

    def _solve_region(self, problem: RegionProblem, share: float) -> Solution:
        """A looser step's proven plan stays the best for as long as it keeps the limit."""
        looser = self.looser
        if looser is not None and looser.labels is not None and looser.optimal:
            chosen = np.flatnonzero(looser.labels >= 0).tolist()
            if not Verifier(problem.parcels).region(problem, chosen).faults:
                return verified(problem, looser)
        solution = self.regions.solve(problem, share, self.hints)
        # A parcel count nests nothing, and more clusters change what a proximity degree means.
        rescaled = self.name == "MAX_CLUSTERS" and problem.parcels.distance is not None
        self.looser = None if self.name == "PARCEL_COUNT" or rescaled else solution
        return solution

    def _price_of_contiguity(self, problem: RegionProblem, solution: Solution) -> dict[str, Any]:
        """Williams's comparison: the value without contiguity, and q*, the fewest pieces for it."""
        run, graph = self.run, problem.parcels.graph
        free = run.solve(replace(problem, clusters=0), 0.3, self.hints, exactly=True)
        if free.labels is None or not free.optimal:
            run.feedback.warn(tr("The value without contiguity was not proven in the time."))
            return {}
        figures = {"free_value": free.value, "price": abs(solution.value - free.value)}
        labels, sign = free.labels, -1 if problem.maximise else 1
        worst = sign * free.value + 1e-9 * abs(free.value)
        while (pieces := int(graph.components(labels >= 0).max()) + 1) > 1:
            fewer = run.solve(replace(problem, clusters=pieces - 1), 0.5, [labels], exactly=True)
            if fewer.labels is not None and sign * fewer.value <= worst:
                labels = fewer.labels
            elif sign * fewer.bound > worst:
                break
            else:
                message = later("The fewest pieces without contiguity were not proven in the time.")
                run.feedback.warn(tr(message))
                return figures
        return {**figures, "least_q": pieces}
