"""Anneal a plan by rewiring it, while the prices of its limits follow."""

from __future__ import annotations

import math

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask
from ...model.graph import Graph
from ...model.instance import Instance
from ...model.rules.min_width import MinWidth
from .rewiring import Fines, Ground, rewire

WARMTH = (0.2, 1.5)  # the range of the first temperature, in usual losses
MOST_ROWS = 8  # more prices than this do not settle
WORK_SECONDS = 1e-8
GIVE = (1.0, 0.03)  # the share by which a limit is passed at twice its price, first and last


def rewiring_chance(instance: Instance, parcels: int) -> float:
    """How often a plan of so many parcels is worth rewiring, which knows no border and no rule."""
    is_plain = instance.is_nearly_plain.all() and not instance.shortfall
    is_wide = any(isinstance(rule, MinWidth) for rule in instance.rules)
    if is_wide or not (instance.needs_links and is_plain) or len(instance.node) > MOST_ROWS:
        return 0.0
    return min(max(parcels - 20, 0) / 100, 0.3 if instance.rules else 0.95)


def rewired(
    instance: Instance,
    prices: Floats,
    inside: Mask,
    sweeps: int,
    seconds: float,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Mask, Floats]:
    """A plan near its limits, and the prices that hold it there. Short time cools it sooner."""
    graph, inside, prices = instance.graph, inside.copy(), prices.copy()
    by_node, total = np.ascontiguousarray(instance.node.T), instance.totals(inside)
    scale = np.abs(instance.node[:, inside]).sum(axis=1) + 1e-300
    stake = np.abs(prices) * scale
    leeway = np.maximum(stake, stake.sum() / (2 * len(stake))) / scale  # a usual price
    warmth = math.exp(rng.uniform(*np.log(WARMTH)))
    started, seconds = clock.spent, max(min(seconds, 0.8 * clock.left), 0.02)
    for sweep in range(1, sweeps + 1):
        done = min(max(sweep / sweeps, (clock.spent - started) / seconds), 1.0)
        stiffness = leeway / scale / (GIVE[0] * (GIVE[1] / GIVE[0]) ** (done**3))
        lower, upper = instance.lower - prices / stiffness, instance.upper - prices / stiffness
        pull = np.append(1, (stiffness * (total - np.clip(total, lower, upper)))[1:]) - prices
        profit = -(by_node @ (prices + np.clip(pull, -0.1 * leeway, 0.1 * leeway)))
        loss = np.maximum(-profit, 0)
        links = inside & (loss > 0)
        usual = float(np.median(loss[links] if links.any() else np.abs(profit))) + 1e-300
        toll = (loss + 0.02 * usual) * (1 + rng.choice([0.02, 0.2, 0.6]) * rng.random(len(loss)))
        work = rewire(
            Ground(graph.start, graph.adjacent, instance.locked, profit, toll),
            Fines(by_node, lower, upper, stiffness),
            inside,
            total,
            _spots(graph, inside, links, profit > 0, rng),
            int(seconds / 6 / WORK_SECONDS),
            usual * warmth * (1.02 - done),
            int(rng.integers(2**31, dtype=np.int64)),
            clock.halt,
        )
        clock.count(3e-4 + 5e-8 * len(loss) + WORK_SECONDS * work)
        prices += np.clip(0.3 * pull, -0.03 * leeway, 0.03 * leeway)
        if done == 1 or clock.over():
            break
    return inside, prices


def _spots(graph: Graph, inside: Mask, links: Mask, gains: Mask, rng: np.random.Generator) -> Ints:
    """Each link by its ends, and as many other places in and around the plan."""
    ends = np.flatnonzero(links & graph.around(inside & ~links))
    kinds = map(np.flatnonzero, (links, inside, gains & ~inside, graph.around(inside)))
    others = (rng.choice(nodes, len(ends) // 2 + 5) for nodes in kinds if len(nodes))
    return rng.permutation(np.concatenate([ends, *others]))
