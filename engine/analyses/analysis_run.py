"""What the analyses share: the landscape, and one clock for all that follows its measuring."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from ..contract.choices import Method
from ..contract.feedback import Feedback
from ..contract.text import brief, number, tr
from ..control.clock import SolveParams, core_count
from ..control.state import SolveState
from ..landscape.landscape import Landscape
from ..model.arrays import Ints
from ..model.problem import Problem
from ..model.solution import Solution
from ..output.live_outline import outline_of_plan
from ..search.region.rooted_tree import CutLibrary
from ..search.warmup import prepare_for
from ..verify.verifier import QUANTITY_NAMES, name_of
from .questions import Questions
from .solving import WarmStart, solve

CHECKING_SECONDS = 6e-6  # for each parcel: kept back for tidying and verifying a plan


class AnalysisRun:
    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.feedback = landscape, landscape.feedback
        self.settings = landscape.settings
        self.questions = Questions(landscape, lambda: not self.remaining)
        self._cuts: CutLibrary = {}
        self._started = perf_counter()
        self.start_clock()

    @property
    def seconds(self) -> float:
        """Since the layer was measured, but for loading the compiled loops."""
        return perf_counter() - self._started

    def start_clock(self, progress: tuple[float, float] = (5.0, 95.0)) -> None:
        """Allow the time limit afresh, over this part of the progress bar."""
        self._deadline, self._progress = self.seconds + self.settings.time_limit, progress

    @property
    def remaining(self) -> float:
        if self.feedback.stop_requested.is_set():
            return 0.0
        return max(self._deadline - self.seconds, 0.0)

    def solve(
        self,
        problem: Problem,
        share: float = 1.0,
        hints: Sequence[Ints] = (),
        shown: bool = False,
        floor: float = -math.inf,
        **changes: Any,
    ) -> Solution:
        """Solve in this share of the time that is left. `changes` are fields of `SolveParams`.

        Where `shown`, the best plan so far goes to the feedback, if that draws plans. `floor`
        is a bound that is proven already, with the sign turned where the goal is maximised.
        """
        settings, (first, last) = self.settings, self._progress
        if changes.get("method", settings.model) is Method.AUTOMATIC:
            before = perf_counter()
            prepare_for(problem, self.feedback)
            self._started += perf_counter() - before
        remaining = self.remaining
        checking = min(CHECKING_SECONDS * len(problem.parcels), 0.2 * remaining)
        seconds = max(share * (remaining - checking), 0.01)
        begin, end = (
            last - (last - first) * max(left, 0) / settings.time_limit
            for left in (remaining, remaining - seconds)
        )
        params = SolveParams(
            time_limit=seconds,
            target_gap=settings.target_gap,
            threads=settings.threads or core_count(),
            seed=settings.seed,
            method=settings.model,
            solver=settings.solver,
            feedback=self.feedback,
            progress=(begin, end),
            show_plan=self._show_plan if shown and self.feedback.wants_plans else None,
            horizon=share * settings.time_limit,
        )
        state = SolveState(replace(params, **changes), problem.maximise)
        return solve(problem, state, WarmStart(hints, self._cuts, floor), self.landscape)

    def _show_plan(self, labels: Ints, gap: float) -> None:
        if labels.max() >= 0:
            outline = outline_of_plan(self.landscape, labels)
            self.feedback.plan(outline, gap if math.isfinite(gap) else None)

    def probe(
        self, problem: Problem, share: float, hints: Sequence[Ints] = (), **changes: Any
    ) -> Solution:
        """A side question: by the automatic method, and with nothing in the log."""
        silent = Feedback()
        silent.stop_requested = self.feedback.stop_requested
        if not self.remaining:
            worst = -math.inf if problem.maximise else math.inf
            return Solution(None, worst, -worst, 0.0)
        return self.solve(
            problem, share, hints, method=Method.AUTOMATIC, feedback=silent, **changes
        )

    def amount(self, quantity: str, value: float, digits: int = 4) -> str:
        """A total with its unit, for a sentence."""
        text = brief(value, digits)
        if quantity == "count":
            return tr("1 parcel") if value == 1 else tr("{count} parcels", count=number(value))
        if quantity not in QUANTITY_NAMES:
            return tr("{amount} of “{field}”", amount=text, field=name_of(quantity))
        if quantity == "size":
            return f"{text} {self.landscape.size_unit}"
        return f"{text} m" if quantity == "border" and self.landscape.ground.crs else text
