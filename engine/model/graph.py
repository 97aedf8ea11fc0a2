"""An undirected graph in the flat form that compiled loops read."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Ints, Mask, indices, kernel, offsets, ranks, totals, unlabelled


class Graph:
    """Node v's neighbours are `adjacent[start[v]:start[v + 1]]`; `edge_at` holds those edges."""

    def __init__(self, node_count: int, edges: Any) -> None:
        self.node_count = node_count
        self.edges: Ints = np.ascontiguousarray(edges, np.int64).reshape(-1, 2)
        ends = self.edges.ravel()
        order = np.argsort(ends, kind="stable")
        self.start = offsets(np.bincount(ends, minlength=node_count))
        self.adjacent: Ints = ends[order ^ 1]
        self.edge_at: Ints = order >> 1

    @staticmethod
    def union(node_count: int, graphs: list[Graph]) -> Graph:
        if len(graphs) == 1:
            return graphs[0]
        edges = np.concatenate([np.zeros((0, 2), np.int64), *(one.edges for one in graphs)])
        return Graph(node_count, distinct_pairs(edges)[0])

    @property
    def degrees(self) -> Ints:
        return np.diff(self.start)

    @cached_property
    def sides(self) -> Ints:
        """For each edge, its two places in `adjacent`."""
        return np.argsort(self.edge_at, kind="stable").reshape(-1, 2)

    @cached_property
    def opposite(self) -> Ints:
        """For each place in `adjacent`, that of the same edge at its other end."""
        opposite = np.empty(len(self.adjacent), np.int64)
        opposite[self.sides] = self.sides[:, ::-1]
        return opposite

    def neighbours(self, node: int) -> Ints:
        return self.adjacent[self.start[node] : self.start[node + 1]]

    def edges_within(self, inside: Mask) -> Mask:
        return inside[self.edges[:, 0]] & inside[self.edges[:, 1]]

    def around(self, inside: Mask) -> Mask:
        """The nodes outside a set that have a neighbour in it."""
        near = np.zeros(self.node_count, bool)
        _mark_neighbours(self.start, self.adjacent, inside, near)
        return near & ~inside

    def smoothed(self, values: Floats, rounds: int) -> Floats:
        """In each round, each node takes the mean of itself and its neighbours."""
        owners = np.repeat(indices(self.node_count), self.degrees)
        for _ in range(rounds):
            values = (values + totals(owners, values[self.adjacent], len(values))) / (
                1 + self.degrees
            )
        return values

    def subgraph(self, keep: Mask) -> Graph:
        """The graph on the kept nodes. Nodes and edges keep their order."""
        renumbered = ranks(keep)
        return Graph(int(keep.sum()), renumbered[self.edges[self.edges_within(keep)]])

    def contracted(self, group: Ints) -> Graph:
        """The graph with one node for each group."""
        return Graph(int(group.max()) + 1, distinct_pairs(group[self.edges])[0])

    def components(self, inside: Mask) -> Ints:
        """Number the connected pieces of a set from 0. Other nodes get -1."""
        return label_components(self.start, self.adjacent, inside)

    def shortest_chain(self, inside: Mask, first: int, last: int) -> list[int]:
        """The fewest nodes of a set that join two of its nodes, which must lie in one piece."""
        came_from, queue = {first: first}, [first]
        for node in queue:
            reached = [one for one in self.neighbours(node).tolist() if one not in came_from]
            came_from.update(dict.fromkeys(reached, node))
            queue += [one for one in reached if inside[one]]
        chain = [last]
        while chain[-1] != first:
            chain.append(came_from[chain[-1]])
        return chain

    def lightest_forest(self, inside: Mask, weight: Floats) -> Ints:
        """The edges of a minimum spanning tree of each piece of a set."""
        within = np.flatnonzero(self.edges_within(inside))
        by_weight = within[np.argsort(weight[within], kind="stable")]
        return by_weight[_kruskal(self.node_count, self.edges[by_weight])]


def distinct_pairs(pairs: Ints) -> tuple[Ints, Ints]:
    """Sorted unordered pairs without loops, and where each given pair went (-1 for a loop)."""
    low, high = pairs.min(axis=1).astype(np.int64), pairs.max(axis=1)
    base = int(high.max(initial=0)) + 1
    proper = low != high
    keys, inverse = np.unique((low * base + high)[proper], return_inverse=True)
    position = unlabelled(len(pairs))
    position[proper] = inverse
    return np.column_stack([keys // base, keys % base]), position


@kernel
def label_components(start: Ints, adjacent: Ints, inside: Mask) -> Ints:
    label = np.full(len(inside), -1)
    stack = np.empty(len(inside), np.int64)
    count = 0
    for first in range(len(inside)):
        if not inside[first] or label[first] >= 0:
            continue
        label[first] = count
        stack[0] = first
        depth = 1
        while depth:
            depth -= 1
            node = stack[depth]
            for other in adjacent[start[node] : start[node + 1]]:
                if inside[other] and label[other] < 0:
                    label[other] = count
                    stack[depth] = other
                    depth += 1
        count += 1
    return label


@kernel
def _mark_neighbours(start: Ints, adjacent: Ints, inside: Mask, near: Mask) -> None:
    for node in range(len(inside)):
        for at in range(start[node], start[node + 1] if inside[node] else 0):
            near[adjacent[at]] = True


@kernel
def _kruskal(node_count: int, edges: Ints) -> Mask:
    parent = np.arange(node_count)
    taken = np.zeros(len(edges), np.bool_)
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        while parent[one] != one:
            parent[one] = parent[parent[one]]
            one = parent[one]
        while parent[other] != other:
            parent[other] = parent[parent[other]]
            other = parent[other]
        if one != other:
            parent[one] = other
            taken[edge] = True
    return taken
