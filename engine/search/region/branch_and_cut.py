"""Branch and cut on one instance."""

from __future__ import annotations

import builtins
import math
import threading
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask
from ...model.instance import Instance
from ..first_order import FirstOrderProgram
from ..linear_program import LinearProgram, Row, Vertex, objective_scale
from .branching import WHOLE, Branching, Pseudocosts
from .clusters import grouping
from .feasibility import Feasibility
from .heuristics import Guide
from .lagrangian import parcel_bounds, profits, shared_out
from .node import Node, Worker
from .presolve import viable_pieces
from .relaxation import Relaxation

E = builtins.__dict__.setdefault("E", {})
LARGEST_SIMPLEX = (3000, 7000)  # rows: at first, and once an LP has left its cuts
FEW_ROOTS = 8
SMALL_TREE = 150  # parcels
RESTART = 0.35  # a node with less of a larger tree's parcels in play starts afresh
MISJUDGED_PLANS = 12  # after this many, the contraction costs more than it saves
TRIAL_BRANCHES, TRIAL_PROGRESS = 40, 0.1  # a tree that closes less of its gap by then has stalled

# Makes a node that starts afresh, from a bound, an instance, prices, and whether to contract.
Restart = Callable[[float, Instance, Floats, bool], Node]


def lp_size(instance: Instance) -> float:
    return 1.5 * instance.node_count + len(instance.groups)


def is_rough(instance: Instance, again: bool) -> bool:
    """Whether the first-order method suits its LP better than the simplex method."""
    plain = instance.needs_links and not instance.has_tree and not instance.rules
    return plain and lp_size(instance) > E.get("ls", LARGEST_SIMPLEX)[again]


class Tree:
    """What the branches of one instance share: the relaxation, and what branching has taught."""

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
        self.root_cuts, self._start = (
            self.relaxation.tree.borrowed(worker.library),
            (profit > 0, profit),
        )
        if self.rough or (E.get("moats", 1) and instance.needs_links and not self.root_cuts):
            duals = self.relaxation.first_duals(prices, first_share)
            moats, duals = self.relaxation.tree.moats(profit, duals, halt)
            self.root_cuts, self._start = moats + self.root_cuts, (profit > 0, duals)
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
        """A far better plan can leave fewer roots, and so a far easier LP. Asked at the root."""
        roots, gap = len(self.relaxation.tree.root), state.cutoff - state.bound
        if (
            roots <= FEW_ROOTS
            or self.root_bound > -math.inf
            or self._counted_at - state.cutoff <= gap
        ):
            return False
        self._counted_at = state.cutoff
        return 4 * _root_count(self.instance, self.relaxation.group, self.prices, state) < roots

    def root(self, bound: float) -> BranchNode:
        locked = self.instance.locked
        lower = np.pad(locked, (0, self.relaxation.branchable - len(locked)))
        return BranchNode(bound, self, lower, np.ones(len(lower), bool))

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
        program.start_from(*self._start, objective_scale(profits(self.instance, self.prices)))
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


