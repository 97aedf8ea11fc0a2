"""The automatic method for several areas."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from ...control.clock import on_threads
from ...control.state import SolveState
from ...model.arrays import Ints, members
from ...model.node_sets import NO_SETS, NodeSets
from ...model.problem import AreasProblem
from ...model.solution import Solution
from ..region.heuristics import Heuristics
from .bounds import BoundSearch, prove_pooled_bound
from .column_pool import ColumnPool, first_pool
from .columns import valid_columns
from .construction import greedy_plan, grown_areas, plan_for_floors
from .diving import dive
from .floor_search import FloorSearch
from .incumbent import Incumbent
from .master_problem import MasterProblem, master_of
from .neighbourhood_search import NeighbourhoodSearch
from .single_area import search_single_area

TURN = 0.5  # seconds for which the team that proves improves the plan instead


def solve_areas(problem: AreasProblem, state: SolveState, hints: Sequence[Ints] = ()) -> Solution:
    """`hints` are the labels of plans for similar problems. The empty plan counts as a plan."""
    master = master_of(problem)
    if master.locked.sum() < problem.parcels.locked_in.sum():
        return state.run(lambda: state.prove(math.inf))
    state.value_is_made_of(master.addends())
    search = _Search(master, state)
    hinted = [search.take_hint(labels) for labels in hints]
    # Half of the threads prove, as one team. Each of the others improves the plan by itself.
    threads, team = state.params.threads, state.params.threads // 2
    helpers = [partial(search.help, 1, 1.0, team)] if team else []
    helpers += [partial(search.help, number, 0.0, 1) for number in range(1 + team, threads)]
    return state.run(partial(search.lead, hinted), *helpers)


class _Search:
    pool: ColumnPool  # once published, never changed but only replaced: read it once

    def __init__(self, master: MasterProblem, state: SolveState) -> None:
        self.master, self.incumbent, self.state = master, Incumbent(master, state), state
        self.priced = threading.Event()

    def take_hint(self, labels: Ints) -> NodeSets:
        master = self.master
        whole = np.bincount(labels[labels >= 0])
        areas = NodeSets.of(members(labels[master.origin]))
        areas = areas.taken(areas.lengths == whole[: len(areas)])
        areas = valid_columns(areas, master, self.state.halt)
        self.incumbent.offer(areas)
        return areas

    def lead(self, hinted: list[NodeSets]) -> None:
        state, master = self.state, self.master
        if not master.node_count:
            state.prove(math.inf)
            return
        rng = Heuristics(state, state.params.threads).rng
        prove_pooled_bound(master, state, with_contiguity=False)
        areas = NodeSets.joined(NO_SETS, *hinted)
        if master.worth.max() > 0 or not master.has_floors:
            areas = NodeSets.joined(grown_areas(master, state, state.params.threads), areas)
            self.incumbent.offer(greedy_plan(master, areas, state))
        if master.has_floors and self.incumbent.plan.faults:
            plan, helpful = plan_for_floors(master, state)
            self.incumbent.offer(plan)
            areas = NodeSets.joined(areas, helpful)
        pool = first_pool(master, areas, state)
        if master.area_count == 1 and not master.locked.any() and pool.has_small_areas:
            search_single_area(self.incumbent, state)
        if state.over():
            return
        self._generate(pool, rng)
        self.pool = pool
        self.priced.set()
        started, allowed = state.spent, 0.25 * state.left
        self.incumbent.offer(
            dive(pool, rng, lambda done: state.spent - started < allowed * (0.2 + done))
        )
        self._work(0, proving_share=0.4 if state.params.threads == 1 else 0.0)

    def help(self, number: int, proving_share: float, threads: int) -> None:
        while not self.priced.wait(0.01):
            if self.state.over():
                return
        self._work(number, proving_share, threads)

    def _generate(self, pool: ColumnPool, rng: np.random.Generator) -> None:
        """Price until the LP levels off, or its share of the time is used."""
        state, count = self.state, self.master.area_count
        pool.trim(40 * count + 200)
        pool.add(self.incumbent.plan.areas)
        pool.balance(200)
        values = [-math.inf] * 2
        for _ in range(25):
            if state.over() or state.spent > 0.12 * (state.spent + state.left):
                break
            pool.extend(rng, state.params.threads, 20 + 5 * len(values))
            pool.trim(50 * count + 500)
            pool.balance(200)
            values.append(pool.value)
            if abs(values[-1] - values[-3]) <= 5e-5 * abs(values[-1]):
                break

    def _work(self, number: int, proving_share: float, threads: int = 1) -> None:
        """Prove for a share of the time, and improve the plan in the rest."""
        state, incumbent = self.state, self.incumbent
        bounds = BoundSearch(incumbent, state, threads)
        own, proving_seconds, started = replace(self.pool), 0.0, state.spent
        heuristics = [Heuristics(state, number + thread) for thread in range(threads)]
        steps = [self._improver(one, own) for one in heuristics]

        def improve(thread: int) -> None:
            until = state.spent + TURN * (threads > 1)
            steps[thread](self.pool)
            while state.spent < until and not state.over():
                steps[thread](self.pool)

        if proving_share and not own.has_small_areas:
            prove_pooled_bound(self.master, state, with_contiguity=True)
        while not state.over():
            state.count(1e-4)
            if proving_seconds >= proving_share * bounds.merit * (state.spent - started):
                on_threads(improve, threads)
                continue
            began = state.spent
            if not bounds.step(own, heuristics[0].rng):
                on_threads(improve, threads)
            elif not own.master.cut_count:
                self.pool = replace(own)
            proving_seconds += state.spent - began

    def _improver(self, heuristics: Heuristics, pool: ColumnPool) -> Callable[[ColumnPool], None]:
        if self.master.has_floors and not pool.has_small_areas:
            return FloorSearch(self.incumbent, heuristics, pool).step
        return NeighbourhoodSearch(self.incumbent, heuristics).step
