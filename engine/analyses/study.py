"""What the analyses share: the question that the settings ask, and the time left to answer it."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..landscape.landscape import Landscape
from ..parameters import AREAS_MODEL, PARAMETERS, Settings
from ..problem import AreasProblem, Limit, RegionProblem
from ..race import Effort, core_count
from ..search.region.relaxation import CutLibrary
from ..settings import GOALS, asks_for_areas
from ..solution import Solution
from ..solving import AUTOMATIC, Experience, Method, Problem, solve
from ..text import brief, number, tr
from ..warmup import prepare_for


class Study:
    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.feedback = landscape, landscape.feedback
        self.settings = settings = landscape.settings
        models = AREAS_MODEL if asks_for_areas(settings) else PARAMETERS["MODEL"]
        solver = PARAMETERS["SOLVER"].choices[settings["SOLVER"]][0]
        self.method = Method(models.choices[settings["MODEL"]][0], solver)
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
        return max(float(self.settings["TIME_LIMIT"]) - self._used, 0.0)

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
            min(last, first + (last - first) * used / settings["TIME_LIMIT"])
            for used in (self._used, self._used + seconds)
        )
        threads = settings["THREADS"] or core_count()
        gap = 0.0 if exactly else settings["TARGET_GAP"]
        effort = Effort(seconds, gap, threads, settings["SEED"], self.feedback, (begin, end))
        method = method or self.method
        if method.model == AUTOMATIC:
            prepare_for(problem, self.feedback)
        started = time.perf_counter()
        solution = solve(problem, method, effort, Experience(hints, self._cuts))
        self._used += time.perf_counter() - started
        self.seconds += solution.seconds
        return solution

    def region_problem(self, settings: Settings) -> RegionProblem:
        """Without the proximity limit, which first needs its range."""
        proximity = settings["GOAL"] == 3 or settings["MIN_PROXIMITY"] is not None
        count = settings["PARCEL_COUNT"]
        ranges = {
            "count": (count, count or settings["MAX_PARCELS"]),
            "size": (settings["MIN_SIZE"], settings["MAX_SIZE"]),
            "cost": (None, settings["BUDGET"]),
            "benefit": (settings["MIN_BENEFIT"], None),
            "border": (None, settings["MAX_BORDER"]),
        }
        return RegionProblem(
            self.landscape.shaped(proximity, settings["NO_HOLES"]),
            goal=GOALS[settings["GOAL"]],
            maximise=settings["GOAL"] > 0,
            limits=tuple(
                Limit(quantity, _or(lower, -math.inf), _or(upper, math.inf))
                for quantity, (lower, upper) in ranges.items()
                if (lower, upper) != (None, None)
            ),
            clusters=settings["MAX_CLUSTERS"],
            border_weight=settings["BORDER_WEIGHT"] or 0.0,
            no_holes=settings["NO_HOLES"],
            min_difference=settings["MIN_DIFFERENCE"] / 100,
        )

    def areas_problem(self, settings: Settings) -> AreasProblem:
        return AreasProblem(
            self.landscape.parcels,
            area_count=settings["AREA_COUNT"],
            max_size=_or(settings["MAX_SIZE"], math.inf),
            min_size=settings["MIN_SIZE"] or 0.0,
            area_budget=_or(settings["AREA_BUDGET"], math.inf),
            budget=_or(settings["BUDGET"], math.inf),
            keep_apart=settings["KEEP_APART"],
            border_weight=settings["BORDER_WEIGHT"] or 0.0,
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
