"""A best-first queue of jobs that several threads work on. Its least bound is the proof."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from typing import Generic, Protocol, TypeVar

from ..control.state import SolveState


class Bounded(Protocol):
    bound: float  # no plan in this job's part of the search is worth less


Node = TypeVar("Node", bound=Bounded)


class NodeQueue(Generic[Node]):
    def __init__(self, state: SolveState) -> None:
        self._race = state
        self._waiting: list[tuple[float, int, Node]] = []
        self._running: list[Node] = []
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

    def add(self, job: Node) -> None:
        with self._lock:
            heapq.heappush(self._waiting, (job.bound, next(self._ticket), job))

    def take(self) -> Node | None:
        with self._lock:
            if self._waiting and self._waiting[0][0] >= self._race.cutoff:
                self._waiting.clear()
            if not self._waiting:
                return None
            self._running.append(heapq.heappop(self._waiting)[2])
            return self._running[-1]

    def replace(self, job: Node, successors: list[Node], keep_first: bool = False) -> None:
        """End a running job. With `keep_first`, the caller goes on with the first successor."""
        with self._lock:
            self._running = [other for other in self._running if other is not job]
            self._running += successors[:keep_first]
            for other in successors[keep_first:]:
                heapq.heappush(self._waiting, (other.bound, next(self._ticket), other))
        self.publish()

    def publish(self) -> None:
        with self._lock:
            bounds = [job.bound for job in self._running] + [one[0] for one in self._waiting[:1]]
        self._race.prove(min(bounds, default=math.inf))
