"""Plans to anneal from, where several floors must be met."""

from __future__ import annotations

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask, mask_of
from ..paths import distances_from
from .filling import filled
from .guide import Guide, seeds_of
from .tree_growth import joined


def cover(
    guide: Guide, profit: Floats, best: Mask | None, rng: np.random.Generator, clock: Clock
) -> Mask:
    """Join most of the best plan, or what the LP or the prices favour, and fill the floors."""
    instance, graph = guide.instance, guide.instance.graph
    count, fractions, toll = instance.node_count, guide.fractions, _tolls(guide, profit, rng)
    if best is not None and rng.random() < 0.7:
        spot = int(rng.choice(np.flatnonzero(best)))
        steps = np.where(best, 1, rng.choice([1.0, 9]))
        away = distances_from(graph.start, graph.adjacent, steps, spot)
        wanted = best & (away > np.quantile(np.minimum(away[best], count), rng.uniform(0, 0.3)))
        toll[wanted] *= 1e-3
    elif fractions is not None and rng.random() < 0.7:
        wanted, toll = fractions > rng.uniform(0.2, 0.9), toll * (1.05 - fractions)
    else:
        wanted = profit > np.quantile(np.append(profit[profit > 0], 0), rng.uniform(0.3, 1))
    return _completed(guide, wanted, toll, rng, clock)


def crossed(
    guide: Guide, profit: Floats, one: Mask, other: Mask, rng: np.random.Generator, clock: Clock
) -> Mask:
    """One plan, but the other around a place where they differ."""
    graph, count = guide.instance.graph, len(one)
    spot = int(((one != other) + rng.random(count)).argmax())
    away = distances_from(graph.start, graph.adjacent, 1 + rng.random(count), spot)
    wanted = np.where(away <= np.sort(away)[int(rng.uniform(0.02, 0.4) * count)], other, one)
    toll = _tolls(guide, profit, rng) * np.where(wanted, 1e-3, np.where(one | other, 0.5, 1))
    return _completed(guide, wanted, toll, rng, clock)


def _tolls(guide: Guide, profit: Floats, rng: np.random.Generator) -> Floats:
    """What the other rows cost, with a part of the floors' reward taken off."""
    paid = np.maximum(guide.prices, 0) @ np.maximum(guide.instance.node, 0)
    toll = paid + rng.uniform(0, 0.9) * (np.maximum(-profit, 0) - paid)
    return np.asarray((toll + 1e-3 * toll.mean() + 1e-300) * rng.lognormal(0, 0.1, len(toll)))


def _completed(
    guide: Guide, wanted: Mask, toll: Floats, rng: np.random.Generator, clock: Clock
) -> Mask:
    instance, graph = guide.instance, guide.instance.graph
    inside = wanted | instance.locked
    if instance.needs_links:
        seeds = seeds_of(instance, toll, wanted + rng.random(len(toll)), rng)
        inside = joined(graph.start, graph.adjacent, toll, inside, seeds)
    clock.count(1e-5 * len(toll))
    inside = filled(instance, guide.prices, toll, inside, rng.uniform(0.05, 1), clock.halt)
    return inside if inside.any() else mask_of(toll.argmin(), len(toll))
