"""A region problem as a linear program over the parcels still in play, always minimised."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, Mask, mask_of, totals
from .graph import Graph
from .problem import MEASURED, RegionProblem, ceiling_of


@dataclass(frozen=True)
class Instance:
    """Row 0 of the three coefficient tables is the objective; the other rows are limits.

    A row's total adds `node` over selected parcels, `pair` over pairs with both ends selected,
    and `tree` over the links of the selection's lightest spanning forest.
    """

    origin: Ints  # each node's parcel in the problem
    parcel_count: int
    graph: Graph
    pairs: Graph  # no edges where no row needs them; else the links come first
    node: Floats
    pair: Floats
    tree: Floats
    lower: Floats
    upper: Floats
    locked: Mask
    clusters: int
    surroundings: Graph | None  # set where holes are banned; its nodes are the problem's

    @property
    def node_count(self) -> int:
        return len(self.origin)

    @cached_property
    def has_tree(self) -> bool:
        return bool(self.tree.any())

    def restricted(self, keep: Mask) -> Instance:
        return replace(
            self,
            origin=self.origin[keep],
            graph=self.graph.subgraph(keep),
            pairs=self.pairs.subgraph(keep),
            node=np.ascontiguousarray(self.node[:, keep]),
            pair=np.ascontiguousarray(self.pair[:, self.pairs.edges_within(keep)]),
            tree=np.ascontiguousarray(self.tree[:, self.graph.edges_within(keep)]),
            locked=self.locked[keep],
        )

    def totals(self, inside: Mask) -> Floats:
        sums = self.node[:, inside].sum(axis=1)
        sums += self.pair[:, self.pairs.edges_within(inside)].sum(axis=1)
        for row in np.flatnonzero(self.tree.any(axis=1)):
            sums[row] += self.tree[row, self.graph.lightest_forest(inside, self.tree[row])].sum()
        return sums

    def value(self, inside: Mask) -> float:
        """A selection's objective, or infinity where it breaks any rule."""
        sums = self.totals(inside)
        within = inside.any() and (self.lower <= sums).all() and (sums <= self.upper).all()
        if not within or (self.locked & ~inside).any():
            return math.inf
        if self.graph.components(inside).max() >= self.clusters or self.holes(inside).max() >= 0:
            return math.inf
        return float(sums[0])

    def holes(self, inside: Mask) -> Ints:
        """Label the enclosed pieces of the surroundings that hold a parcel; -1 elsewhere."""
        if self.surroundings is None:
            return np.full(1, -1)
        piece = self.surroundings.components(
            ~mask_of(self.origin[inside], self.surroundings.node_count)
        )
        with_parcels = np.setdiff1d(piece[: self.parcel_count], [-1, piece[-1]])
        return np.where(np.isin(piece, with_parcels), piece, -1)

    def labels(self, inside: Mask) -> Ints:
        return mask_of(self.origin[inside], self.parcel_count).astype(np.int64) - 1

    @cached_property
    def underestimate(self) -> tuple[Floats, Floats]:
        """Node coefficients and a constant for each row that together never pass its total."""
        node, constant = self.node.copy(), np.zeros(len(self.node))
        for row in range(len(node)):
            halves = np.repeat(np.minimum(self.pair[row], 0) / 2, 2)
            node[row] += totals(self.pairs.edges.ravel(), halves, self.node_count)
            if self.tree[row].any():
                # Every parcel but a piece's first brings at least its lightest link.
                links = self.tree[row] + np.maximum(self.pair[row, : len(self.graph.edges)], 0)
                lightest = np.full(self.node_count, links.max())
                np.minimum.at(lightest, self.graph.edges.ravel(), np.repeat(links, 2))
                node[row] += lightest
                constant[row] = -max(lightest.max() * self.clusters, lightest.max())
        return node, constant

    @cached_property
    def step(self) -> float:
        """A number that divides every plan's value, or 0."""
        return common_step(np.concatenate([self.node[0], self.pair[0], self.tree[0]]))


def common_step(values: Floats) -> float:
    """The largest number that divides all the values, among decimals and the smallest value."""
    sizes = np.unique(np.abs(values[values != 0]))
    for unit in (*(10.0**-power for power in range(7)), *sizes[:1]):
        multiples = sizes / unit
        whole = np.round(multiples)
        exact = (np.abs(multiples - whole) <= np.minimum(1e-11 * whole, 1e-7)).all()
        if len(sizes) and exact and whole.max() < 1e15:
            return float(np.gcd.reduce(whole.astype(np.int64)) * unit)
    return 0.0


def round_cap(cap: float, step: float) -> float:
    """Lower a cap to the last multiple of a step under it, with room for rounding."""
    return min(cap, ceiling_of(step * float(np.floor(cap / step + 1e-4) + 1e-6))) if step else cap


def instance_of(problem: RegionProblem) -> Instance:
    parcels = problem.parcels
    count, links = parcels.graph.node_count, parcels.graph.edges
    shaped = problem.border_weight or problem.uses("border", "proximity", "loosest")
    pairs, border_at = parcels.all_pairs() if shaped else (links[:0], np.zeros(0, np.int64))
    width = count + len(pairs) + len(links)

    def coefficients(quantity: str) -> Floats:
        row = np.zeros(width)
        if quantity == "border":
            row[:count] = parcels.outline.perimeter
            row[count + border_at] = -2 * parcels.outline.shared
        elif quantity in ("proximity", "loosest") and parcels.distance is not None:
            row[count : count + len(links)] = 1 / parcels.distance
            row[count + len(pairs) :] = -(parcels.distance + 1 / parcels.distance)
        else:
            row[:count] = getattr(parcels, quantity)
        return row

    objective = coefficients(problem.goal) * (-1 if problem.maximise else 1)
    if problem.border_weight:
        objective += problem.border_weight * coefficients("border")
    rows = [(objective, -math.inf, math.inf)]
    for limit in problem.limits:
        lower, upper = limit.widened()
        if limit.quantity == "proximity":  # negated, so that the lightest tree is the best
            rows.append((-coefficients("proximity"), -math.inf, -lower))
        else:
            rows.append((coefficients(limit.quantity), lower, upper))
    for earlier in problem.earlier:
        for row, upper in _difference_rows(problem, earlier):
            rows.append((np.pad(row, (0, width - count)), -math.inf, upper))
    node, pair, tree = np.split(np.array([row[0] for row in rows]), [count, count + len(pairs)], 1)
    whole = Instance(
        origin=np.arange(count),
        parcel_count=count,
        graph=parcels.graph,
        pairs=Graph(count, pairs),
        node=node,
        pair=pair,
        tree=tree,
        lower=np.array([row[1] for row in rows], float),
        upper=np.array([row[2] for row in rows], float),
        locked=parcels.locked_in,
        clusters=min(problem.clusters or count, count),
        surroundings=parcels.surroundings if problem.no_holes else None,
    )
    return whole.restricted(parcels.allowed)


def _difference_rows(problem: RegionProblem, earlier: Mask) -> list[tuple[Floats, float]]:
    """Little enough of either plan's size is shared, and the two are not the same set."""
    size, keep = problem.parcels.size, 1 - problem.min_difference
    shared = size * earlier
    return [
        (shared, ceiling_of(keep * shared.sum(), MEASURED)),
        (shared - (keep + MEASURED) * size, 1e-12),
        (np.where(earlier, 1.0, -1.0), earlier.sum() - 1.0),
    ]
