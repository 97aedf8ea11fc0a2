"""The directed-cut relaxation of a region: its columns, its rows, and the cuts it lacks.

The tree is laid on a contracted graph, in which each cluster of clearly profitable parcels is one
node. A connected plan stays connected there, so bounds hold, and the LP loses most of the cycles
that it would otherwise need many rounds of cuts to rule out.
"""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, mask_of, members, totals, unlabelled
from ...model.graph import Graph
from ...model.instance import Instance
from ..linear_program import Row, row_of
from .floor_cuts import starved_set
from .lagrangian import usable_prices
from .separation import VIOLATION, directed_cuts

NESTING = 3
CUTS_PER_ROUND = 400

# Sets of parcels whose cuts were binding, under the parcel that each set must lead to. Any set
# gives a valid cut, so they carry over to other instances on the same parcels.
CutLibrary = dict[int, list[Ints]]


def grouping(instance: Instance, profit: Floats, merged: Mask) -> Ints:
    """Make one node of each cluster of `merged` parcels, and number the best nodes first."""
    group = instance.graph.components(merged)
    alone = group < 0
    group[alone] = group.max() + 1 + indices(int(alone.sum()))
    count = int(group.max()) + 1
    order = np.lexsort((-totals(group, profit, count), totals(group, instance.locked, count) == 0))
    return np.argsort(order)[group]


def _temptations(instance: Instance) -> tuple[Mask, Mask]:
    """The groups whose repeats the LP would gladly overstate, and those it would understate."""
    shared, capped = instance.shared, np.isfinite(instance.upper)
    capped[0] = True
    floored = np.abs(shared[np.isfinite(instance.lower)]).sum(axis=0) > 0
    return (shared[capped].min(axis=0) < 0) | instance.has_tree, floored | (shared.max(axis=0) > 0)


