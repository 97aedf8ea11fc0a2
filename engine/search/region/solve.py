"""The automatic method for one region."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial

from ...control.state import SolveState
from ...model.arrays import Ints
from ...model.instance import instance_of
from ...model.problem import RegionProblem
from ...model.solution import Solution
from ..node_queue import NodeQueue
from .as_one_area import search_if_small
from .branch_and_cut import BranchNode, Node, ReductionNode, Worker
from .corridor import cheapest_corridor
from .heuristics import Guide, Heuristics
from .lagrangian import knapsack_bound, knapsack_prices, profits
from .presolve import in_reach, tightened, viable_pieces
from .relaxation import CutLibrary


def solve_region(
    problem: RegionProblem,
    state: SolveState,
    hints: Sequence[Ints],
    library: CutLibrary,
    depth_first: bool = True,
) -> Solution:
    """`hints` are the labels of plans for similar problems, and `library` holds their cuts.

    `depth_first` lets a small region be searched as one area first.
    """
    search = _Search(problem, state, hints, library)
    helpers = [partial(search.work, number) for number in range(1, state.params.threads)]
    return state.run(partial(search.lead, depth_first), *helpers)


class _Search:
    def __init__(
        self, problem: RegionProblem, state: SolveState, hints: Sequence[Ints], library: CutLibrary
    ) -> None:
        self.problem, self.state, self.hints, self.library = problem, state, hints, library
        self.queue: NodeQueue[Node] = NodeQueue(state)
        self.guide: Guide | None = None

    def lead(self, depth_first: bool) -> None:
        state, instance = self.state, tightened(instance_of(self.problem))
        state.step = instance.step
        pieces = viable_pieces(instance, in_reach(instance, math.inf))
        for piece in pieces:
            prices = knapsack_prices(piece)
            self.queue.add(ReductionNode(knapsack_bound(piece, prices), piece, prices))
        self.queue.publish()
        if not pieces:
            return
        prices = knapsack_prices(instance)
        self.guide = guide = Guide(instance, prices, profits(instance, prices))
        heuristics = Heuristics(state, 0)
        for hint in self.hints:
            if (inside := (hint[instance.origin] >= 0) | instance.locked).any():
                heuristics.polish(guide, inside, 200)
        for _ in range(3):
            heuristics.attempt(guide, 50)
        # Where a limit binds, the bare corridor is only a bound, and worth little time.
        seconds = min(state.remaining / 3, 0.5 if prices[1:].any() else 60)
        if corridor := cheapest_corridor(pieces[0], state, seconds):
            heuristics.offer(pieces[0], corridor[0])
            state.prove(corridor[1])
        if depth_first:
            search_if_small(self.problem, state)
        self.work(0)

    def work(self, number: int) -> None:
        """Prove where there is a job to take, and otherwise look for plans."""
        state, queue = self.state, self.queue
        heuristics = Heuristics(state, number + 1)
        worker = Worker(number, state, heuristics, queue.publish, self._advise, self.library)
        seeking_seconds, sweeps = 0.0, 100.0
        while not state.over():
            if self.guide is None:
                time.sleep(0.001)
                continue
            share = 0.25 if number == 1 else 0.1 * (state.params.threads == 1)
            job = queue.take() if seeking_seconds >= share * state.elapsed else None
            if job is not None:
                self._plunge(job, worker)
            elif queue.finished:
                queue.publish()
                return
            else:
                started, sweeps = state.elapsed, min(sweeps * 1.03, 3000)
                heuristics.attempt(self.guide, int(sweeps))
                seeking_seconds += state.elapsed - started

    def _plunge(self, job: Node, worker: Worker) -> None:
        """Follow a branch down while it stays among the best, as its LP is then warm."""
        state, queue = self.state, self.queue
        while True:
            successors = job.run(worker)
            least = queue.least_waiting
            deeper = bool(successors) and isinstance(successors[0], BranchNode) and not state.over()
            deeper = deeper and successors[0].bound <= least + 0.5 * max(state.cutoff - least, 0)
            queue.replace(job, successors, keep_first=deeper)
            if not deeper:
                return
            job = successors[0]

    def _advise(self, guide: Guide) -> None:
        self.guide = guide
