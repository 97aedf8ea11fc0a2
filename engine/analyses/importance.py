"""What a plan loses without each of its parcels, in the goal's unit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..contract.text import number, tr
from ..model.arrays import Ints
from ..model.solution import OPTIMAL_GAP, gap_percent
from ..output.importance import Loss
from .analysis_run import AnalysisRun
from .planner import Outcome

SHORTEST_SOLVE = 0.05  # seconds


@dataclass
class _Without:
    """What is known of the plans that lack one parcel. Values are minimised."""

    bound: float
    value: float = math.inf
    labels: Ints | None = None

    def is_settled(self, target_gap: float) -> bool:
        return self.bound == math.inf or gap_percent(self.value, self.bound) <= target_gap


def losses_of(run: AnalysisRun, outcome: Outcome) -> dict[int, Loss]:
    """Under a shape allowance, the losses are those of the best value, whatever the shape."""
    best = outcome.unshaped or outcome
    problem, sign = best.problem, -1 if best.problem.maximise else 1
    known = {
        parcel: _Without(
            math.inf if problem.parcels.locked_in[parcel] else sign * best.solution.bound
        )
        for parcel in np.flatnonzero(outcome.labels >= 0).tolist()
    }
    _note_plan(known, best.labels, sign * best.solution.value)
    run.feedback.info(tr("Finding what the plan loses without each of its parcels."))
    target_gap = max(run.settings.target_gap, 1e-9)
    for _ in range(2):  # those that end early leave their time to a second round
        pending = [parcel for parcel, one in known.items() if not one.is_settled(target_gap)]
        for done, parcel in enumerate(pending):
            if run.remaining and not known[parcel].is_settled(target_gap):
                share = max(1 / (len(pending) - done), min(SHORTEST_SOLVE / run.remaining, 1))
                _solve_without(run, best, known, parcel, share)
    if unsure := sum(not one.is_settled(max(target_gap, OPTIMAL_GAP)) for one in known.values()):
        message = tr(
            "For {count} parcels the loss was not proven in the time. It lies between loss_bound "
            "and loss.",
            count=number(unsure),
        )
        run.feedback.warn(message)
    return {parcel: _loss(one, sign * best.solution.value) for parcel, one in known.items()}


def _solve_without(
    run: AnalysisRun, best: Outcome, known: dict[int, _Without], parcel: int, share: float
) -> None:
    problem, own, sign = best.problem, known[parcel], -1 if best.problem.maximise else 1
    allowed = problem.parcels.allowed.copy()
    allowed[parcel] = False
    hints = [best.labels if own.labels is None else own.labels]
    without = replace(problem, parcels=replace(problem.parcels, allowed=allowed))
    solution = run.probe(without, share, hints, floor=own.bound)
    own.bound = max(own.bound, sign * solution.bound)
    if solution.labels is not None:
        _note_plan(known, solution.labels, sign * solution.value)


def _note_plan(known: dict[int, _Without], labels: Ints, value: float) -> None:
    """A plan serves every parcel that it lacks."""
    for parcel, one in known.items():
        if labels[parcel] < 0 and value < one.value:
            one.value, one.labels = value, labels


def _loss(without: _Without, best: float) -> Loss:
    if without.bound == math.inf:
        return Loss(None, None, essential=True)
    least = max(min(without.bound, without.value) - best, 0.0)
    return Loss(None if without.labels is None else max(without.value - best, 0.0), least, False)
