"""The automatic method for one region."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Ints
from ...model.instance import Instance
from ...model.solution import Solution
from ..node_queue import NodeQueue
from .branch_and_cut import BranchNode
from .corridor import cheapest_corridor
from .first_prices import first_prices, knapsack_prices
from .guide import Guide
from .heuristics import HUGE, Heuristics
from .lagrangian import knapsack_bound, profits
from .node import Node, Worker
from .plain_mip import PlainMip, suits_scip
from .presolve import in_reach, tightened, viable_pieces
from .reduction import ReductionNode
from .rooted_tree import CutLibrary

ROUGH_CREDIT = 12  # branching on a large LP gains little, so more time then goes to plans
HEAD_START = 0.2  # seconds, in which our own search may finish before SCIP is loaded


def solve_region(
    instance: Instance,
    state: SolveState,
    hints: Sequence[Ints],
    library: CutLibrary,
    shortcut: Callable[[], None] = lambda: None,
) -> Solution:
    """`hints` are the labels of plans for similar problems, and `library` holds their cuts.

    `shortcut` is another method, tried once there is a first plan.
    """
    search = _Search(state, library)
    helpers = [partial(search.work, number) for number in range(1, state.params.threads)]
    return state.run(partial(search.lead, instance, hints, shortcut), *helpers)


class _Search:
    def __init__(self, state: SolveState, library: CutLibrary) -> None:
        self.state, self.library = state, library
        self.queue: NodeQueue[Node] = NodeQueue(state)
        self.guide: Guide | None = None  # any thread may replace it, so read it once
        self.mip: PlainMip | None = None  # for one other thread to take

    def lead(self, instance: Instance, hints: Sequence[Ints], shortcut: Callable[[], None]) -> None:
        state, instance = self.state, tightened(instance)
        state.value_is_made_of(instance.addends(0))
        pieces = viable_pieces(instance, in_reach(instance, math.inf))
        if not pieces:
            state.prove(math.inf)
            return
        prices, unpriced = first_prices(instance, state), np.eye(1, len(instance.node))[0]
        for piece in pieces:
            starts = (
                (knapsack_bound(piece, one), one)
                for one in (knapsack_prices(piece), prices, unpriced)
            )
            bound, own = max(starts, key=lambda start: start[0])
            self.queue.add(ReductionNode(bound, piece, own))
        self.queue.publish()
        heuristics = Heuristics(state, 0)
        hinted = [(hint[instance.origin] >= 0) | instance.locked for hint in hints]
        for inside in filter(np.any, hinted):
            heuristics.offer(instance, inside)
        if state.value < math.inf and state.over():
            return
        self.guide = guide = Guide(instance, prices, profits(instance, prices))
        for inside in filter(np.any, hinted):
            heuristics.polish(guide, inside, 200)
        for _ in range(1 if instance.node_count > HUGE else 3):
            heuristics.attempt(guide, 50)
        # Where a limit binds, the bare corridor is only a bound, and worth little time.
        seconds = min(state.left / 3, 0.5 if prices[1:].any() else 60)
        if corridor := cheapest_corridor(pieces[0], state, seconds):
            heuristics.offer(pieces[0], corridor[0])
            state.prove(corridor[1])
        shortcut()
        if suits_scip(instance):
            self.work(0, until=state.spent + HEAD_START)
            self.mip = mip = PlainMip(instance, prices, state)
            mip.prove()
        self.work(0)

    def work(self, number: int, until: float = math.inf) -> None:
        """Prove where there is a node to take, and otherwise look for plans."""
        state, queue = self.state, self.queue
        heuristics = Heuristics(state, number + 1)
        worker = Worker(number, state, heuristics, queue.publish, self._advise, self.library)
        seeking_seconds, sweeps = 0.0, 100.0
        share = 0.25 if number == 1 else 0.1 * (state.params.threads == 1)
        while not state.over() and state.spent < until:
            if number == 1 and (mip := self.mip):
                self.mip = None
                mip.improve()
            if (guide := self.guide) is None:
                time.sleep(0.001)
                continue
            wanted = share if state.value < math.inf else 3 * share
            node = queue.take() if seeking_seconds >= wanted * state.spent else None
            if node is not None:
                started = state.spent
                self._plunge(node, worker, until)
                if isinstance(node, BranchNode) and node.tree.rough and node.depth:
                    breeds = (
                        len(node.tree.instance.floor_rows) > 1
                    )  # every thread has its own plans
                    seeking_seconds -= max(ROUGH_CREDIT * share, breeds) * (state.spent - started)
            elif queue.finished:
                queue.publish()
                return
            else:
                started = state.spent
                sweeps = min(max(sweeps * 1.03, 100 * started), 3000)
                state.count(1e-4)
                heuristics.attempt(guide, int(sweeps), 0.15 * started)
                seeking_seconds += state.spent - started

    def _plunge(self, node: Node, worker: Worker, until: float) -> None:
        """Follow a branch down while it stays among the best, as its LP is then warm."""
        state, queue = self.state, self.queue
        while True:
            successors = node.run(worker)
            least = queue.least_waiting
            first = successors[0] if successors and not state.over() else None
            deeper = isinstance(first, BranchNode) and not first.tree.rough and state.spent < until
            deeper = deeper and successors[0].bound <= least + 0.5 * max(state.cutoff - least, 0)
            queue.replace(node, successors, keep_first=deeper)
            if not deeper:
                return
            node = successors[0]

    def _advise(self, guide: Guide) -> None:
        self.guide = guide
