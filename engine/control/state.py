"""The state that a solve's threads share: the clock, the best plan and the bound."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Callable, NamedTuple

import numpy as np

from ..contract.errors import ContiguaError
from ..contract.text import fixed, number, tr
from ..model.arrays import Floats, Ints
from ..model.rounding import SUMMED, Lattice
from ..model.solution import Solution, gap_percent
from .clock import Clock, SolveParams, quietly

TICK_SECONDS = 0.05
LOG_SECONDS = 2.0
DRAW_SECONDS = 1.0
TIE = 1e-11  # where values have no common step, a plan is better only by more than this fraction


class BestPlan(NamedTuple):
    """Replaced whole, so that a thread that reads it once sees one plan."""

    labels: Ints | None = None
    value: float = math.inf
    cutoff: float = math.inf  # what is proven to be worth at least this holds no better plan
    floor: float = math.inf  # the least that a plan which is no better can be worth

    @property
    def to_beat(self) -> float:
        """A search that finds nothing below this has closed the gap, with room for rounding."""
        return (self.value + self.cutoff) / 2


class SolveState(Clock):
    """Values in here are minimised. `maximise` turns their sign for the log and the solution."""

    def __init__(self, params: SolveParams, maximise: bool) -> None:
        super().__init__(params)
        self.best = BestPlan()
        self.bound = -math.inf
        self._lattice, self._smallest, self._noise = Lattice(), 0.0, 0.0
        self._sign = -1.0 if maximise else 1.0
        self._history: list[tuple[float, float, float]] = []
        self._interrupts: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def cutoff(self) -> float:
        return self.best.cutoff

    def value_is_made_of(self, addends: Floats) -> None:
        """Before any plan is offered. Where values have a common step, bounds round up to it."""
        sizes = np.abs(addends[addends != 0])
        self._lattice = Lattice.of(sizes) if len(sizes) else Lattice(1.0)
        self._smallest = float(sizes.min()) if len(sizes) else 0.0
        self._noise = SUMMED * float(sizes.sum())

    def offer(self, labels: Ints, value: float) -> bool:
        """Take a feasible plan if it is the best so far."""
        with self._lock:
            if not value < self.best.value:
                return False
            if value < self.bound - self._noise - TIE * abs(value):
                raise broken_proof(self._sign * value, self._sign * self.bound)
            step, noise = self._lattice.step, self._lattice.noise
            if step:
                self.best = BestPlan(labels, value, value - 0.97 * step, value - 2 * noise)
            else:
                cutoff = value - TIE * max(abs(value), self._smallest)
                self.best = BestPlan(labels, value, cutoff, cutoff)
            self._record(self.bound)
        return True

    def prove(self, bound: float) -> None:
        """Take a proof that no plan better than the best so far is worth less than `bound`."""
        with self._lock:
            if bound > self.bound:  # which NaN never is
                self._record(-self._lattice.last_within(-bound))

    def _record(self, bound: float) -> None:
        best = self.best
        closed = bound >= best.cutoff
        self.bound = best.floor if closed else bound
        point = (self.elapsed, self._sign * best.value, self._sign * self.bound)
        crowded = len(self._history) > 2 and point[0] - self._history[-2][0] < 0.01 * point[0]
        self._history[len(self._history) - crowded :] = [point]
        if closed or gap_percent(best.value, self.bound) <= self.params.target_gap:
            self.halt[0] = True

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Call `interrupt` if the solve ends while a library's solver is at work."""
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)

    def run(self, *runners: Callable[[], None]) -> Solution:
        """Run each function on a thread until the first one returns, and keep the time."""
        with ThreadPoolExecutor(len(runners)) as pool:
            done = threading.Event()
            futures = [pool.submit(quietly, runner) for runner in runners]
            futures[0].add_done_callback(lambda _: done.set())
            try:
                self._watch(done, lambda: any(f.done() and f.exception() for f in futures))
            finally:
                self.halt[0] = True
                while not all(future.done() for future in futures):
                    for interrupt in list(self._interrupts):
                        interrupt()
                    time.sleep(0.002)
            for future in futures:
                future.result()
        best = self.best
        value, bound = self._sign * best.value + 0.0, self._sign * self.bound + 0.0
        history = [*self._history, (self.elapsed, value, bound)]
        closed = best.labels is not None and self.bound >= best.cutoff
        return Solution(best.labels, value, bound, self.elapsed, history, closed)

    def _watch(self, done: threading.Event, failed: Callable[[], bool]) -> None:
        params, (first, last) = self.params, self.params.progress
        log, draw, shown = _Changes(LOG_SECONDS), _Changes(DRAW_SECONDS), -1
        while not done.wait(min(TICK_SECONDS, self.remaining)):
            stopped = params.feedback.stop_requested.is_set()
            if self.halt[0] or not self.remaining or stopped or failed():
                return
            now, best, bound = self.elapsed, self.best, self.bound
            percent = int(first + (last - first) * now / params.time_limit)
            if percent != shown:
                params.feedback.progress(shown := percent)
            if log.is_due(now, best.value, bound):
                params.feedback.info(standing(now, self._sign * best.value, self._sign * bound))
            if params.show_plan and best.labels is not None and draw.is_due(now, best.value, bound):
                params.show_plan(best.labels, gap_percent(best.value, bound))
                draw.last = self.elapsed + 4 * (self.elapsed - now)  # a large plan, less often


class _Changes:
    """Says when a value or bound has changed, but not too often."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.last, self._seen = seconds, -seconds / 2, (math.inf, -math.inf)

    def is_due(self, now: float, value: float, bound: float) -> bool:
        due = now - self.last >= self.seconds and self._seen != (value, bound)
        if due:
            self.last, self._seen = now, (value, bound)
        return due


def broken_proof(value: float, bound: float) -> ContiguaError:
    return ContiguaError(
        tr(
            "A plan worth {value} passes the bound of {bound} that was taken as proven, so nothing "
            "was written. Please report this, and try another method or seed.",
            value=number(value, 15),
            bound=number(bound, 15),
        )
    )


def standing(seconds: float, value: float, bound: float) -> str:
    """A log line with the best plan, the bound and the gap."""
    figures = {"value": value, "bound": bound, "gap": round(gap_percent(value, bound), 3)}
    return tr(
        "{seconds} s: best plan {value}, bound {bound}, gap {gap}%",
        seconds=fixed(seconds, 1),
        **{name: number(one, 8) if math.isfinite(one) else "–" for name, one in figures.items()},
    )
