"""Solve over a range of one limit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..contract.errors import NoPlanError
from ..contract.layer import Result, Table
from ..contract.parameters import PARAMETERS, Settings
from ..contract.settings import steps_of, title_of, varied_parameter
from ..contract.text import later, number, tr
from ..model.arrays import Ints
from ..model.problem import RegionProblem
from ..model.solution import Solution
from ..output.attainment import attainment_table_of_steps
from ..output.flags.survey import flags_table_of_steps, report_flags_of_steps
from ..output.report.pages import tradeoff_report
from ..output.scored_plan import ScoredPlan, plans_table
from .analysis_run import AnalysisRun
from .answer import proof_values, scored, sentence
from .planner import GOAL_SHARE, Outcome, Planner
from .select_areas import warn_of_large_parcels
from .solving import verdict_on, verified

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
SHAPE_COLUMNS = (("best_value", "float", "BEST_VALUE"), ("best_bound", "float", "BEST_BOUND"))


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
    report_flags_of_steps(plans)
    optimal = sum(step.figures["STATUS"] == "optimal" for step in steps)
    summary = tr(
        "{steps} steps of “{parameter}”: {plans} with a plan, {optimal} proven optimal.",
        steps=len(steps),
        parameter=title_of(name),
        plans=len(plans),
        optimal=optimal,
    )
    values = {"STEP_COUNT": len(steps), "PLAN_COUNT": len(plans), "OPTIMAL_COUNT": optimal}
    columns = COLUMNS + SHAPE_COLUMNS * (steps[0].settings.shape_allowance is not None)
    table = Table(
        {column: kind for column, kind, _ in columns},
        [[step.figures.get(key) for _, _, key in columns] for step in steps],
    )
    tables = {"OUTPUT": plans_table(plans), "TABLE": table, "FLAGS": flags_table_of_steps(plans)}
    tables["ATTAINMENT"] = attainment_table_of_steps(plans)
    result = Result(summary, {**values, "SOLVE_SECONDS": run.seconds}, tables)
    if "REPORT" in run.settings.wanted:
        rows = [(step.plan, step.figures) for step in steps]
        result.pages["REPORT"] = tradeoff_report(run.landscape, result, name, rows)
    return result


class _Walk:
    """Goes from the loosest step to the tightest, so each step's proof is a start for the next."""

    def __init__(self, run: AnalysisRun, name: str) -> None:
        self.run, self.name, self.planner = run, name, Planner(run)
        self.hints: list[Ints] = []
        self.looser: Outcome | None = None

    def tightness(self, step: Step) -> float:
        value, limits = step.settings.value_of(self.name), PARAMETERS[self.name].limits
        if self.name in ("MIN_PROXIMITY", "TARGET_PERCENT") or (limits and limits.least):
            return float(value)
        if self.name == "SHAPE_ALLOWANCE":  # a smaller allowance's plan is a start for a larger
            return float(value)
        return -float(value or (np.inf if self.name == "MAX_CLUSTERS" else 0))

    def take(self, step: Step) -> None:
        run, settings = self.run, step.settings
        if run.feedback.stop_requested.is_set():
            raise NoPlanError(tr("The run was stopped before this step."), proven=False)
        if settings.asks_for_areas:
            warn_of_large_parcels(run, settings)
        share, percent = 0.5 if settings.contiguity_price else 1.0, settings.shape_allowance
        outcome = best = self._best(settings, share * (1 if percent is None else GOAL_SHARE))
        if percent is not None:
            outcome = self.planner.best_shaped(best, percent, share, self.hints)
        self.hints = [outcome.labels] + [best.labels] * (outcome is not best)
        step.plan = scored(run, outcome, settings)
        step.figures.update(self.planner.proximity.values(outcome.problem, outcome.labels))
        if settings.contiguity_price and isinstance(best.problem, RegionProblem):
            step.figures.update(self._price_of_contiguity(settings, best.problem, best.solution))
        note = sentence(run, outcome, step.plan)
        step.figures.update(step.plan.values(), **proof_values(outcome), note=note)

    def _best(self, settings: Settings, share: float) -> Outcome:
        """A looser step's proven plan stays the best for as long as it keeps the limit."""
        looser, landscape = self.looser, self.run.landscape
        if looser is not None and (looser.solution.optimal or self.name == "SHAPE_ALLOWANCE"):
            problem = self.planner.problem(settings)
            if not verdict_on(problem, looser.labels, landscape).faults:
                return Outcome(
                    problem, verified(problem, looser.solution, landscape), looser.proven
                )
        outcome = self.planner.best(settings, share, self.hints)
        # A parcel count nests nothing, and some steps change what the goal's value means.
        rescaled = self.name == "MAX_CLUSTERS" and outcome.problem.parcels.distance is not None
        rescaled |= outcome.problem.goal == "shortfall" and self.name == "TARGET_PERCENT"
        self.looser = None if self.name == "PARCEL_COUNT" or rescaled else outcome
        return outcome

    def _price_of_contiguity(
        self, settings: Settings, problem: RegionProblem, solution: Solution
    ) -> dict[str, Any]:
        """Williams's comparison: the value without contiguity, and q*, the fewest pieces for it."""
        run, graph = self.run, problem.parcels.graph
        free = run.solve(self._in_pieces(problem, settings, 0), 0.3, self.hints, target_gap=0.0)
        if free.labels is None or not free.optimal:
            run.feedback.warn(tr("The value without contiguity was not proven in the time."))
            return {}
        figures = {"free_value": free.value, "price": abs(solution.value - free.value)}
        labels, sign = free.labels, -1 if problem.maximise else 1
        worst = sign * free.value + 1e-9 * abs(free.value)
        while (pieces := int(graph.components(labels >= 0).max()) + 1) > 1:
            fewer = run.solve(
                self._in_pieces(problem, settings, pieces - 1), 0.5, [labels], target_gap=0.0
            )
            if fewer.labels is not None and sign * fewer.value <= worst:
                labels = fewer.labels
            elif sign * fewer.bound > worst:
                break
            else:
                message = later("The fewest pieces without contiguity were not proven in the time.")
                run.feedback.warn(tr(message))
                return figures
        return {**figures, "least_q": pieces}

    def _in_pieces(self, problem: RegionProblem, settings: Settings, most: int) -> RegionProblem:
        rules = self.run.questions.rules(replace(settings, max_clusters=most))
        return replace(problem, clusters=most, rules=rules)
