"""The branching rules: with an LP, pseudocosts (Bénichou and others, 1971); without, by size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Mask
from ...model.instance import Instance
from .lagrangian import profits

WHOLE = 1e-6
SMALL_LP = 120  # parcels
FEW_PARCELS = 25
DOMINANCE = 15  # of the leading parcel's gain over the mean


def has_heavy_lp(instance: Instance) -> bool:
    """For one piece under a border, where parcels can be branched on with no LP."""
    return (
        instance.has_border and instance.clusters == 1 and int((~instance.locked).sum()) > SMALL_LP
    )


def has_few_leaders(instance: Instance, prices: Floats, lp_stalled: bool = False) -> bool:
    """Whether a few large parcels make a plan and many small ones swell its LP."""
    if not has_heavy_lp(instance):
        return False
    gain = np.maximum(profits(instance, prices)[~instance.locked], 0)
    has_leader = gain.any() and (lp_stalled or gain.max() >= DOMINANCE * gain.mean())
    return bool(instance.lower[-1] <= FEW_PARCELS and has_leader)


def leading_parcel(instance: Instance, prices: Floats) -> int:
    """The free parcel that gains most. Taking it fixes the place, and losing it costs most."""
    return int(np.where(instance.locked, -np.inf, profits(instance, prices)).argmax())


def doubtful_parcel(instance: Instance, prices: Floats, fractions: Floats) -> int:
    """A large free parcel, deep in land that the best blend of plans takes only in part."""
    doubt = np.sqrt(np.clip(np.minimum(fractions, 1 - fractions), 0, 1)) + 0.01 * fractions + 1e-6
    score = (np.abs(prices) @ np.abs(instance.node)) * doubt * instance.graph.smoothed(doubt, 3)
    return int(np.where(instance.locked, -1, np.nan_to_num(score)).argmax())


class Branching(NamedTuple):
    """How a node came from its parent."""

    column: int
    way: int  # the value that the column was fixed at
    move: float  # from the parent's LP value
    before: float  # the parent's LP bound


class Pseudocosts:
    """A column that was not tried yet is expected to do as others of its `weights` have."""

    def __init__(self, weights: Floats) -> None:
        self._weights, columns = weights / weights.mean(), len(weights)
        # For each way and column: the summed rise of the bound for a whole unit, and the tries.
        self._rises, self._tries = np.zeros((2, columns)), np.zeros((2, columns))

    def learn(self, branching: Branching, bound: float) -> None:
        column, way, move, before = branching
        if np.isfinite(bound - before):
            self._rises[way, column] += max(bound - before, 0) / max(move, 0.05)
            self._tries[way, column] += 1

    def best_column(self, values: Floats, free: Mask) -> int:
        """The free column whose two branches promise the largest rise of the bound."""
        moves, tries = np.stack([values, 1 - values]), self._tries.copy()
        usual = (self._rises.sum(axis=1) + 1e-9) / (tries @ self._weights + 1e-9)
        rises = (self._rises + 2 * np.outer(usual, self._weights) * (tries == 0)) / np.maximum(
            tries, 1
        )
        score = np.maximum(moves * rises, 1e-3 * moves * usual[:, None]).prod(axis=0)
        fractional = free & (moves.min(axis=0) > WHOLE)
        if not fractional.any():  # within tolerance, yet not settled: split on anything
            return int(np.where(free, values, -1).argmax())
        return int(np.where(fractional, score, -1).argmax())
