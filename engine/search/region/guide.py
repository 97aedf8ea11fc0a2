"""What the proof has learnt about where good plans lie, and where that says to begin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints, mask_of
from ...model.instance import Instance
from ..paths import distances_from


@dataclass(frozen=True)
class Guide:
    instance: Instance
    prices: Floats
    promise: Floats  # higher for parcels that make better seeds
    fractions: Floats | None = None  # LP values
    bounds: Floats | None = None  # on the plans that hold each parcel, less any constant


def seeds_of(instance: Instance, toll: Floats, promise: Floats, rng: np.random.Generator) -> Ints:
    """One parcel for each piece. Further ones lie far from those before them."""
    graph, ranked = instance.graph, np.argsort(-promise)
    locks = np.flatnonzero(instance.locked)
    rank = int(len(ranked) ** (rng.random() ** 2)) - 1
    seeds = [int(rng.choice(locks) if len(locks) else ranked[rank])]
    if instance.clusters > 30:
        chosen = instance.locked | mask_of(ranked[: instance.clusters], instance.node_count)
        candidates = np.concatenate([locks, ranked[chosen[ranked] & ~instance.locked[ranked]]])
        return candidates[: instance.clusters]
    away = np.full(instance.node_count, np.inf)
    while len(seeds) < instance.clusters:
        away = np.minimum(away, distances_from(graph.start, graph.adjacent, toll, seeds[-1]))
        candidates = locks[away[locks] > 0]
        if not len(candidates) or (np.isfinite(away[locks]).all() and rng.random() < 0.3):
            good = ranked[: int(len(ranked) ** rng.uniform(0.3, 1)) + instance.clusters]
            candidates = good[away[good] > 0]
        if len(candidates):
            seeds.append(int(candidates[away[candidates].argmax()]))
        else:
            break
    return np.array(seeds, np.int64)
