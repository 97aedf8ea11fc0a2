"""The steps of the proof: shrink a task by dual ascent, then branch and cut on what is left."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, replace
from typing import Callable, Union

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask
from ...model.instance import Instance
from ..linear_program import LinearProgram, Vertex
from .heuristics import Guide, Heuristics
from .lagrangian import PriceSearch, parcel_bounds, profits
from .presolve import in_reach, viable_pieces
from .relaxation import CutLibrary, Relaxation, grouping

WHOLE = 1e-6
MISJUDGED_PLANS = 12  # after this many, the contraction costs more than it saves


@dataclass
class Worker:
    """What one thread brings to a job."""

    number: int
    state: SolveState
    heuristics: Heuristics
    publish: Callable[[], None]  # announce that a running job's bound has risen
    advise: Callable[[Guide], None]
    library: CutLibrary


@dataclass
class ReductionNode:
    bound: float
    instance: Instance
    prices: Floats
    contract: bool = True
    fresh: bool = True  # the prices are not yet tuned to contiguity

    def run(self, worker: Worker) -> list[Node]:
        instance, state = self.instance, worker.state
        keep = in_reach(instance, state.cutoff)
        if keep.mean() < 0.9 or (instance.locked & ~keep).any():
            return list(self._pieces(keep, np.full(instance.node_count, self.bound)))

        def on_step(bound: float) -> None:
            self.bound = max(self.bound, bound)
            worker.publish()

        search = PriceSearch(instance, self.prices, state)
        search.climb(8 if self.fresh else 5, on_step)
        on_step(float(search.bounds.min()))
        if self.bound >= state.cutoff:
            return []
        self.prices, self.fresh = search.prices, False
        guide = Guide(instance, self.prices, -search.bounds)
        worker.advise(guide)
        for _ in range(4):
            worker.heuristics.attempt(guide, 100)
        keep &= search.bounds < state.cutoff
        pieces = self._pieces(keep, search.bounds)
        if len(pieces) != 1 or pieces[0].instance.node_count < 0.9 * instance.node_count:
            return list(pieces)
        if state.over() or not _lp_can_finish(pieces[0].instance, state):
            # A better plan may yet shrink the task, so look for one and then try again.
            until = 1.3 * state.elapsed + 0.2
            while not state.over() and state.elapsed < until:
                worker.heuristics.attempt(guide, 300)
            return list(pieces)
        tree = Tree(pieces[0].instance, self.prices, self.contract, worker)
        return [BranchNode(self.bound, tree, tree.lower, tree.upper)]

    def _pieces(self, keep: Mask, bounds: Floats) -> list[ReductionNode]:
        def least(piece: Instance) -> float:
            return float(bounds[np.searchsorted(self.instance.origin, piece.origin)].min())

        pieces = viable_pieces(self.instance, keep)
        return [replace(self, bound=max(self.bound, least(one)), instance=one) for one in pieces]


def _lp_can_finish(instance: Instance, state: SolveState) -> bool:
    """Roughly, whether GLOP could solve the first relaxation in the time that is left."""
    rows = 1.5 * instance.node_count + 2 * len(instance.pairs.edges)
    return rows <= max(10_000, 3000 * state.remaining**0.75)


class Tree:
    """What the branches of one task share: the relaxation, and what branching has taught."""

    def __init__(self, instance: Instance, prices: Floats, contract: bool, worker: Worker) -> None:
        self.instance, self.prices, self.contract = instance, prices, contract
        profit = profits(instance, prices, sweeps=30)
        merged = instance.locked.copy()
        if contract and (profit > 0).any():
            merged |= profit > 0.1 * np.median(profit[profit > 0])
        if instance.has_tree:
            merged[:] = False
        group = grouping(instance, profit, merged)
        self.relaxation = Relaxation(
            instance, group, _root_count(instance, group, prices, worker.state)
        )
        self.lower = np.pad(instance.locked, (0, self.relaxation.branchable - instance.node_count))
        self.upper = np.ones(len(self.lower), bool)
        self.root_cuts = self.relaxation.borrowed(worker.library)
        self.root_bound = -math.inf
        self.misjudged = 0
        self.abandoned = threading.Lock()  # held by the thread that gave the tree up
        self.branches = 0
        # For each way and column: the summed rise of the bound for a whole unit, and the tries.
        self.rises, self.tries = np.zeros((2, len(self.lower))), np.zeros((2, len(self.lower)))
        self._programs: dict[int, LinearProgram] = {}

    def program(self, worker: Worker) -> LinearProgram:
        if worker.number not in self._programs:
            cost = self.relaxation.cost
            scale = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
            scale = max(scale, 1e-6 * float(np.abs(cost).max()))
            program = LinearProgram(cost, self.relaxation.upper, self.relaxation.rows, scale)
            program.add(self.root_cuts)
            self._programs[worker.number] = program
        return self._programs[worker.number]

    def branching_column(self, values: Floats, free: Mask) -> int:
        """The column whose two branches promise the largest rise of the bound."""
        moves = np.stack([values, 1 - values])
        usual = (self.rises.sum(axis=1) + 1e-9) / (self.tries.sum(axis=1) + 1e-9)
        rises = (self.rises + 2 * usual[:, None] * (self.tries == 0)) / np.maximum(self.tries, 1)
        score = np.maximum(moves * rises, 1e-3 * moves * usual[:, None]).prod(axis=0)
        fractional = free & (moves.min(axis=0) > WHOLE)
        if not fractional.any():  # within tolerance, yet not settled: split on anything
            return int(np.where(free, values, -1).argmax())
        return int(np.where(fractional, score, -1).argmax())


def _root_count(instance: Instance, group: Ints, prices: Floats, state: SolveState) -> int:
    """How many of the first nodes it takes for every better plan to hold one of them."""
    count, nodes = 1, int(group.max()) + 1
    if instance.clusters > 1:
        return nodes
    while count < nodes and not instance.locked.any():
        rest = instance.restricted(group >= count)
        if parcel_bounds(rest, prices, math.inf, state).min() >= state.cutoff:
            break
        count += 1 + count // 2
    return min(count, nodes)


@dataclass
class BranchNode:
    bound: float
    tree: Tree = field(repr=False)
    lower: Mask
    upper: Mask
    depth: int = 0
    split: tuple[int, int, float, float] | None = None  # way, column, move, the parent's LP bound

    def run(self, worker: Worker) -> list[Node]:
        successors = self._cut_and_split(worker)
        if not self.depth:
            self.tree.relaxation.shelve(self.tree.program(worker).cuts, worker.library)
        return successors

    def _cut_and_split(self, worker: Worker) -> list[Node]:
        tree, state = self.tree, worker.state
        if tree.abandoned.locked():
            return []
        count = tree.instance.node_count
        if (self.lower == self.upper)[:count].all():
            worker.heuristics.offer(tree.instance, self.lower[:count])
            return []
        program, recent = tree.program(worker), [-math.inf] * 3
        while True:
            program.set_bounds(self.lower.astype(float), self.upper.astype(float))
            vertex = program.solve(state)
            if vertex is None:
                halves = np.full(len(self.lower), 0.5)
                return [self] if state.over() else self._children(halves, self.bound)
            self._learn(vertex)
            if self.bound >= state.cutoff:
                return []
            worker.publish()
            self._fix(vertex, state.cutoff)
            cuts = tree.relaxation.cuts(vertex.values)
            selected = vertex.values[:count]
            whole = bool(np.minimum(selected, 1 - selected).max() < WHOLE)
            if whole and worker.heuristics.offer(tree.instance, selected > 0.5) > vertex.bound:
                rejections = (
                    [] if cuts else tree.relaxation.rejections(selected > 0.5, vertex.values)
                )
                tree.misjudged += bool(rejections) and tree.contract and not tree.instance.has_tree
                cuts += rejections
            self._seek_plans(worker, vertex)
            if self.bound >= state.cutoff:
                return []
            if state.over():
                return [self]
            if not self.depth and self.upper[:count].mean() < 0.5:
                break
            recent.append(vertex.bound)
            if not cuts or tree.misjudged > MISJUDGED_PLANS:
                break
            if not whole and self._stalled(recent, state):
                break
            program.add(cuts)
        if not self.depth:
            if self.upper[:count].mean() < 0.8:
                return self._restart()
            tree.root_cuts, tree.root_bound = program.cuts, self.bound
        tree.branches += 1
        return self._children(vertex.values[: len(self.lower)], vertex.bound)

    def _learn(self, vertex: Vertex) -> None:
        self.bound = max(self.bound, vertex.bound)
        if self.split is not None and vertex.bound < math.inf:
            way, column, move, before = self.split
            self.tree.rises[way, column] += max(vertex.bound - before, 0) / max(move, 0.05)
            self.tree.tries[way, column] += 1
        self.split = None

    def _fix(self, vertex: Vertex, cutoff: float) -> None:
        """A column whose reduced cost would lift the bound past the cutoff stays where it is."""
        reduced, room = vertex.reduced[: len(self.lower)], cutoff - vertex.bound
        free = self.lower != self.upper
        self.upper = self.upper & ~(free & (reduced >= room))
        self.lower = self.lower | (free & (-reduced >= room))

    def _stalled(self, recent: list[float], state: SolveState) -> bool:
        gap = min(state.cutoff - recent[-1], abs(recent[-1]) + 1e-9)
        if self.depth:
            return recent[-1] - recent[-2] < 0.1 * gap
        return recent[-1] - recent[-4] < 0.02 * gap

    def _seek_plans(self, worker: Worker, vertex: Vertex) -> None:
        tree = self.tree
        selected = np.clip(vertex.values[: tree.instance.node_count], 0, 1)
        guide = Guide(tree.instance, tree.prices, selected, selected)
        worker.advise(guide)
        if not self.depth or tree.branches % 10 == 0:
            worker.heuristics.attempt(guide, 50)

    def _restart(self) -> list[Node]:
        tree, count = self.tree, self.tree.instance.node_count
        instance = replace(tree.instance, locked=self.lower[:count].copy())
        return [
            ReductionNode(self.bound, piece, tree.prices, tree.contract, fresh=False)
            for piece in viable_pieces(instance, self.upper[:count])
        ]

    def _children(self, values: Floats, before: float) -> list[Node]:
        tree = self.tree
        if tree.misjudged > MISJUDGED_PLANS:
            # This job now stands for the whole tree, so its bound drops before the others go.
            self.bound = min(self.bound, tree.root_bound)
            if not tree.abandoned.acquire(blocking=False):
                return []
            return [
                ReductionNode(self.bound, tree.instance, tree.prices, contract=False, fresh=False)
            ]
        free = self.lower != self.upper
        if not free.any():
            return [self]
        column = tree.branching_column(values, free)
        children: list[Node] = []
        for way in (1, 0) if values[column] >= 0.5 else (0, 1):
            lower, upper = self.lower.copy(), self.upper.copy()
            lower[column] = upper[column] = way
            split = (way, column, abs(way - values[column]), before)
            children.append(BranchNode(self.bound, tree, lower, upper, self.depth + 1, split))
        return children


Node = Union[ReductionNode, BranchNode]
