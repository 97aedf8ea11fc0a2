"""What the analyses share: the question that the settings ask, and the time left to answer it."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from ..contract.choices import Goal
from ..contract.parameters import Settings
from ..contract.text import brief, number, tr
from ..control.state import SolveParams, core_count
from ..entry.warmup import prepare_for
from ..landscape.landscape import Landscape
from ..model.arrays import Ints
from ..model.problem import AreasProblem, Limit, RegionProblem
from ..model.solution import Solution
from ..search.region.relaxation import CutLibrary
from .solving import AUTOMATIC, Method, Problem, WarmStart, solve


class AnalysisRun:
    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.feedback = landscape, landscape.feedback
        self.settings = settings = landscape.settings
        self.method = Method(settings.model.word, settings.solver.word)
        self.seconds = 0.0  # spent on all solves
        self._cuts: CutLibrary = {}
        self.start_clock()

    def start_clock(self, progress: tuple[float, float] = (5.0, 95.0)) -> None:
        """Allow the time limit afresh, over this part of the progress bar."""
        self._used, self._progress = 0.0, progress

    @property
    def remaining(self) -> float:
        if self.feedback.stop_requested.is_set():
            return 0.0
        return max(float(self.settings.time_limit) - self._used, 0.0)

    def solve(
        self,
        problem: Problem,
        share: float = 1.0,
        hints: Sequence[Ints] = (),
        exactly: bool = False,
        method: Method | None = None,
    ) -> Solution:
        """Solve in this share of the time that is left; `exactly` ignores the target gap."""
        settings, (first, last) = self.settings, self._progress
        seconds = max(share * self.remaining, 0.01)
        begin, end = (
            min(last, first + (last - first) * used / settings.time_limit)
            for used in (self._used, self._used + seconds)
        )
        threads = settings.threads or core_count()
        gap = 0.0 if exactly else settings.target_gap
        params = SolveParams(seconds, gap, threads, settings.seed, self.feedback, (begin, end))
        method = method or self.method
        if method.model == AUTOMATIC:
            prepare_for(problem, self.feedback)
        started = time.perf_counter()
        solution = solve(problem, method, params, WarmStart(hints, self._cuts))
        self._used += time.perf_counter() - started
        self.seconds += solution.seconds
        return solution

    def region_problem(self, settings: Settings) -> RegionProblem:
        """Without the proximity limit, which first needs its range."""
        proximity = settings.goal is Goal.COMPACT or settings.min_proximity is not None
        count = settings.parcel_count
        ranges = {
            "count": (count, count or settings.max_parcels),
            "size": (settings.min_size, settings.max_size),
            "cost": (None, settings.budget),
            "benefit": (settings.min_benefit, None),
            "border": (None, settings.max_border),
        }
        return RegionProblem(
            self.landscape.shaped(proximity, settings.no_holes),
            goal=settings.goal.quantity,
            maximise=settings.goal.maximise,
            limits=tuple(
                Limit(quantity, _or(lower, -math.inf), _or(upper, math.inf))
                for quantity, (lower, upper) in ranges.items()
                if (lower, upper) != (None, None)
            ),
            clusters=settings.max_clusters,
            border_weight=settings.border_weight or 0.0,
            no_holes=settings.no_holes,
            min_difference=settings.min_difference / 100,
        )

    def areas_problem(self, settings: Settings) -> AreasProblem:
        return AreasProblem(
            self.landscape.parcels
            if settings.benefit_field
            else self.landscape.parcels.with_columns(benefit=self.landscape.parcels.size),
            area_count=settings.area_count or 1,
            max_size=_or(settings.max_size, math.inf),
            min_size=settings.min_size or 0.0,
            area_budget=_or(settings.area_budget, math.inf),
            budget=_or(settings.budget, math.inf),
            keep_apart=settings.keep_apart,
            border_weight=settings.border_weight or 0.0,
        )

    def warn_of_large_parcels(self, problem: AreasProblem) -> None:
        if len(large := np.flatnonzero(problem.parcels.allowed & ~problem.usable)):
            self.feedback.warn(
                tr(
                    "Parcels larger than {size} {unit} were left out ({count}): {parcels}.",
                    size=number(problem.max_size),
                    unit=self.landscape.size_unit,
                    count=number(len(large)),
                    parcels=self.landscape.named(large),
                )
            )

    def amount(self, quantity: str, value: float, digits: int = 4) -> str:
        """A total with its unit, for a sentence."""
        text = brief(value, digits)
        if quantity == "count":
            return tr("1 parcel") if value == 1 else tr("{count} parcels", count=number(value))
        if quantity == "size":
            return f"{text} {self.landscape.size_unit}"
        return f"{text} m" if quantity == "border" and self.landscape.ground.crs else text


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value
