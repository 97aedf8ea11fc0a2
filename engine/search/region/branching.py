"""The branching rule: pseudocosts (Bénichou and others, 1971), scored by their product."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Mask

WHOLE = 1e-6


class Branching(NamedTuple):
    """How a node came from its parent."""

    column: int
    way: int  # the value that the column was fixed at
    move: float  # from the parent's LP value
    before: float  # the parent's LP bound


class Pseudocosts:
    def __init__(self, columns: int) -> None:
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
        usual = (self._rises.sum(axis=1) + 1e-9) / (tries.sum(axis=1) + 1e-9)
        rises = (self._rises + 2 * usual[:, None] * (tries == 0)) / np.maximum(tries, 1)
        score = np.maximum(moves * rises, 1e-3 * moves * usual[:, None]).prod(axis=0)
        fractional = free & (moves.min(axis=0) > WHOLE)
        if not fractional.any():  # within tolerance, yet not settled: split on anything
            return int(np.where(free, values, -1).argmax())
        return int(np.where(fractional, score, -1).argmax())
