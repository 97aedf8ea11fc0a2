"""Plans to anneal from, where a border counts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from ...model.node_sets import NO_SETS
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


def without_border(
    instance: Instance, prices: Floats, rng: np.random.Generator
) -> tuple[Instance, Floats]:
    """A like question for the heuristics that know no border, and its prices.

    A parcel in a profitable patch has its share of the patch's profit. Any other is taken as part
    of a thin link, which shares only some of its border.
    """
    prices, plain = prices.copy(), instance.is_nearly_plain.copy()
    plain[0] = False
    prices[plain] *= np.exp(rng.normal(0, 0.02))
    shared = profits(instance, prices, sweeps=int(rng.choice([5, 20, 60])))
    alone, within = -(prices @ instance.node), profits(instance, prices)
    linking = alone + rng.uniform(0.3, 0.7) * (within - alone)
    prices = prices * plain
    node = instance.node.copy()
    node[0] = -np.where(shared > 0, shared, np.minimum(linking, shared)) - prices @ node
    prices[0] = 1
    return replace(
        instance,
        groups=NO_SETS,
        node=node,
        shared=instance.shared[:, :0],
        lower=np.where(plain, instance.lower, -np.inf),
        upper=np.where(plain, instance.upper, np.inf),
    ), prices
