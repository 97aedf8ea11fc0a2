"""The best plan for some settings, in as many solves as its shape takes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..contract.choices import Method
from ..contract.parameters import Settings
from ..contract.text import tr
from ..model.arrays import Ints
from ..model.problem import Limit, Problem, RegionProblem
from ..model.rules.min_width import MinWidth
from ..model.solution import Solution
from .analysis_run import AnalysisRun
from .explain import no_plan_error
from .proximity import ProximityRanges
from .solving import verdict_on, verified

GOAL_SHARE = 0.3  # of the time, under a shape allowance; what it leaves goes to the shape
CONNECTOR_SHARE = 0.3
TIE_SHARE = 0.04
TIE_WORK, THIN_WORK = 0.7, 0.6  # counted seconds


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    solution: Solution
    proven: bool  # along with all that the problem rests on
    unshaped: Outcome | None = None  # under a shape allowance, the best plan without it

    @property
    def labels(self) -> Ints:
        return np.asarray(self.solution.labels)


class Planner:
    def __init__(self, run: AnalysisRun) -> None:
        self.run, self.proximity = run, ProximityRanges(run)

    def problem(self, settings: Settings) -> Problem:
        problem = self.run.questions.problem(settings)
        if isinstance(problem, RegionProblem):
            return self.proximity.limited(problem, settings)
        return problem

    def plan(self, settings: Settings, share: float = 1.0, hints: Sequence[Ints] = ()) -> Outcome:
        if settings.shape_allowance is None:
            return self.best(settings, share, hints)
        unshaped = self.best(settings, GOAL_SHARE * share, hints, spare=(1 - GOAL_SHARE) * share)
        return self.best_shaped(unshaped, settings.shape_allowance, share, hints)

    def best(
        self, settings: Settings, share: float, hints: Sequence[Ints] = (), spare: float = 0.0
    ) -> Outcome:
        """For the goal alone. Raises where there is no plan, even in the `spare` share of time."""
        problem = self.problem(settings)
        share *= 1 - TIE_SHARE * (problem.goal == "shortfall")
        outcome = self.solve(problem, share, [*hints, *self._without_connectors(problem, share)])
        if spare and outcome.solution.labels is None and not outcome.solution.impossible:
            outcome = self.solve(problem, spare, hints)
        if outcome.solution.labels is None or outcome.labels.max() < 0:
            raise no_plan_error(self.run, settings, outcome.problem, outcome.solution)
        if problem.goal == "shortfall" and settings.cost_field and not problem.border_weight:
            cheaper = self._best_of_ties(problem, outcome.solution, "cost", maximise=False)
            return replace(outcome, solution=cheaper)
        return outcome

    def _without_connectors(self, problem: Problem, share: float) -> list[Ints]:
        """A first plan, so that allowing connectors never ends worse than locking them out."""
        run, parcels = self.run, problem.parcels
        allowed = parcels.allowed & ~run.landscape.connectors
        if (allowed == parcels.allowed).all() or run.settings.model is not Method.AUTOMATIC:
            return []
        limits = tuple(limit for limit in problem.limits if limit.quantity != "connectors")
        alone = replace(problem, parcels=replace(parcels, allowed=allowed), limits=limits)
        labels = run.solve(alone, CONNECTOR_SHARE * share, shown=True).labels
        return [] if labels is None else [labels]

    def solve(self, problem: Problem, share: float, hints: Sequence[Ints] = ()) -> Outcome:
        span = self.proximity.range_for(problem)
        if span is not None and self.proximity.is_most_compact(problem):
            solution = span.most_compact
        else:
            compact = [] if span is None else [np.asarray(span.most_compact.labels)]
            thin, floor = self._without_width(problem, share)
            hints = [*hints, *compact, *thin]
            solution = self.run.solve(problem, share, hints, shown=True, floor=floor)
        return Outcome(problem, solution, solution.optimal and (span is None or span.proven))

    def _without_width(self, problem: Problem, share: float) -> tuple[list[Ints], float]:
        """A quick plan and bound. The best plan is often wide enough, and far easier to find."""
        rules = tuple(rule for rule in problem.rules if not isinstance(rule, MinWidth))
        if len(rules) == len(problem.rules) or problem.goal == "border":
            return [], -math.inf
        thin = self.run.probe(replace(problem, rules=rules), 0.15 * share, work_limit=THIN_WORK)
        floor = -thin.bound if problem.maximise else thin.bound
        return [] if thin.labels is None else [thin.labels], floor

    def best_shaped(
        self, unshaped: Outcome, percent: float, share: float, hints: Sequence[Ints] = ()
    ) -> Outcome:
        """The shortest border among the plans whose value is within the allowance of the best.

        Where the best value is not proven, the true one would admit fewer plans. So the bound on
        the border holds either way.
        """
        run, goal = self.run, unshaped.problem
        run.feedback.info(tr("Finding the shortest border within the allowance."))
        limits = (*goal.limits, allowance_limit(goal, unshaped.solution.value, percent))
        problem = replace(goal, goal="border", maximise=False, limits=limits)
        solution = self.solve(problem, share * (1 - TIE_SHARE), [unshaped.labels, *hints]).solution
        border = verdict_on(problem, unshaped.labels, run.landscape).value
        if not solution.value <= border:  # a published model starts from nothing
            start = replace(solution, labels=unshaped.labels, value=border, closed=False)
            solution = verified(problem, start, run.landscape)
        solution = self._best_of_ties(problem, solution, goal.goal, goal.maximise)
        labels = np.asarray(solution.labels)
        value = verdict_on(goal, labels, run.landscape).value
        if _is_better(goal, value, unshaped.solution.value):
            better = replace(unshaped.solution, labels=labels, value=value)
            unshaped = replace(unshaped, solution=verified(goal, better, run.landscape))
        return Outcome(problem, solution, solution.optimal and unshaped.proven, unshaped)

    def _best_of_ties(
        self, problem: Problem, found: Solution, goal: str, maximise: bool
    ) -> Solution:
        """Many plans can have one border or one shortfall, and nobody should pay more for it."""
        run, labels = self.run, np.asarray(found.labels)
        limits = (*problem.limits, Limit(problem.goal, upper=found.value))
        tied = replace(problem, goal=goal, maximise=maximise, limits=limits)
        best = run.probe(tied, 1.0, [labels], work_limit=TIE_WORK)
        before = verdict_on(tied, labels, run.landscape).value
        if best.labels is None or not _is_better(tied, best.value, before):
            return found
        value = verdict_on(problem, best.labels, run.landscape).value
        return verified(problem, replace(found, labels=best.labels, value=value), run.landscape)


def allowance_limit(problem: Problem, best: float, percent: float) -> Limit:
    allowance = abs(best) * percent / 100
    if problem.maximise:
        return Limit(problem.goal, best - allowance, math.inf)
    return Limit(problem.goal, -math.inf, best + allowance)


def _is_better(problem: Problem, value: float, other: float) -> bool:
    return value > other if problem.maximise else value < other
