"""What a solve may spend, and what it has spent."""

from __future__ import annotations

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Callable, TypeVar

import numpy as np

from ..contract.choices import Method, Solver
from ..contract.feedback import Feedback
from ..model.arrays import Ints
from ..model.solution import OPTIMAL_GAP

_Outcome = TypeVar("_Outcome")


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def quietly(work: Callable[..., _Outcome], *arguments: Any) -> _Outcome:
    """Without numpy's warnings, which each thread must switch off. A NaN proves nothing."""
    with np.errstate(all="ignore"):
        return work(*arguments)


def on_threads(work: Callable[[int], _Outcome], threads: int) -> list[_Outcome]:
    """Call `work` with each thread's number, all at once."""
    if threads == 1:
        return [work(0)]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(quietly, [work] * threads, range(threads)))


@dataclass(frozen=True)
class SolveParams:
    time_limit: float = 60.0
    target_gap: float = OPTIMAL_GAP
    threads: int = field(default_factory=core_count)
    seed: int = 0
    method: Method = Method.AUTOMATIC
    solver: Solver = Solver.SCIP  # for a published model
    feedback: Feedback = field(default_factory=Feedback)
    progress: tuple[float, float] = (0.0, 100.0)  # this solve's part of the progress bar
    # The time that one thread plans for, where `time_limit` depends on how fast earlier solves ran.
    horizon: float | None = None
    work_limit: float = math.inf  # in counted seconds
    show_plan: Callable[[Ints, float], None] | None = None  # takes labels and a gap


class Clock:
    """The wall clock ends a solve. A search divides its time by `spent` and `left`.

    On one thread those go by counted work, so that a seed always takes the same steps.
    """

    def __init__(self, params: SolveParams) -> None:
        self.params = params
        self.halt = np.zeros(1, np.bool_)  # compiled loops poll this
        self.work = 0.0
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self.params.time_limit - self.elapsed)

    def over(self) -> bool:
        return bool(self.halt[0])

    def count(self, seconds: float) -> None:
        """Note a step that takes about this long on a usual core."""
        self.work += seconds
        if self.work > self.params.work_limit:
            self.halt[0] = True

    @property
    def spent(self) -> float:
        return self.work if self.params.threads == 1 else self.elapsed

    @property
    def left(self) -> float:
        if self.params.threads > 1:
            return self.remaining
        return max(0.0, (self.params.horizon or self.params.time_limit) - self.work)
