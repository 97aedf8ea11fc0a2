"""The open nodes of a search, best first, for several threads. Their least bound is the proof."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from typing import Generic, Protocol, TypeVar

from ..control.state import SolveState


class Bounded(Protocol):
    bound: float  # no plan in this node's part of the search is worth less


_Node = TypeVar("_Node", bound=Bounded)


class NodeQueue(Generic[_Node]):
    def __init__(self, state: SolveState) -> None:
        self._state = state
        self._waiting: list[tuple[float, int, _Node]] = []
        self._running: list[_Node] = []
        self._ticket = itertools.count(0, -1)  # among equal bounds, the newest goes first
        self._lock = threading.Lock()

    @property
    def finished(self) -> bool:
        with self._lock:
            return not self._waiting and not self._running

    @property
    def least_waiting(self) -> float:
        with self._lock:
            return self._waiting[0][0] if self._waiting else math.inf

    def add(self, node: _Node) -> None:
        with self._lock:
            self._push(node)

    def _push(self, node: _Node) -> None:
        heapq.heappush(self._waiting, (_proven(node), next(self._ticket), node))

    def take(self) -> _Node | None:
        with self._lock:
            if self._waiting and self._waiting[0][0] >= self._state.cutoff:
                self._waiting.clear()  # the least bound rules out a better plan, so all do
            if not self._waiting:
                return None
            self._running.append(heapq.heappop(self._waiting)[2])
            return self._running[-1]

    def replace(self, node: _Node, successors: list[_Node], keep_first: bool = False) -> None:
        """End a running node. With `keep_first`, the caller goes on with the first successor."""
        with self._lock:
            self._running = [other for other in self._running if other is not node]
            self._running += successors[:keep_first]
            for other in successors[keep_first:]:
                self._push(other)
        self.publish()

    def publish(self) -> None:
        with self._lock:
            bounds = [*map(_proven, self._running), *(one[0] for one in self._waiting[:1])]
        self._state.prove(min(bounds, default=math.inf))


def _proven(node: Bounded) -> float:
    """NaN would drop out of a minimum, or hide the nodes behind it."""
    bound = node.bound
    return -math.inf if math.isnan(bound) else bound
