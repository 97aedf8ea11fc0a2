"""The part of the relaxation that holds a plan together: a tree directed from its roots."""

from __future__ import annotations

import math

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, members, totals, unlabelled
from ...model.graph import Graph
from ...model.instance import Instance
from ...model.node_sets import NodeSets
from ..lp.first_order import Choices
from ..lp.rows import Row, row_of
from .floor_cuts import starved_set
from .moats import moats_of
from .separation import VIOLATION, Network, arcs_into, arrivals, directed_cuts

NESTING = 3
CUTS_PER_ROUND = 400
ROUGH_VIOLATION = 0.01
SHELF_ROOM = 1_000_000  # parcels in all the cuts that one LP leaves

# Sets of parcels whose cuts were binding, under the parcel that each set must lead to. Any set
# gives a valid cut, so they carry over to other instances on the same parcels.
CutLibrary = dict[int, list[Ints]]


class RootedTree:
    """Its columns follow the parcels': clusters, arcs, roots and their running totals.

    Each piece of a plan is rooted at its lowest node. Only the first `root_count` can be roots.
    """

    def __init__(self, instance: Instance, group: Ints, root_count: int) -> None:
        self.instance, self.group, self._members = instance, group, members(group)
        graph = instance.graph.contracted(group)
        self.graph = graph = graph if instance.needs_links else Graph(graph.node_count, [])
        self.width, several = instance.node_count, np.bincount(group) > 1
        self.chosen = np.array([nodes[0] for nodes in self._members], np.int64)
        self.chosen[several] = self._columns(int(several.sum()))
        self.branchable = self.width
        self.arc = self._columns(len(graph.adjacent))  # from graph.adjacent[at] into its lister
        self.root = self._columns(root_count)
        # A running total after each root would be a long chain, so they soon grow rarer.
        ends = np.unique(np.minimum(np.ceil(1.05 ** indices(400)), root_count))[:root_count]
        self._stage_ends = ends.astype(np.int64)
        self.roots_so_far = self._columns(len(ends))
        self._head = np.repeat(indices(graph.node_count), graph.degrees)
        self._member_rows, self._entry_rows = unlabelled(len(group)), unlabelled(len(several))
        self._stage_rows = unlabelled(len(ends))

    def _columns(self, count: int) -> Ints:
        self.width += count
        return indices(self.width - count, self.width)

    def rows(self, first: int) -> list[Row]:
        """They will be numbered from `first`."""
        graph, rows = self.graph, list[Row]()
        for node, (chosen, parcels) in enumerate(zip(self.chosen, self._members)):
            if len(parcels) > 1:
                self._member_rows[parcels] = first + len(rows) + indices(len(parcels))
                rows += [row_of([parcel], [chosen], upper=0) for parcel in parcels]
                rows.append(row_of([chosen], parcels, upper=0))
            entering = self.arc[graph.start[node] : graph.start[node + 1]]
            self._entry_rows[node] = first + len(rows)
            rows.append(row_of([*entering, *self.root[node : node + 1]], [chosen], 0, 0))
        for stage, nodes in enumerate(np.split(indices(len(self.root)), self._stage_ends[:-1])):
            before, so_far = self.roots_so_far[max(stage - 1, 0) : stage], self.roots_so_far[stage]
            self._stage_rows[stage] = first + len(rows)
            rows.append(row_of([*before, *self.root[nodes]], [so_far], 0, 0))
            rows += [row_of([chosen], [so_far], upper=0) for chosen in self.chosen[nodes]]
        return rows

    @property
    def choices(self) -> Choices:
        """A node is entered by one of its arcs, or is a root."""
        owner = np.append(self._head, indices(len(self.root)))
        return Choices(self._entry_rows, self.chosen, owner, np.append(self.arc, self.root))

    def moats(self, profit: Floats, duals: Floats, halt: Mask) -> tuple[list[Row], Floats]:
        """The cuts that dual ascent lays, and `duals` with theirs and those of `rows` put in."""
        count, merged = self.graph.node_count, self._member_rows >= 0
        gain, locks = (totals(self.group, one, count) for one in (profit, self.instance.locked))
        sets, widths, root_price = moats_of(self.graph, gain, locks > 0, len(self.root), halt)
        duals[self._member_rows[merged]] = -np.maximum(profit[merged], 0)
        duals[self._stage_rows] = -root_price
        return self._cuts(sets), np.append(duals, widths)

    def surcharges(self, reduced: Floats) -> Floats:
        """For each parcel, the least that it and a path to it from a root add to an LP's bound.

        `reduced` is what taking each column adds. A plan's tree holds such a path to each parcel.
        """
        graph, own = self.graph, reduced[self.chosen]
        first = np.full(graph.node_count, np.inf)
        first[: len(self.root)] = reduced[self.root] + own[: len(self.root)]
        leaving = (reduced[self.arc] + own[self._head])[graph.opposite]
        extra = np.where(self._member_rows >= 0, reduced[: len(self.group)], 0)
        return (arrivals(graph.start, graph.adjacent, leaving, first)[self.group] + extra) * (
            1 - 1e-9
        )

    def cuts(self, values: Floats, rough: bool, halt: Mask) -> list[Row]:
        """A rough solution gets many cuts, but only those that it clearly breaks."""
        graph, entering, chosen = self.graph, values[self.arc], values[self.chosen]
        slack = ROUGH_VIOLATION if rough else VIOLATION
        nesting, most = (1, len(chosen)) if rough else (NESTING, CUTS_PER_ROUND)
        either_way = entering + entering[graph.opposite]
        rows = [
            self._link_cut(int(at))
            for at in np.flatnonzero(either_way > chosen[self._head] + slack)
        ]
        rooted = np.pad(values[self.root], (0, graph.node_count - len(self.root)))
        terminals = np.argsort(-np.round(chosen / slack), kind="stable")[: (chosen > 0.01).sum()]
        network = Network(graph.start, graph.adjacent, graph.opposite, entering, rooted, chosen)
        sets = NodeSets(*directed_cuts(network, terminals, nesting, most, slack, halt))
        return rows + self._cuts(sets.taken(sets.lengths > 2))

    def _cuts(self, sets: NodeSets) -> list[Row]:
        """The arcs and roots that enter a set add up to at least its first node."""
        graph, rows = self.graph, []
        arcs = NodeSets(*arcs_into(graph.start, graph.adjacent, sets.start, sets.nodes))
        for index in range(len(sets)):
            nodes = sets[index]
            roots = self.root[nodes[nodes <= min(nodes[0], len(self.root) - 1)]]
            ways_in = np.concatenate([self.arc[arcs[index]], roots])
            rows.append(row_of(ways_in, self.chosen[nodes[:1]], lower=0)._replace(source=nodes))
        return rows

    def _link_cut(self, at: int) -> Row:
        """The cut for two nodes, which is shorter to say: their link counts once, for its head."""
        nodes = np.array([self.graph.adjacent[at], self._head[at]])
        arcs = self.arc[[at, self.graph.opposite[at]]]
        return row_of(arcs, self.chosen[nodes[1:]], upper=0)._replace(source=nodes)

    def floor_cuts(self, values: Floats) -> list[Row]:
        instance, graph, rows = self.instance, self.graph, []
        floors = np.flatnonzero(instance.lower[:-1] > 0)
        for row in floors if len(floors) > 1 else ():
            # Shared terms only take away from a row with a floor.
            share = np.clip(instance.node[row] / instance.lower[row] * (1 + 1e-9), 0, 1)
            held = totals(self.group, share * values[: len(share)], graph.node_count)
            inside = starved_set(graph, values[self.arc], values[self.root], held)
            if inside.any():
                arcs = self.arc[inside[self._head] & ~inside[graph.adjacent]]
                ways_in = np.append(arcs, self.root[inside[: len(self.root)]])
                others = np.flatnonzero((share > 0) & ~inside[self.group])
                others = others if share[others].sum() >= 1 else others[:0]
                weights = np.append(np.ones(len(ways_in)), share[others])
                rows.append(Row(np.append(ways_in, others), weights, 1.0, math.inf))
        return rows

    def shelve(self, cuts: list[Row], library: CutLibrary) -> None:
        shelves: CutLibrary = {}
        parcels_of, room = NodeSets.of(self._members), SHELF_ROOM
        for nodes in sorted((cut.source for cut in cuts if cut.source is not None), key=len):
            parcels = self.instance.origin[parcels_of.taken(nodes).nodes]
            if (room := room - len(parcels)) < 0:
                break
            shelves.setdefault(int(parcels[0]), []).append(parcels)
        library.update(shelves)

    def borrowed(self, library: CutLibrary) -> list[Row]:
        if not self.instance.needs_links:
            return []
        graph, node_of = self.graph, unlabelled(self.instance.parcel_count)
        node_of[self.instance.origin] = self.group
        sets = (
            node_of[one] for lead in self.instance.origin.tolist() for one in library.get(lead, [])
        )
        distinct = sorted({tuple(dict.fromkeys(nodes[nodes >= 0].tolist())) for nodes in sets})
        links = [
            self._link_cut(graph.start[head] + at)
            for tail, head in (one for one in distinct if len(one) == 2)
            for at in np.flatnonzero(graph.neighbours(head) == tail)
        ]
        return links + self._cuts(NodeSets.of([np.array(one) for one in distinct if len(one) > 2]))
