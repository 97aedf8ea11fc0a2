"""A way of branching that gets a share of the time to show what it can do."""

from __future__ import annotations

import threading
from typing import Callable

from ...control.state import SolveState
from .node import Node

SHARE, FEWEST_SECONDS = 0.1, 3.0  # of the time that is left
PROGRESS = 0.15  # the share of the gap that it must close by then; an LP closes twice that


class Trial:
    """All nodes below one share it. `instead` makes, from a bound, a node that stands for them."""

    def __init__(self, state: SolveState, bound: float, instead: Callable[[float], Node]) -> None:
        self._until = state.spent + max(SHARE * state.left, FEWEST_SECONDS)
        self._first, self._instead = bound, instead
        self._lock, self._is_judged, self._has_failed = threading.Lock(), False, False

    def ending(self, node: Node, state: SolveState) -> list[Node] | None:
        """What takes the node's place once the trial has failed; None while it goes on."""
        with self._lock:
            if self._is_judged or state.spent < self._until:
                return [] if self._has_failed else None
            self._is_judged, proven = True, state.bound
            if proven - self._first >= PROGRESS * (state.cutoff - self._first):
                return None
            # This node now stands for all of them, so its bound drops before the others go.
            node.bound, self._has_failed = max(proven, self._first), True
            return [self._instead(node.bound)]