@dataclass
class BranchNode:
    bound: float
    tree: Tree = field(repr=False)
    lower: Mask
    upper: Mask
    depth: int = 0
    branching: Branching | None = None

    def run(self, worker: Worker) -> list[Node]:
        tree, count = self.tree, self.tree.instance.node_count
        if tree.abandoned.locked():  # the node that gave it up now stands for all of it
            return []
        self.upper[:count] = tree.instance.usable(self.upper[:count], self.lower[:count])
        if tree.feasibility and self.depth:
            fixed = self.upper[:count], self.lower[:count]
            self.upper[:count] = tree.feasibility.usable(*fixed, worker.state)
        if (self.lower > self.upper).any() or not self.upper[:count].any():
            return []
        if (self.lower == self.upper)[:count].all():
            worker.heuristics.offer(tree.instance, self.lower[:count])
            return []
        vertex = self._approach(worker) if tree.rough else self._cut(worker)
        if not self.depth:
            tree.relaxation.tree.shelve(tree.program(worker).cuts, worker.library)
        if self.bound >= worker.state.cutoff:
            return []
        if worker.state.over():
            return [self]
        if not self.depth:
            if self.upper[:count].mean() < 0.8 or tree.root_only or tree.suits_simplex_now:
                return self._restart()
            tree.keep_root(worker, self.bound)
        if self.depth and count > SMALL_TREE and self.upper[:count].mean() < RESTART:
            return self._restart()
        if (restart := tree.on_stalling) and tree.branches >= TRIAL_BRANCHES:
            tree.on_stalling, root = None, tree.root_bound
            if worker.state.bound - root < TRIAL_PROGRESS * (worker.state.cutoff - root):
                return self._abandon(restart, tree.contract)
        if vertex is None:
            return self._children(np.full(len(self.lower), 0.5), self.bound)
        return self._children(vertex.values[: len(self.lower)], vertex.bound)

    def _cut(self, worker: Worker) -> Vertex | None:
        """Add cuts while they pay. Returns the last LP solution, if the solver gave one."""
        tree, state, count = self.tree, worker.state, self.tree.instance.node_count
        program, recent = tree.program(worker), [-math.inf] * 3
        while True:
            program.set_bounds(self.lower.astype(float), self.upper.astype(float))
            if (vertex := program.solve(state)) is None:
                return None
            self._learn(vertex)
            if tree.instance.has_border and not self.depth and vertex.bound < math.inf:
                tree.prices = tree.relaxation.prices_of(vertex.duals)
            if self.bound >= state.cutoff:
                return vertex
            worker.publish()
            self._fix(vertex, state.cutoff)
            selected = vertex.values[:count]
            whole = bool(np.minimum(selected, 1 - selected).max() < WHOLE)
            cuts = self._separate(worker, vertex, whole)
            self._seek_plans(worker, vertex, not self.depth or tree.branches % 10 == 0)
            recent.append(vertex.bound)
            ended = self.bound >= state.cutoff or state.over() or tree.misjudged > MISJUDGED_PLANS
            mostly_fixed = not self.depth and self.upper[:count].mean() < 0.5
            if ended or mostly_fixed or not cuts or (not whole and self._stalled(recent, state)):
                return vertex
            program.add(cuts)

    def _approach(self, worker: Worker) -> Vertex | None:
        """The same for a rough LP, whose bound wavers. Returns its last values and best bound."""
        tree, state, count = self.tree, worker.state, self.tree.instance.node_count
        program, best, branching = tree.program(worker), [-math.inf], self.branching
        while True:
            program.set_bounds(self.lower.astype(float), self.upper.astype(float))
            if (vertex := program.solve(state)) is None:
                return None
            if vertex.bound > best[-1] and not self.depth:
                tree.prices = tree.relaxation.prices_of(vertex.duals)
            best.append(max(best[-1], vertex.bound))
            self.bound = max(self.bound, vertex.bound)
            worker.publish()
            self._fix(vertex, state.cutoff)
            self._seek_plans(worker, vertex, len(best) % 8 == 0 and state.params.threads == 1)
            gap = min(state.cutoff - best[-1], abs(best[-1]))
            settled = abs(program.cost @ vertex.values - best[-1]) < 0.3 * gap or len(best) > 300
            rise = best[-1] - best[min(int(0.7 * len(best)), len(best) - 3)]
            if E.get("v"):
                print(
                    f"   r{self.depth} {state.elapsed:.2f} n {count} free {self.upper[:count].sum()} it {len(best)} {vertex.bound:.7g} top {best[-1]:.7g} pr {program.cost @ vertex.values:.7g} cut {state.cutoff:.7g}"
                ) if len(best) % E["v"] == 0 else 0
            mostly_fixed = not self.depth and self.upper[:count].mean() < 0.4
            if tree.has_needless_roots(state):
                tree.root_only = mostly_fixed = True
            stalled = settled and len(best) > 4 and rise < (0.1 if self.depth else 0.03) * gap
            if self.bound >= state.cutoff or state.over() or mostly_fixed or stalled:
                break
            cuts = tree.relaxation.cuts(vertex.values, True, state.halt)
            state.count(1e-3 + 4e-7 * len(vertex.values) + 2e-5 * len(cuts))
            program.add(cuts)
        if branching is not None:
            tree.pseudocosts.learn(branching, best[-1])
        self.branching, rounded = None, np.round(vertex.values, 1)
        worker.heuristics.offer(tree.instance, rounded[:count] > 0.5)
        return replace(vertex, values=rounded, bound=best[-1])

    def _separate(self, worker: Worker, vertex: Vertex, whole: bool) -> list[Row]:
        tree, inside = self.tree, vertex.values[: self.tree.instance.node_count] > 0.5
        cuts = tree.relaxation.cuts(vertex.values, vertex.rough, worker.state.halt)
        worker.state.count(2e-4 + 2e-7 * len(vertex.values) + 5e-5 * len(cuts))
        value = worker.heuristics.offer(tree.instance, inside) if whole else -math.inf
        if cuts or value <= vertex.bound:
            return cuts
        if rejections := tree.relaxation.rejections(inside, vertex.values):
            tree.misjudged += tree.contract and not tree.instance.has_tree
            return rejections
        return [tree.relaxation.no_good(inside)] if value == math.inf and inside.any() else []

    def _learn(self, vertex: Vertex) -> None:
        self.bound = max(self.bound, vertex.bound)
        if self.branching is not None:
            self.tree.pseudocosts.learn(self.branching, vertex.bound)
        self.branching = None

    def _fix(self, vertex: Vertex, cutoff: float) -> None:
        """A column whose reduced cost would lift the bound past the cutoff stays where it is."""
        reduced, room = vertex.reduced[: len(self.lower)], cutoff - vertex.bound
        free = (self.lower != self.upper) & (room > 0)
        barred, tree = reduced >= room, self.tree
        if tree.instance.needs_links and (tree.rough or not self.depth):
            extra = np.maximum(vertex.reduced, 0)
            extra[: len(free)] *= ~self.lower
            barred[: tree.instance.node_count] |= tree.relaxation.tree.surcharges(extra) >= room
        self.upper = self.upper & ~(free & barred)
        self.lower = self.lower | (free & ~barred & (-reduced >= room))

    def _stalled(self, recent: list[float], state: SolveState) -> bool:
        gap = min(state.cutoff - recent[-1], abs(recent[-1]) + 1e-9)
        if self.depth:
            return not recent[-1] - recent[-2] >= 0.1 * gap and len(recent) > 4
        return not recent[-1] - recent[-4] >= 0.02 * gap and len(recent) > 6

    def _seek_plans(self, worker: Worker, vertex: Vertex, here: bool) -> None:
        tree = self.tree
        selected = np.clip(vertex.values[: tree.instance.node_count], 0, 1)
        guide = Guide(tree.instance, tree.prices, selected, selected)
        worker.advise(guide)
        if here:
            worker.heuristics.attempt(guide, 50)

    def _restart(self) -> list[Node]:
        tree, count = self.tree, self.tree.instance.node_count
        instance = replace(tree.instance, locked=self.lower[:count].copy())
        pieces = viable_pieces(instance, self.upper[:count])
        return [tree.restart(self.bound, piece, tree.prices, tree.contract) for piece in pieces]

    def _abandon(self, restart: Restart, contract: bool) -> list[Node]:
        tree = self.tree
        # This node now stands for the whole tree, so its bound drops before the others go.
        self.bound = min(self.bound, tree.root_bound)
        if not tree.abandoned.acquire(blocking=False):
            return []
        return [restart(self.bound, tree.instance, tree.prices, contract)]

    def _children(self, values: Floats, before: float) -> list[Node]:
        tree = self.tree
        tree.branches += 1
        if tree.misjudged > MISJUDGED_PLANS:
            return self._abandon(tree.restart, contract=False)
        free = self.lower != self.upper
        if not free.any():
            return [self]
        column = tree.pseudocosts.best_column(values, free)
        children: list[Node] = []
        for way in (1, 0) if values[column] >= 0.5 else (0, 1):
            lower, upper = self.lower.copy(), self.upper.copy()
            lower[column] = upper[column] = way
            branching = Branching(column, way, abs(way - values[column]), before)
            children.append(BranchNode(self.bound, tree, lower, upper, self.depth + 1, branching))
        return children