class Relaxation:
    """Columns are parcels, then clusters, repeats, shortfalls, arcs, roots and their totals.

    Each piece of a plan is rooted at its lowest node. Only the first `root_count` can be roots.
    """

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
        self._members = members(group)
        graph = instance.graph.contracted(group)
        self.graph = graph = graph if instance.needs_links else Graph(graph.node_count, [])
        self._width = instance.node_count
        self._node_of = unlabelled(instance.parcel_count)
        self._node_of[instance.origin] = indices(instance.node_count)
        several = np.bincount(group) > 1
        self._chosen = np.array([nodes[0] for nodes in self._members], np.int64)
        self._chosen[several] = self._columns(int(several.sum()))
        self.branchable = self._width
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
        self._arc = self._columns(len(graph.adjacent))  # from graph.adjacent[at] into its lister
        self._root = self._columns(root_count)
        self._roots_so_far = self._columns(root_count)
        self._head = np.repeat(indices(graph.node_count), graph.degrees)
        self._both = np.argsort(graph.edge_at, kind="stable").reshape(-1, 2)
        self._opposite = np.empty(len(graph.adjacent), np.int64)
        self._opposite[self._both] = self._both[:, ::-1]
        if instance.has_tree:  # then nothing is merged, and each edge is one of the links
            self._link = np.lexsort(np.sort(group[instance.graph.edges], axis=1).T[::-1])
        self.upper = np.ones(self._width)
        self.upper[self._repeats[self._used_groups]] = (
            instance.groups.lengths[self._used_groups] - 1
        )
        if instance.shortfall:
            self._fines = instance.shortfall.columns()
            self.upper[self._missed] = instance.shortfall.most(instance.node)
        self.upper[self._roots_so_far] = instance.clusters
        self.cost = self._dense(0)
        self.rows = [*self._limit_rows(), *self._group_rows()]
        self.rows += self._tree_rows() if instance.needs_links else []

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
            values[self._arc] = instance.tree[row, self._link[self.graph.edge_at]]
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

    def weights(self, prices: Floats) -> Floats:
        """For each column that can be branched on, how much hangs on it."""
        weight = np.abs(prices) @ np.abs(self.instance.node) + 1e-300
        clusters = totals(self.group, weight, 0)[self._chosen >= len(weight)]
        return np.append(weight, clusters)

    def _group_rows(self) -> list[Row]:
        """Repeats are the selected parcels less one, or 0. Only a side that tempts is stated."""
        instance, rows = self.instance, []
        for group in self._used_groups.tolist():
            nodes, column = instance.groups[group].tolist(), self._repeats[group]
            if self._lean[group]:
                rows.append(row_of(nodes[1:], [nodes[0], column], upper=0))
                continue
            for at in range(len(nodes) if self._rewarded[group] else 0):
                rows.append(row_of([column], nodes[:at] + nodes[at + 1 :], upper=0))
            if self._charged[group]:
                rows.append(row_of(nodes, [column], upper=1))
        return rows

    def _tree_rows(self) -> list[Row]:
        graph, rows = self.graph, []
        for node, (chosen, parcels) in enumerate(zip(self._chosen, self._members)):
            if len(parcels) > 1:
                rows += [row_of([parcel], [chosen], upper=0) for parcel in parcels]
                rows.append(row_of([chosen], parcels, upper=0))
            entering = self._arc[graph.start[node] : graph.start[node + 1]]
            rows.append(row_of([*entering, *self._root[node : node + 1]], [chosen], 0, 0))
        for node, so_far in enumerate(self._roots_so_far):
            before = self._roots_so_far[max(node - 1, 0) : node]
            rows.append(row_of([*before, self._root[node]], [so_far], 0, 0))
            rows.append(row_of([self._chosen[node]], [so_far], upper=0))
        if self.instance.has_tree:
            for arcs, link in zip(self._arc[self._both], self._link):
                rows.append(row_of(arcs, [self._repeats[link]], upper=0))
        return rows

    def cuts(self, values: Floats) -> list[Row]:
        """Rows that these values break, and that some best plan keeps."""
        rows = self._rule_cuts(values[: self.instance.node_count])
        if not self.instance.needs_links:
            return rows
        return self._connectivity_cuts(values) + self._floor_cuts(values) + rows

    def _floor_cuts(self, values: Floats) -> list[Row]:
        instance, graph, rows = self.instance, self.graph, []
        floors = np.flatnonzero(instance.lower[:-1] > 0)
        for row in floors if len(floors) > 1 else ():
            # Shared terms only take away from a row with a floor.
            share = np.clip(instance.node[row] / instance.lower[row] * (1 + 1e-9), 0, 1)
            held = totals(self.group, share * values[: len(share)], graph.node_count)
            inside = starved_set(graph, values[self._arc], values[self._root], held)
            if inside.any():
                ways_in = np.append(self._arcs_into(inside), self._root[inside[: len(self._root)]])
                others = np.flatnonzero((share > 0) & ~inside[self.group])
                others = others if share[others].sum() >= 1 else others[:0]
                weights = np.append(np.ones(len(ways_in)), share[others])
                rows.append(Row(np.append(ways_in, others), weights, 1.0, math.inf))
        return rows

    def _arcs_into(self, inside: Mask) -> Ints:
        return self._arc[inside[self._head] & ~inside[self.graph.adjacent]]

    def _connectivity_cuts(self, values: Floats) -> list[Row]:
        graph, entering, chosen = self.graph, values[self._arc], values[self._chosen]
        either_way = entering + entering[self._opposite]
        rows = [
            self._cut(np.array([graph.adjacent[at], self._head[at]]))
            for at in np.flatnonzero(either_way > chosen[self._head] + VIOLATION)
        ]
        rooted = np.pad(values[self._root], (0, graph.node_count - len(self._root)))
        terminals = np.argsort(-np.round(chosen, 3), kind="stable")[: (chosen > 0.01).sum()]
        nodes, begins = directed_cuts(
            graph.start,
            graph.adjacent,
            self._opposite,
            entering,
            rooted,
            chosen,
            terminals,
            NESTING,
            CUTS_PER_ROUND,
        )
        rows += [self._cut(nodes[a:b]) for a, b in zip(begins[:-1], begins[1:]) if b - a > 2]
        return rows

    def _cut(self, nodes: Ints) -> Row:
        """The arcs and roots that enter a set add up to at least its first node."""
        if len(nodes) == 2:  # shorter to say: the link between them counts once, for the second
            arcs = self._arcs_between(*nodes)
            return row_of(arcs, [self._chosen[nodes[1]]], upper=0)._replace(source=nodes)
        arcs = self._arcs_into(mask_of(nodes, self.graph.node_count))
        roots = self._root[nodes[nodes <= min(nodes[0], len(self._root) - 1)]]
        row = row_of(np.concatenate([arcs, roots]), [self._chosen[nodes[0]]], lower=0)
        return row._replace(source=nodes)

    def _arcs_between(self, one: int, other: int) -> Ints:
        at = self.graph.start[one] + np.flatnonzero(self.graph.neighbours(one) == other)
        return self._arc[np.concatenate([at, self._opposite[at]])]

    def shelve(self, cuts: list[Row], library: CutLibrary) -> None:
        shelves: CutLibrary = {}
        for nodes in (cut.source for cut in cuts if cut.source is not None):
            parcels = self.instance.origin[np.concatenate([self._members[node] for node in nodes])]
            shelves.setdefault(int(parcels[0]), []).append(parcels)
        library.update(shelves)

    def borrowed(self, library: CutLibrary) -> list[Row]:
        if not self.instance.needs_links:
            return []
        node_of = unlabelled(self.instance.parcel_count)
        node_of[self.instance.origin] = self.group
        sets = (
            node_of[one] for lead in self.instance.origin.tolist() for one in library.get(lead, [])
        )
        distinct = {tuple(dict.fromkeys(nodes[nodes >= 0].tolist())) for nodes in sets}
        return [self._cut(np.array(nodes)) for nodes in sorted(distinct) if len(nodes) > 1]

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
            roots, spare = self._root[self.group[nodes]], instance.clusters - 1
            if values[roots].sum() > 1 + VIOLATION:
                weights = np.repeat([1.0, spare], len(nodes))
                rows.append(
                    Row(np.append(roots, nodes), weights, -math.inf, 1 + spare * len(nodes))
                )
        return rows
