"""A worth for each parcel alone, such that no area is worth more than its parcels' sum."""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, kernel
from ..master_problem import GRAIN, PricingProblem


@kernel
def hopes_of(pricing: PricingProblem, rate: float) -> Floats:
    """Each parcel's worth with its part of its groups' bonuses, less its load at this rate.

    An area that holds k of a group's parcels earns k - 1 bonuses, and their shares are at most 1.
    """
    hope = np.empty(len(pricing.worth))
    for node in range(len(hope)):
        hope[node] = pricing.worth[node] - rate * pricing.load[node]
        for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
            hope[node] += max(pricing.bonus[pricing.group[at]], 0.0) * (1 - pricing.share[at])
    return hope


def evened(pricing: PricingProblem, rate: float) -> PricingProblem:
    pricing = pricing._replace(share=pricing.share.copy())
    even_out(pricing, hopes_of(pricing, rate), 30)
    return pricing


@kernel
def even_out(pricing: PricingProblem, profit: Floats, sweeps: int) -> None:
    """Move each group's shares from its poorest parcel to its richest, for their loads.

    Any shares give limits. Even ones leave the least profit in all, as a minimum cut would.
    """
    if not len(pricing.group):
        return
    share, last = pricing.share, np.full(len(pricing.bonus), -1)
    before, owner = np.empty(len(share), np.int64), np.empty(len(share), np.int64)
    lightness, usual = np.empty(len(profit)), 1e-9 + 0.2 * pricing.load.sum() / len(profit)
    for node in range(len(profit)):
        lightness[node] = 1 / (pricing.load[node] + usual)
        for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
            before[at], owner[at] = last[pricing.group[at]], node
            last[pricing.group[at]] = at
    for _ in range(sweeps):
        for group in range(len(last)):
            bonus = pricing.bonus[group]
            at = last[group] if bonus > 0 else -1
            rich, poor, most, least = at, at, -np.inf, np.inf
            while at >= 0:
                density = profit[owner[at]] * lightness[owner[at]]
                if density > most:
                    rich, most = at, density
                if density < least and share[at] > 0:
                    poor, least = at, density
                at = before[at]
            if most > least:
                level = (most - least) / (bonus * (lightness[owner[rich]] + lightness[owner[poor]]))
                moved = min(share[poor], np.floor(1.6 * level / GRAIN) * GRAIN)  # over-relaxed
                share[rich] += moved
                share[poor] -= moved
                profit[owner[rich]] -= moved * bonus
                profit[owner[poor]] += moved * bonus
