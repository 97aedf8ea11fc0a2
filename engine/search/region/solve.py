"""The automatic method for one region."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial

from ...arrays import Ints
from ...problem import RegionProblem
from ...race import Race
from ...solution import Solution
from ...task import task_of
from ..agenda import Agenda
from .corridor import cheapest_corridor
from .improve import Guide, Improver
from .jobs import Branch, Job, Shrink, Worker
from .lagrange import knapsack_bound, knapsack_prices, profits
from .presolve import in_reach, tightened, viable_pieces
from .relaxation import CutLibrary
from .small import search_if_small


def solve_region(
    problem: RegionProblem,
    race: Race,
    hints: Sequence[Ints],
    library: CutLibrary,
    depth_first: bool = True,
) -> Solution:
    """`hints` are the labels of plans for similar problems, and `library` holds their cuts.

    `depth_first` lets a small region be searched as one area first.
    """
    search = _Search(problem, race, hints, library)
    helpers = [partial(search.work, number) for number in range(1, race.effort.threads)]
    return race.run(partial(search.lead, depth_first), *helpers)


class _Search:
    def __init__(
        self, problem: RegionProblem, race: Race, hints: Sequence[Ints], library: CutLibrary
    ) -> None:
        self.problem, self.race, self.hints, self.library = problem, race, hints, library
        self.agenda: Agenda[Job] = Agenda(race)
        self.guide: Guide | None = None

    def lead(self, depth_first: bool) -> None:
        race, task = self.race, tightened(task_of(self.problem))
        race.step = task.step
        pieces = viable_pieces(task, in_reach(task, math.inf))
        for piece in pieces:
            prices = knapsack_prices(piece)
            self.agenda.add(Shrink(knapsack_bound(piece, prices), piece, prices))
        self.agenda.publish()
        if not pieces:
            return
        prices = knapsack_prices(task)
        self.guide = Guide(task, prices, profits(task, prices))
        improver = Improver(race, 0)
        for hint in self.hints:
            if (inside := (hint[task.origin] >= 0) | task.locked).any():
                improver.polish(self.guide, inside, 200)
        for _ in range(3):
            improver.attempt(self.guide, 50)
        # Where a limit binds, the bare corridor is only a bound, and worth little time.
        seconds = min(race.remaining / 3, 0.5 if prices[1:].any() else 60)
        if corridor := cheapest_corridor(pieces[0], race, seconds):
            improver.offer(pieces[0], corridor[0])
            race.prove(corridor[1])
        if depth_first:
            search_if_small(self.problem, race)
        self.work(0)

    def work(self, number: int) -> None:
        """Prove where there is a job to take, and otherwise look for plans."""
        race, agenda = self.race, self.agenda
        improver = Improver(race, number + 1)
        worker = Worker(number, race, improver, agenda.publish, self._advise, self.library)
        seeking_seconds, sweeps = 0.0, 100.0
        while not race.over():
            if self.guide is None:
                time.sleep(0.001)
                continue
            share = 0.25 if number == 1 else 0.1 * (race.effort.threads == 1)
            job = agenda.take() if seeking_seconds >= share * race.elapsed else None
            if job is not None:
                self._plunge(job, worker)
            elif agenda.finished:
                agenda.publish()
                return
            else:
                started, sweeps = race.elapsed, min(sweeps * 1.03, 3000)
                improver.attempt(self.guide, int(sweeps))
                seeking_seconds += race.elapsed - started

    def _plunge(self, job: Job, worker: Worker) -> None:
        """Follow a branch down while it stays among the best, as its LP is then warm."""
        race, agenda = self.race, self.agenda
        while True:
            successors = job.run(worker)
            least = agenda.least_waiting
            deeper = bool(successors) and isinstance(successors[0], Branch) and not race.over()
            deeper = deeper and successors[0].bound <= least + 0.5 * max(race.cutoff - least, 0)
            agenda.replace(job, successors, keep_first=deeper)
            if not deeper:
                return
            job = successors[0]

    def _advise(self, guide: Guide) -> None:
        self.guide = guide
