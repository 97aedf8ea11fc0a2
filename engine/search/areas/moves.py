"""Which way of improving a few small areas to try next."""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np

MEMORY = 15.0  # seconds


class Move(IntEnum):
    REPACK = 0
    REGROW = 1
    REBUILD = 2


class MoveChooser:
    """The one that has lately gained most for its time. While none gains, they share the time."""

    def __init__(self) -> None:
        self._gains = np.zeros(len(Move))
        self._seconds = np.array([0.01, 0.3, 0.7])  # the slower ones wait at first
        self._usual_gain = 1e-300

    def choice(self, may_rebuild: bool, stuck: float) -> Move:
        """The others are hardly tried until the best has had its turn with most areas."""
        rates = (self._gains + min(0.1 + 2 * stuck**2, 2) * self._usual_gain) / self._seconds
        return Move(int(rates[: len(Move) if may_rebuild else Move.REBUILD].argmax()))

    def note(self, move: Move, gain: float, seconds: float) -> None:
        kept = math.exp(-min(seconds / MEMORY, 1))
        self._gains *= kept
        self._seconds = self._seconds * kept + 1e-6
        self._gains[move] += gain
        self._seconds[move] += seconds
        if gain > 0:
            self._usual_gain += 0.2 * (gain - self._usual_gain)
