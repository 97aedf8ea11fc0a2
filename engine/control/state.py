"""The state that a solve's threads share: the clock, the best plan and the bound."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Callable, TypeVar

import numpy as np

from ..contract.feedback import Feedback
from ..contract.text import fixed, number, tr
from ..model.arrays import Ints
from ..model.solution import OPTIMAL_GAP, Solution, gap_percent

TICK_SECONDS = 0.05
LOG_SECONDS = 2.0

_Outcome = TypeVar("_Outcome")


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_threads(work: Callable[[int], _Outcome], threads: int) -> list[_Outcome]:
    """Call `work` with each thread's number, all at once."""
    if threads == 1:
        return [work(0)]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, range(threads)))


@dataclass(frozen=True)
class SolveParams:
    time_limit: float = 60.0
    target_gap: float = OPTIMAL_GAP
    threads: int = field(default_factory=core_count)
    seed: int = 0
    feedback: Feedback = field(default_factory=Feedback)
    progress: tuple[float, float] = (0.0, 100.0)  # this solve's part of the progress bar


class SolveState:
    """Values in here are minimised. `maximise` turns their sign for the log and the solution."""

    def __init__(self, params: SolveParams, maximise: bool) -> None:
        self.params = params
        self.labels: Ints | None = None
        self.value = math.inf
        self.bound = -math.inf
        self.step = 0.0  # where every plan's value is a multiple of this, bounds round up to it
        self.halt = np.zeros(1, np.bool_)  # compiled loops poll this
        self._sign = -1.0 if maximise else 1.0
        self._history: list[tuple[float, float, float]] = []
        self._interrupts: list[Callable[[], object]] = []
        self._lock = threading.Lock()
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.params.time_limit - self.elapsed)

    def over(self) -> bool:
        return bool(self.halt[0])

    @property
    def cutoff(self) -> float:
        """What is proven to be worth at least this holds no better plan."""
        if self.labels is None:
            return math.inf
        return self.value - max(0.999 * self.step, 1e-9 * abs(self.value), 1e-12)

    def settles(self, bound: float) -> bool:
        """Whether a bound on part of the search is near enough to leave that part."""
        if bound >= self.cutoff:
            return True
        return gap_percent(self.value, self._rounded(bound)) <= self.params.target_gap

    def offer(self, labels: Ints, value: float) -> bool:
        """Take a feasible plan if it is the best so far."""
        with self._lock:
            if not value < self.value - 1e-12 * abs(value):
                return False
            self.value, self.labels = value, labels
            self._record()
        return True

    def prove(self, bound: float) -> None:
        """Take a proof that no plan better than the best so far is worth less than `bound`."""
        with self._lock:
            bound = self.value if bound >= self.cutoff else self._rounded(bound)
            if bound > self.bound:
                self.bound = bound
                self._record()

    def _rounded(self, bound: float) -> float:
        if not self.step or not math.isfinite(bound):
            return bound
        return max(bound, self.step * math.ceil(bound / self.step - 1e-3))

    def _record(self) -> None:
        if self.bound >= self.cutoff:
            self.bound = self.value
        point = (self.elapsed, self._sign * self.value, self._sign * self.bound)
        crowded = len(self._history) > 2 and point[0] - self._history[-2][0] < 0.01 * point[0]
        self._history[len(self._history) - crowded :] = [point]
        if self.settles(self.bound):
            self.halt[0] = True

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Call `interrupt` if the race ends while a library's solver is at work."""
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)

    def run(self, *runners: Callable[[], None]) -> Solution:
        """Run each function on a thread until the first one returns, and keep the time."""
        with ThreadPoolExecutor(len(runners)) as pool:
            done = threading.Event()
            futures = [pool.submit(runner) for runner in runners]
            futures[0].add_done_callback(lambda _: done.set())
            try:
                self._watch(done, lambda: any(f.done() and f.exception() for f in futures))
            finally:
                self.halt[0] = True
                while not all(future.done() for future in futures):
                    self._interrupt_solvers()
                    time.sleep(0.002)
            for future in futures:
                future.result()
        value, bound = self._sign * self.value + 0.0, self._sign * self.bound + 0.0
        history = [*self._history, (self.elapsed, value, bound)]
        return Solution(self.labels, value, bound, self.elapsed, history)

    def _watch(self, done: threading.Event, failed: Callable[[], bool]) -> None:
        feedback, (first, last) = self.params.feedback, self.params.progress
        logged_at, logged, shown = -LOG_SECONDS / 2, (math.inf, -math.inf), -1
        while not done.wait(min(TICK_SECONDS, self.remaining)):
            if self.halt[0] or not self.remaining or feedback.stop_requested.is_set() or failed():
                return
            percent = int(first + (last - first) * self.elapsed / self.params.time_limit)
            if percent != shown:
                feedback.progress(shown := percent)
            if self.elapsed - logged_at >= LOG_SECONDS and logged != (self.value, self.bound):
                logged_at, logged = self.elapsed, (self.value, self.bound)
                feedback.info(standing(self.elapsed, *(self._sign * one for one in logged)))

    def _interrupt_solvers(self) -> None:
        for interrupt in list(self._interrupts):
            interrupt()


def standing(seconds: float, value: float, bound: float) -> str:
    """A log line with the best plan, the bound and the gap."""
    figures = {"value": value, "bound": bound, "gap": round(gap_percent(value, bound), 3)}
    return tr(
        "{seconds} s: best plan {value}, bound {bound}, gap {gap}%",
        seconds=fixed(seconds, 1),
        **{name: number(one, 8) if math.isfinite(one) else "–" for name, one in figures.items()},
    )
