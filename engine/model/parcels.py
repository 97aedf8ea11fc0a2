"""Parcels as numbers and a graph, with no geometry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from .arrays import Floats, Ints, Mask, indices
from .graph import Graph, distinct_pairs
from .node_sets import NO_SETS, NodeSets


@dataclass(frozen=True)
class Places:
    """On a plane where no distance is longer than on the ground."""

    centres: Floats
    leaps: Floats  # how far a parcel in several parts stretches; 0 for one in a single part


def no_places() -> None:
    return None


@dataclass(frozen=True)
class Outline:
    """Each parcel's perimeter, and the length that each pair of parcels shares."""

    perimeter: Floats
    pairs: Graph
    shared: Floats
    # None unless linked parcels touch, and a plan's border is the outline of its ground.
    places: Callable[[], Places | None] = field(default=no_places)


@dataclass(frozen=True)
class Overlaps:
    """The patches of ground that several parcels cover. No two patches overlap each other.

    A patch's size is part of the size of each of its parcels, and counts once in a plan.
    """

    parcels: NodeSets = NO_SETS
    size: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Parcels:
    graph: Graph
    columns: Mapping[str, Floats]  # by quantity: size, cost, benefit and any other
    allowed: Mask
    locked_in: Mask
    outline: Outline
    overlaps: Overlaps = field(default_factory=Overlaps)
    # Centroid distance of each link, over the mean. Only proximity needs it.
    distance: Floats | None = None

    def __len__(self) -> int:
        return self.graph.node_count

    @property
    def size(self) -> Floats:
        return self.columns["size"]

    @property
    def cost(self) -> Floats:
        return self.columns["cost"]

    @property
    def benefit(self) -> Floats:
        return self.columns["benefit"]

    @property
    def count(self) -> Floats:
        return np.ones(len(self))

    def column(self, quantity: str) -> Floats:
        return self.count if quantity == "count" else self.columns[quantity]

    def with_columns(self, **columns: Floats) -> Parcels:
        return replace(self, columns={**self.columns, **columns})

    def all_pairs(self) -> tuple[Ints, Ints]:
        """The links, then other pairs that share a border, and where each border is among them."""
        links = self.graph.edges
        pairs, position = distinct_pairs(np.concatenate([links, self.outline.pairs.edges]))
        linked, bordering = np.split(position, [len(links)])
        order = np.concatenate([linked, np.setdiff1d(indices(len(pairs)), linked)])
        return pairs[order], np.argsort(order)[bordering]
