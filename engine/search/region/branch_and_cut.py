"""Branch and cut on one instance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Mask
from ..lp.rows import Row, Vertex
from .branching import WHOLE, Branching
from .cut_tree import Restart, Tree
from .guide import Guide
from .node import Node, Worker
from .presolve import viable_pieces

# Of a rough LP: the fewest rounds, the most if it does not settle, and the share of the gap that
# the last third must close.
ROUNDS_AT_ROOT, ROUNDS_BELOW = (12, 100, 0.02), (4, 30, 0.1)
ROUGHLY_WHOLE = 0.05
SMALL_TREE = 150  # parcels
RESTART = 0.35  # a node with less of a larger tree's parcels in play starts afresh
MISJUDGED_PLANS = 12  # after this many, the contraction costs more than it saves
TRIAL_BRANCHES, TRIAL_PROGRESS = 40, 0.1  # a tree that closes less of its gap by then has stalled


@dataclass
class BranchNode:
    bound: float
    tree: Tree = field(repr=False)
    lower: Mask
    upper: Mask
    depth: int = 0
    branching: Branching | None = None

    @staticmethod
    def root_of(tree: Tree, bound: float) -> BranchNode:
        locked = tree.instance.locked
        lower = np.pad(locked, (0, tree.relaxation.branchable - len(locked)))
        return BranchNode(bound, tree, lower, np.ones(len(lower), bool))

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
        if not self.depth and not (tree.rough and worker.state.over()):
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
            surcharges = self._fix(vertex, state.cutoff)
            selected = vertex.values[:count]
            whole = bool(np.minimum(selected, 1 - selected).max() < WHOLE)
            cuts = self._separate(worker, vertex, whole)
            self._seek_plans(worker, vertex, surcharges, not self.depth or tree.branches % 10 == 0)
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
            if best[-1] < vertex.bound < math.inf and not self.depth:
                tree.prices = tree.relaxation.prices_of(vertex.duals)
            best.append(max(best[-1], vertex.bound))
            self.bound = max(self.bound, vertex.bound)
            worker.publish()
            is_due = len(best) % 8 == 0 and state.params.threads == 1
            self._seek_plans(worker, vertex, self._fix(vertex, state.cutoff), is_due)
            mostly_fixed = not self.depth and float(self.upper[:count].mean()) < 0.4
            if not self.depth and tree.has_needless_roots(state):
                tree.root_only = mostly_fixed = True
            if self.bound >= state.cutoff or state.over() or mostly_fixed:
                break
            selected = vertex.values[:count]
            whole = bool(np.minimum(selected, 1 - selected).max() < ROUGHLY_WHOLE)
            cuts = self._separate(worker, vertex, whole)
            if (
                tree.instance.has_border
                and tree.instance.clusters == 1
                and (self.depth or len(best) > 4)
            ):
                cuts += tree.relaxation.ring_cuts(vertex.values, worker.heuristics.rng)
                state.count(1e-3 + 1e-5 * count)
            program.add(cuts)
            if (
                self._has_levelled(best, float(program.cost @ vertex.values), state)
                or tree.misjudged > MISJUDGED_PLANS
            ):
                break
        if branching is not None:
            tree.pseudocosts.learn(branching, best[-1])
        self.branching, rounded = None, np.round(vertex.values, 1)
        worker.heuristics.offer(tree.instance, rounded[:count] > 0.5)
        return replace(vertex, values=rounded, bound=best[-1])

    def _separate(self, worker: Worker, vertex: Vertex, whole: bool) -> list[Row]:
        tree, inside = self.tree, vertex.values[: self.tree.instance.node_count] > 0.5
        cuts = tree.relaxation.cuts(vertex.values, vertex.rough, worker.state.halt)
        worker.state.count(2e-4 + 3e-7 * len(vertex.values) + 3e-5 * len(cuts))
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

    def _fix(self, vertex: Vertex, cutoff: float) -> Floats | None:
        """A column whose reduced cost would lift the bound past the cutoff stays where it is.

        So does a parcel whose cheapest way from a root would. Returns what those ways add.
        """
        reduced, room = vertex.reduced[: len(self.lower)], cutoff - vertex.bound
        free = (self.lower != self.upper) & (room > 0)
        barred, tree, surcharges = reduced >= room, self.tree, None
        if tree.instance.needs_links and (tree.rough or not self.depth):
            extra = np.maximum(vertex.reduced, 0)
            extra[: len(free)] *= ~self.lower
            surcharges = tree.relaxation.tree.surcharges(extra)
            barred[: len(surcharges)] |= surcharges >= room
        self.upper = self.upper & ~(free & barred)
        self.lower = self.lower | (free & ~barred & (-reduced >= room))
        return surcharges

    def _stalled(self, recent: list[float], state: SolveState) -> bool:
        gap = min(state.cutoff - recent[-1], abs(recent[-1]) + 1e-9)
        if self.depth:
            return not recent[-1] - recent[-2] >= 0.1 * gap and len(recent) > 4
        return not recent[-1] - recent[-4] >= 0.02 * gap and len(recent) > 6

    def _has_levelled(self, best: list[float], estimate: float, state: SolveState) -> bool:
        """`best` is a rough LP's best bound after each round, and `estimate` its value now."""
        fewest, most, progress = ROUNDS_BELOW if self.depth else ROUNDS_AT_ROOT
        gap, rise = (
            min(state.cutoff - best[-1], abs(best[-1])),
            best[-1] - best[len(best) * 2 // 3 - 1],
        )
        settled = abs(estimate - best[-1]) < 0.3 * gap and self.bound - best[-1] < 0.1 * gap
        return len(best) > fewest and rise < progress * gap and (settled or len(best) > most)

    def _seek_plans(
        self, worker: Worker, vertex: Vertex, surcharges: Floats | None, here: bool
    ) -> None:
        tree = self.tree
        selected = np.clip(vertex.values[: tree.instance.node_count], 0, 1)
        guide = Guide(
            tree.instance,
            tree.prices,
            selected,
            selected,
            None if tree.instance.has_border else surcharges,
        )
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
