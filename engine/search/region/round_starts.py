"""Plans to anneal from, where a border counts."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from ..paths import distances_from
from .lagrangian import profits
from .tree_growth import joined


def disc(instance: Instance, prices: Floats, parcels: float, rng: np.random.Generator) -> Mask:
    """In a broad patch of good land. A plan is expected to have about so many parcels."""
    graph, count, profit = instance.graph, instance.node_count, profits(instance, prices)
    # A few very dear parcels would otherwise decide alone.
    promise = np.maximum(profit, np.quantile(profit, 0.3))
    promise = graph.smoothed(promise, int(min(parcels / 8, 30) * rng.uniform(0.2, 1)))
    seed = int(np.argsort(-promise)[int((count / 3) ** rng.random()) - (count >= 3)])
    away = distances_from(graph.start, graph.adjacent, 1 + rng.random(count), seed)
    order, plain = np.argsort(away)[: np.isfinite(away).sum()], instance.is_nearly_plain
    held = np.maximum(instance.node[plain], 0)[:, order].cumsum(axis=1)
    enough = 1 + max((held < instance.floors[plain, None]).sum(axis=1))
    room = min((held <= instance.upper[plain, None]).sum(axis=1))
    return mask_of(order[: max(room if enough == 1 and room < len(order) else enough, 1)], count)


def patch_of(instance: Instance, fractions: Floats, rng: np.random.Generator) -> Mask | None:
    """One piece of what an LP takes, or several, joined to the locks."""
    graph = instance.graph
    piece = graph.components(fractions > rng.uniform(0.02, 0.98) * fractions.max())
    if piece.max() < 0:
        return None
    seed = int(rng.choice(np.flatnonzero(piece >= 0)))
    wanted = instance.locked | (piece >= 0 if rng.random() < 0.3 else piece == piece[seed])
    if graph.components(wanted).max() < instance.clusters:
        return wanted
    toll = np.where(wanted, 1e-6, 1.1 - fractions) * rng.uniform(1, 1.5, len(wanted))
    return (
        joined(graph.start, graph.adjacent, toll, wanted, np.array([seed], np.int64))
        | instance.locked
    )
