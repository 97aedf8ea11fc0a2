"""Measure sets of parcels on the original numbers, in plain Python."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..model.arrays import Ints
from ..model.parcels import Parcels


class Incidence:
    """What lies on each node, built afresh from a list of pairs."""

    def __init__(self, nodes: Ints, entries: Ints, count: int) -> None:
        order = np.argsort(nodes, kind="stable")
        self._entries = entries[order]
        self._start = np.searchsorted(nodes[order], np.arange(count + 1, dtype=np.int64))

    @staticmethod
    def of_edges(edges: Ints, count: int) -> Incidence:
        """Each node's neighbours, each with the number of the edge to it."""
        number = np.repeat(np.arange(len(edges), dtype=np.int64), 2)
        return Incidence(edges.ravel(), np.column_stack([edges[:, ::-1].ravel(), number]), count)

    def __getitem__(self, node: int) -> list:
        return self._entries[self._start[node] : self._start[node + 1]].tolist()

    def pieces(self, nodes: Iterable[int]) -> list[list[int]]:
        unseen, pieces = set(nodes), []
        for first in sorted(unseen):
            if first in unseen:
                unseen.remove(first)
                pieces.append([first])
                for node in pieces[-1]:
                    reached = [other for other, _ in self[node] if other in unseen]
                    unseen.difference_update(reached)
                    pieces[-1] += reached
        return pieces


_incidences: WeakKeyDictionary[Any, Incidence] = WeakKeyDictionary()


def _incidence_of(graph: Any) -> Incidence:
    """From its list of edges, once for all the plans that are checked on it."""
    if graph not in _incidences:
        _incidences[graph] = Incidence.of_edges(graph.edges, graph.node_count)
    return _incidences[graph]


class Measures:
    def __init__(self, parcels: Parcels) -> None:
        self.parcels = parcels

    @cached_property
    def links(self) -> Incidence:
        return _incidence_of(self.parcels.graph)

    @cached_property
    def _borders(self) -> Incidence:
        return _incidence_of(self.parcels.outline.pairs)

    @cached_property
    def _patches(self) -> Incidence:
        on_patch = self.parcels.overlaps.parcels
        patch = np.repeat(np.arange(len(on_patch), dtype=np.int64), np.diff(on_patch.start))
        return Incidence(on_patch.nodes, patch, len(self.parcels))

    def pieces(self, chosen: Iterable[int]) -> list[list[int]]:
        return self.links.pieces(chosen)

    def measure(self, quantity: str, chosen: Sequence[int]) -> float:
        return math.fsum(self.terms(quantity, chosen))

    def terms(self, quantity: str, chosen: Sequence[int]) -> list[float]:
        """What a total adds up."""
        parcels, inside = self.parcels, set(chosen)
        if quantity == "count":
            return [1.0] * len(chosen)
        if quantity == "border":
            inner = [edge for i in inside for j, edge in self._borders[i] if j in inside]
            return [*parcels.outline.perimeter[list(inside)], *-parcels.outline.shared[inner]]
        if quantity in ("proximity", "loosest"):
            return self._proximity(inside, best_tree=quantity == "proximity")
        terms = parcels.columns[quantity][list(chosen)].tolist()
        if quantity == "size" and len(parcels.overlaps.size):
            layers = Counter(patch for parcel in inside for patch in self._patches[parcel])
            terms += [-parcels.overlaps.size[patch] * (n - 1) for patch, n in layers.items()]
        return terms

    def _proximity(self, inside: set[int], best_tree: bool) -> list[float]:
        """Kim and Xiao's c′: the sum of 1/d off the spanning tree, less the sum of d on it."""
        if self.parcels.distance is None:
            raise ValueError("the link distances were not prepared")
        distance = self.parcels.distance
        links = [
            (float(distance[edge]), i, j)
            for i in inside
            for j, edge in self.links[i]
            if i < j and j in inside
        ]
        tree_of = {parcel: [parcel] for parcel in inside}
        terms = [1 / d for d, _, _ in links]
        for d, i, j in sorted(links, key=lambda one: one[0] + 1 / one[0], reverse=not best_tree):
            small, large = sorted((tree_of[i], tree_of[j]), key=len)
            if small is not large:
                terms += [-1 / d, -d]
                large += small
                tree_of.update(dict.fromkeys(small, large))
        return terms
