"""Kim and Xiao's proximity degree: the range of raw values that puts it between 0 and 1."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..contract.choices import Method
from ..contract.errors import NoPlanError
from ..contract.parameters import Settings
from ..contract.text import number, tr
from ..model.arrays import Ints, Mask, mask_of
from ..model.parcels import Parcels
from ..model.problem import Limit, Problem, RegionProblem
from ..model.solution import Solution
from ..verify.verifier import Verifier
from .analysis_run import AnalysisRun
from .explain import no_plan_error


@dataclass(frozen=True)
class ProximityRange:
    """c_min and c_max over all regions of one parcel count, whatever the locks and other limits."""

    least: float
    greatest: float
    proven: bool
    most_compact: Solution

    def degree(self, raw: float) -> float:
        """Equation (10). An unproven range can be too narrow, so the result is kept within it."""
        width = self.greatest - self.least
        return min(max((raw - self.least) / width, 0.0), 1.0) if width > 1e-9 else 1.0

    def limit(self, degree: float) -> Limit:
        return Limit("proximity", self.least + degree * (self.greatest - self.least))


def proximity_range(
    run: AnalysisRun, problem: RegionProblem, share: float, shown: bool
) -> ProximityRange:
    """Models 2 and 3, in `share` of the time, unless a grid gives their answers directly."""
    count, known = problem.exact_count or 1, run.landscape.known
    parcels = replace(problem.parcels, allowed=known, locked_in=np.zeros_like(known))
    limits = (Limit("count", count, count),)
    compact = RegionProblem(parcels, "proximity", True, limits, clusters=problem.clusters)
    run.feedback.info(tr("Finding c_max and c_min, the range of the proximity degree."))
    block = _block_on_grid(run, parcels, count) if problem.clusters == 1 else None
    if block is None:
        greatest = run.solve(compact, 0.6 * share, shown=shown, target_gap=0.0)
    else:
        greatest = Solution(
            block.astype(np.int64) - 1, grid_maximum(count), grid_maximum(count), 0.0
        )
    if greatest.labels is None:
        raise no_plan_error(run, Settings(), compact, greatest)
    # On a grid c_min is 1 - p wherever a region without a cycle fits, which only needs finding.
    method = run.settings.model if block is None else Method.AUTOMATIC
    loose = replace(compact, goal="loosest", maximise=False)
    least = run.solve(loose, 0.4 * share, target_gap=0.0, method=method)
    if least.labels is None:
        raise NoPlanError(tr("c_min was not found in the time. Raise the time limit."), False)
    proven = least.optimal and greatest.optimal
    figures = {"least": number(least.value), "greatest": number(greatest.value)}
    run.feedback.info(tr("Raw proximity runs from {least} to {greatest}.", **figures))
    if not proven:
        run.feedback.warn(
            tr(
                "c_min or c_max was not proven in the time, so the proximity degree rests on the "
                "best values found, {least} and {greatest}. Raise the time limit to prove them.",
                **figures,
            )
        )
    return ProximityRange(least.value, greatest.value, proven, greatest)


def grid_maximum(count: int) -> float:
    """The appendix's closed form, which is c_max although the paper labels it c_min."""
    side = math.isqrt(count)
    if count < side * (side + 1):
        squares, extra = (side - 1) ** 2, count - side * side
    else:
        squares, extra = side * (side - 1), count - side * (side + 1)  # extra runs up to `side`
    return float(squares + max(extra - 1, 0) - (count - 1))


def _block_on_grid(run: AnalysisRun, parcels: Parcels, count: int) -> Mask | None:
    """A near-square block that reaches the closed form, if the layer is a grid where one fits."""
    edges = parcels.graph.edges
    if parcels.distance is None or not len(edges) or (parcels.distance != 1).any():
        return None
    centres = shapely.get_coordinates(shapely.centroid(run.landscape.shapes)) @ [1, 1j]
    places = (centres - centres[edges[0, 0]]) / (centres[edges[0, 1]] - centres[edges[0, 0]])
    cells = np.round(places)
    usable = np.flatnonzero(parcels.allowed)
    at = dict(zip(cells[usable].tolist(), usable.tolist()))
    if len(at) < len(usable) or np.abs(places - cells)[usable].max() > 1e-4:
        return None
    side, verifier = math.isqrt(count), Verifier(parcels)
    width = side + (count > side * (side + 1))
    shape = [complex(*divmod(index, width)) for index in range(count)]
    for turn in (1, 1j, -1, -1j):
        for corner in at if run.remaining else ():
            if all(corner + turn * cell in at for cell in reversed(shape)):
                block = [at[corner + turn * cell] for cell in shape]
                whole = len(verifier.pieces(block)) == 1
                if whole and verifier.measure("proximity", block) == grid_maximum(count):
                    return mask_of(block, len(cells))
    return None


class ProximityRanges:
    """Finds each range that a run's problems need only once."""

    def __init__(self, run: AnalysisRun) -> None:
        self.run = run
        self._ranges: dict[tuple[int | None, int], ProximityRange] = {}

    def range_for(
        self, problem: Problem, share: float = 0.5, shown: bool = False
    ) -> ProximityRange | None:
        if problem.parcels.distance is None or not isinstance(problem, RegionProblem):
            return None
        key = problem.exact_count, problem.clusters
        if key not in self._ranges:
            self._ranges[key] = proximity_range(self.run, problem, share, shown)
        return self._ranges[key]

    def limited(self, problem: RegionProblem, settings: Settings) -> RegionProblem:
        """The problem with Model 1's constraint (11)."""
        alone = self.is_most_compact(problem) and settings.shape_allowance is None
        span = self.range_for(problem, 0.9 if alone else 0.5, shown=alone)
        if span is None or not settings.min_proximity:
            return problem
        return replace(problem, limits=(*problem.limits, span.limit(settings.min_proximity)))

    def is_most_compact(self, problem: Problem) -> bool:
        """Whether it is Model 2 itself."""
        parcels = problem.parcels
        locked = parcels.locked_in.any() or (parcels.allowed != self.run.landscape.known).any()
        shaped = problem.border_weight or problem.rules
        return problem.goal == "proximity" and len(problem.limits) == 1 and not (locked or shaped)

    def values(self, problem: Problem, labels: Ints) -> dict[str, float]:
        if (span := self.range_for(problem)) is None:
            return {}
        raw = Verifier(problem.parcels).measure("proximity", np.flatnonzero(labels >= 0).tolist())
        return {
            "PROXIMITY": span.degree(raw),
            "RAW_PROXIMITY": raw,
            "PROXIMITY_MIN": span.least,
            "PROXIMITY_MAX": span.greatest,
        }
