"""A question under a border as one without: round patches, and thin links between them.

A minimum cut gives the patches, and each becomes one node. What a thin link adds to the border
depends on which parcels follow each other, so each pair of neighbours gets a node that bears it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, indices, totals
from ...model.graph import Graph, distinct_pairs
from ...model.instance import Instance
from ...model.node_sets import NO_SETS
from .border_prices import best_blend

SPARE_PATCHES = (1.05, 1.8)  # limits are scaled by this: a poorer patch may still shorten a link
WIDENING = (0.75, 1.0)  # the share of its loss that a link keeps once annealing has widened it


class PatchNetwork(NamedTuple):
    instance: Instance
    node_of: Ints  # for each node of the instance that it was made from


def patch_network(
    instance: Instance, prices: Floats, rng: np.random.Generator, clock: Clock
) -> PatchNetwork:
    scale = rng.uniform(*SPARE_PATCHES)
    roomy = replace(instance, lower=scale * instance.lower, upper=scale * instance.upper)
    in_patch = best_blend(roomy, prices, math.inf, 0.05, clock).fractions > rng.uniform(0.1, 0.6)
    node_of = instance.graph.components(in_patch)
    patches = int(node_of.max()) + 1
    count = patches + int((~in_patch).sum())
    node_of[~in_patch] = indices(patches, count)
    ends, own, shared = _contracted(instance, node_of, count)
    is_thin = indices(count) >= patches
    steps = shared + (own * is_thin)[:, ends].sum(axis=2) / 2
    # A step that gained would be taken from all sides, and count its parcels many times.
    loss = prices @ steps
    steps[0] += np.maximum(loss, 0) * rng.uniform(*WIDENING) - loss + 1e-9 * np.abs(loss)
    node, total = np.hstack([own * ~is_thin, steps]), count + len(ends)
    middles = np.repeat(indices(count, total), 2)
    network = Instance(
        indices(total),
        total,
        Graph(total, np.column_stack([ends.ravel(), middles])),
        NO_SETS,
        node,
        np.zeros((len(node), 0)),
        np.zeros((len(node), len(middles))),
        instance.lower,
        instance.upper,
        totals(node_of, instance.locked, total) > 0,
        instance.clusters,
    )
    clock.count(1e-3 + 1e-6 * total)
    return PatchNetwork(network, node_of)


def _contracted(instance: Instance, node_of: Ints, count: int) -> tuple[Ints, Floats, Floats]:
    """The linked pairs of nodes, then by row what each node holds and what each pair shares."""
    is_pair, links = instance.groups.lengths == 2, node_of[instance.graph.edges]
    pairs = node_of[instance.groups.taken(is_pair).nodes].reshape(-1, 2)
    ends, place = distinct_pairs(np.concatenate([links, pairs]))
    linked, place = np.unique(place[: len(links)]), place[len(links) :]
    linked, inner = linked[linked >= 0], place < 0
    own, shared = np.zeros((len(instance.node), count)), np.zeros((len(instance.node), len(ends)))
    for row, (node, between) in enumerate(zip(instance.node, instance.shared[:, is_pair])):
        own[row] = totals(node_of, node, count) + totals(pairs[inner, 0], between[inner], count)
        shared[row] = totals(place[~inner], between[~inner], len(ends))
    return ends[linked], own, shared[:, linked]
