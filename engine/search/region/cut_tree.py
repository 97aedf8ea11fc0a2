"""What the branches of one instance share: its relaxation, and a solver for each thread."""

from __future__ import annotations

import math
import threading
from typing import Callable

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints
from ...model.instance import Instance
from ...model.rules.min_width import MinWidth
from ..lp.first_order import FirstOrderProgram
from ..lp.linear_program import LinearProgram
from ..lp.rows import objective_scale
from .branching import Pseudocosts
from .clusters import grouping
from .feasibility import Feasibility
from .lagrangian import parcel_bounds, profits, shared_out
from .node import Node, Worker
from .relaxation import Relaxation

LARGEST_SIMPLEX = (3000, 7000)  # rows: at first, and once an LP has left its cuts
FEW_ROOTS = 8

# Makes a node that starts afresh, from a bound, an instance, prices, and whether to contract.
Restart = Callable[[float, Instance, Floats, bool], Node]


def lp_size(instance: Instance) -> float:
    return 1.5 * instance.node_count + len(instance.groups)


def is_rough(instance: Instance, again: bool) -> bool:
    """Whether the first-order method suits its LP better than the simplex method."""
    plain = instance.needs_links and not instance.has_tree and not instance.rules
    dense = len(instance.floor_rows) > 1  # cuts for targets are slow to pivot on
    return plain and lp_size(instance) * (6 if dense else 1) > LARGEST_SIMPLEX[again]


class Tree:
    """`again` says that an LP was solved above it."""

    def __init__(
        self,
        instance: Instance,
        prices: Floats,
        contract: bool,
        worker: Worker,
        restart: Restart,
        feasibility: Feasibility | None,
        again: bool,
    ) -> None:
        self.instance, self.prices, self.restart = instance, prices, restart
        self.contract, self.feasibility = contract, feasibility
        self.rough, halt = is_rough(instance, again), worker.state.halt
        profit, first_share = shared_out(instance, prices, sweeps=30)
        merged = instance.locked.copy()
        if contract and (profit > 0).any():
            merged |= profit > (1e-3 if self.rough else 0.1) * np.median(profit[profit > 0])
        group = grouping(instance, profit, merged & instance.needs_links & (not instance.has_tree))
        self._counted_at = worker.state.cutoff
        roots = _root_count(instance, group, prices, worker.state)
        self.relaxation = Relaxation(instance, group, roots, worker.state.count)
        self.root_cuts = self.relaxation.tree.borrowed(worker.library)
        duals = self.relaxation.first_duals(prices, first_share)
        is_wide = any(isinstance(rule, MinWidth) for rule in instance.rules)  # it has better cuts
        is_plain = instance.needs_links and not (instance.has_tree or is_wide)
        if self.rough or (is_plain and not self.root_cuts):
            moats, duals = self.relaxation.tree.moats(profit, duals, halt)
            self.root_cuts = moats + self.root_cuts
        self._first_point = profit > 0, duals
        self.root_bound = -math.inf
        self.pseudocosts = Pseudocosts(self.relaxation.weights(prices))
        self.root_only = False  # branching is then left to the node that made the tree
        self.on_stalling: Restart | None = None  # another way to branch
        self.misjudged = self.branches = 0
        self.abandoned = threading.Lock()  # held by the thread that gave the tree up
        self._root_program: FirstOrderProgram | None = None
        self._programs: dict[int, LinearProgram | FirstOrderProgram] = {}

    @property
    def suits_simplex_now(self) -> bool:
        return self.rough and not is_rough(self.instance, again=True)

    def has_needless_roots(self, state: SolveState) -> bool:
        """A far better plan can leave fewer roots, and so a far easier LP."""
        roots, gap = len(self.relaxation.tree.root), state.cutoff - state.bound
        if roots <= FEW_ROOTS or not self._counted_at - state.cutoff > gap:
            return False
        self._counted_at = state.cutoff
        return 4 * _root_count(self.instance, self.relaxation.group, self.prices, state) < roots

    def program(self, worker: Worker) -> LinearProgram | FirstOrderProgram:
        if worker.number not in self._programs:
            self._programs[worker.number] = program = self._new_program()
            worker.state.count(2e-5 * len(program.rows))
        return self._programs[worker.number]

    def _new_program(self) -> LinearProgram | FirstOrderProgram:
        relaxation = self.relaxation
        if not self.rough:
            exact = LinearProgram(relaxation.cost, relaxation.upper, relaxation.rows)
            exact.add(self.root_cuts)
            return exact
        if self._root_program is not None:
            return self._root_program.copy()
        program = FirstOrderProgram(
            relaxation.cost, relaxation.upper, relaxation.rows, relaxation.tree.choices
        )
        program.add(self.root_cuts)
        program.start_from(*self._first_point, objective_scale(profits(self.instance, self.prices)))
        return program

    def keep_root(self, worker: Worker, bound: float) -> None:
        """For the other threads to start from."""
        program = self.program(worker)
        self.root_cuts, self.root_bound = program.cuts, bound
        self._root_program = program.copy() if isinstance(program, FirstOrderProgram) else None


def _root_count(instance: Instance, group: Ints, prices: Floats, state: SolveState) -> int:
    """How many of the first nodes it takes for every better plan to hold one of them."""
    count, nodes = 1, int(group.max()) + 1
    if instance.clusters > 1 or not instance.needs_links:
        return nodes * instance.needs_links
    while count < nodes and not instance.locked.any():
        rest = instance.restricted(group >= count)
        if parcel_bounds(rest, prices, math.inf, state).min() >= state.cutoff:
            break
        count += 1 + count // 2 if count < 20 else 2 * count
    return min(count, nodes)
