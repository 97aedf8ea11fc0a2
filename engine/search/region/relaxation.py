"""The directed-cut relaxation of a region: its columns, its rows, and the cuts it lacks.

The tree is laid on a contracted graph, in which each cluster of clearly profitable parcels is one
node. A connected plan stays connected there, so bounds hold, and the LP loses most of the cycles
that it would otherwise need many rounds of cuts to rule out.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Callable

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, members, totals, unlabelled
from ...model.graph import Graph
from ...model.instance import Instance
from ..lp.rows import Row, row_of
from .lagrangian import usable_prices
from .ring_cuts import broken_rings
from .rooted_tree import RootedTree
from .separation import VIOLATION


def _temptations(instance: Instance) -> tuple[Mask, Mask]:
    """The groups whose repeats the LP would gladly overstate, and those it would understate."""
    shared, capped = instance.shared, np.isfinite(instance.upper)
    capped[0] = True
    floored = np.abs(shared[np.isfinite(instance.lower)]).sum(axis=0) > 0
    return (shared[capped].min(axis=0) < 0) | instance.has_tree, floored | (shared.max(axis=0) > 0)


class Relaxation:
    """Columns are parcels, then those of the tree, then repeats and shortfalls."""

    def __init__(
        self,
        instance: Instance,
        group: Ints,
        root_count: int,
        count: Callable[[float], None] = lambda _: None,
    ) -> None:
        in_play, locks = map(instance.on_parcels, (instance.locked | True, instance.locked))
        self._separators = [rule.separator(in_play, locks, count) for rule in instance.rules]
        self.instance, self.group = instance, group
        self._width = instance.node_count
        self._node_of = unlabelled(instance.parcel_count)
        self._node_of[instance.origin] = indices(instance.node_count)
        self.tree = tree = RootedTree(instance, group, root_count)
        self._width, self.branchable = tree.width, tree.branchable
        self._used_groups = np.flatnonzero(instance.shared.any(axis=0))
        self._rewarded, self._charged = _temptations(instance)
        # A pair that is only rewarded takes one row, not two: its column is 1 where its second
        # parcel is selected without its first, and it repeats as often as its second, less that.
        self._lean = self._rewarded & ~self._charged & (instance.groups.lengths == 2)
        self._lean &= instance.shared.any(axis=0) & (not instance.has_tree)
        self._row_scale = np.ones(len(instance.node))
        self._repeats = unlabelled(len(instance.groups))
        self._repeats[self._used_groups] = self._columns(len(self._used_groups))
        self._missed = self._columns(int(np.count_nonzero(instance.shortfall.fine)))
        if instance.has_tree:  # then nothing is merged, and each edge is one of the links
            self._link = np.lexsort(np.sort(group[instance.graph.edges], axis=1).T[::-1])
        self.upper = np.ones(self._width)
        self.upper[self._repeats[self._used_groups]] = (
            instance.groups.lengths[self._used_groups] - 1
        )
        if instance.shortfall:
            self._fines = instance.shortfall.columns()
            self.upper[self._missed] = instance.shortfall.most(instance.node)
        self.upper[tree.roots_so_far] = instance.clusters
        self.cost = self._dense(0)
        self._lean_rows = unlabelled(len(instance.groups))
        self.rows = [*self._limit_rows(), *self._group_rows()]
        self.rows += self._link_rows() if instance.has_tree else []
        self.rows += tree.rows(len(self.rows)) if instance.needs_links else []

    def _columns(self, count: int) -> Ints:
        self._width += count
        return indices(self._width - count, self._width)

    def _dense(self, row: int) -> Floats:
        instance, values, used = self.instance, np.zeros(self._width), self._used_groups
        values[: instance.node_count] = instance.node[row]
        values[self._repeats[used]] = instance.shared[row, used] * np.where(self._lean[used], -1, 1)
        second = instance.groups.nodes[instance.groups.start[:-1][self._lean] + 1]
        values += totals(second, instance.shared[row, self._lean], self._width)
        if instance.shortfall:
            values[self._missed] = self._fines[row]
        if instance.has_tree:
            values[self.tree.arc] = instance.tree[row, self._link[self.tree.graph.edge_at]]
        return values

    def _limit_rows(self) -> list[Row]:
        instance, rows = self.instance, []
        for row in range(1, len(instance.node)):
            values, lower, upper = self._dense(row), instance.floors[row], instance.upper[row]
            columns = np.flatnonzero(values)
            scale = self._row_scale[row] = np.abs(values[columns]).mean() if len(columns) else 1
            rows.append(Row(columns, values[columns] / scale, lower / scale, upper / scale))
        return rows

    def prices_of(self, duals: Floats) -> Floats:
        """The limits' prices at an LP solution."""
        duals = duals[: len(self._row_scale) - 1]
        return usable_prices(self.instance, np.append(1, -duals) / self._row_scale)

    def first_duals(self, prices: Floats, first_share: Floats) -> Floats:
        """The reverse, with each pair's reward shared out. The tree's rows get none."""
        duals = np.zeros(len(self.rows))
        duals[: len(prices) - 1] = -(prices * self._row_scale)[1:]
        duals[self._lean_rows[self._lean]] = -first_share[self._lean]
        return duals

    def weights(self, prices: Floats) -> Floats:
        """For each column that can be branched on, how much hangs on it."""
        weight = np.abs(prices) @ np.abs(self.instance.node) + 1e-300
        clusters = totals(self.group, weight, 0)[self.tree.chosen >= len(weight)]
        return np.append(weight, clusters)

    def _group_rows(self) -> list[Row]:
        """Repeats are the selected parcels less one, or 0. Only a side that tempts is stated."""
        instance, rows = self.instance, list[Row]()
        for group in self._used_groups.tolist():
            nodes, column = instance.groups[group].tolist(), self._repeats[group]
            if self._lean[group]:
                self._lean_rows[group] = len(instance.node) - 1 + len(rows)
                rows.append(row_of(nodes[1:], [nodes[0], column], upper=0))
                continue
            for at in range(len(nodes) if self._rewarded[group] else 0):
                rows.append(row_of([column], nodes[:at] + nodes[at + 1 :], upper=0))
            if self._charged[group]:
                rows.append(row_of(nodes, [column], upper=1))
        return rows

    def _link_rows(self) -> list[Row]:
        """Where links have a length, the tree uses only those between selected parcels."""
        pairs = zip(self.tree.arc[self.tree.graph.sides], self._link)
        return [row_of(arcs, [self._repeats[link]], upper=0) for arcs, link in pairs]

    def cuts(self, values: Floats, rough: bool, halt: Mask) -> list[Row]:
        """Rows that these values break, and that some best plan keeps."""
        rows = self._rule_cuts(values[: self.instance.node_count])
        if not self.instance.needs_links:
            return rows
        return self.tree.cuts(values, rough, halt) + self.tree.floor_cuts(values) + rows

    def ring_cuts(self, values: Floats, rng: np.random.Generator) -> list[Row]:
        """For a plan in one piece. It lies within a ring, and so is rooted there, or crosses it."""
        instance, tree = self.instance, self.tree
        selected, lean = values[: instance.node_count], np.flatnonzero(self._lean)
        pairs, columns = self._lean_pairs, self._repeats[lean]
        second = pairs.edges[:, 1]
        held = selected[second] - values[columns]
        rows = [row_of([columns[at]], [second[at]], upper=0) for at in np.flatnonzero(held < -0.01)]
        share = np.pad(values[tree.root], (0, len(tree.chosen) - len(tree.root))) / np.bincount(
            self.group
        )
        for ring in broken_rings(
            instance.graph, pairs, selected, np.maximum(held, 0), share[self.group], rng
        ):
            roots = np.unique(self.group[ring.within])
            roots = tree.root[roots[roots <= min(self.group[ring.parcel], len(tree.root) - 1)]]
            weights = totals(
                np.concatenate([ring.nodes, columns[ring.pairs], roots]), None, len(values)
            )
            weights -= totals(np.append(second[ring.pairs], ring.parcel), None, len(values))
            used = np.flatnonzero(weights)
            rows.append(Row(used, weights[used], 0.0, math.inf))
        return rows

    @cached_property
    def _lean_pairs(self) -> Graph:
        return Graph(self.instance.node_count, self.instance.groups.taken(self._lean).nodes)

    def _rule_cuts(self, selected: Floats) -> list[Row]:
        """A parcel that is out of play is never selected, so its term goes."""
        instance, rows = self.instance, []
        for separator in self._separators:
            for cut in separator(instance.spread(selected)):
                nodes = self._node_of[cut.parcels]
                rows.append(Row(nodes[nodes >= 0], cut.weights[nodes >= 0], -math.inf, cut.most))
        return rows

    def no_good(self, inside: Mask) -> Row:
        """Any other plan lacks one of these parcels, or adds one: in one piece, a neighbour."""
        instance = self.instance
        others = instance.graph.around(inside) if instance.clusters == 1 else ~inside
        return row_of(np.flatnonzero(inside), np.flatnonzero(others), upper=inside.sum() - 1.0)

    def rejections(self, inside: Mask, values: Floats) -> list[Row]:
        """Cuts against a whole-numbered selection whose real pieces the tree misjudges."""
        instance = self.instance
        piece = instance.graph.components(inside)
        pieces, rows = sorted(members(piece), key=len, reverse=True), []
        for small in pieces[instance.clusters :]:
            # One parcel from each of too many pieces needs a parcel between them.
            witnesses = [nodes[0] for nodes in (*pieces[: instance.clusters], small)]
            apart = np.isin(piece, piece[witnesses[1:]])
            between = instance.graph.around(apart)
            far = instance.graph.components(~between)
            between &= instance.graph.around(far == far[witnesses[0]]) | (instance.clusters > 1)
            rows.append(row_of(witnesses, np.flatnonzero(between), upper=instance.clusters))
        for nodes in pieces if instance.has_tree and instance.clusters > 1 else []:
            # A piece has one root; with each parcel it loses it may gain more.
            roots, spare = self.tree.root[self.group[nodes]], instance.clusters - 1
            if values[roots].sum() > 1 + VIOLATION:
                weights = np.repeat([1.0, spare], len(nodes))
                rows.append(
                    Row(np.append(roots, nodes), weights, -math.inf, 1 + spare * len(nodes))
                )
        return rows
