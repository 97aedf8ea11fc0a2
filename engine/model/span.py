"""How far apart the parcels of one piece can lie, given the length of its border.

The outline of connected ground is at least as long as that of any triangle within its convex hull,
and each parcel's centroid lies in that hull.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Mask
from .parcels import Places
from .problem import RegionProblem

MARGIN = 1.02  # for borders that match only to within the noise in their coordinates


@dataclass(frozen=True)
class Span:
    places: Places
    cap: float  # on the border
    is_objective: bool  # then a better plan's border is also below the cutoff

    @staticmethod
    def of(problem: RegionProblem) -> Span | None:
        """None where nothing limits the border, or the border says nothing about distance."""
        caps = [limit.upper for limit in problem.limits if limit.quantity == "border"]
        is_objective = problem.goal == "border" and not problem.maximise
        if problem.clusters != 1 or not (caps or is_objective):
            return None
        places = problem.parcels.outline.places()
        return Span(places, min(caps, default=math.inf), is_objective) if places else None

    def longest_border(self, cutoff: float) -> float:
        return MARGIN * min(self.cap, cutoff if self.is_objective else math.inf)

    def reaches(self, parcels: Ints, locked: Mask, cutoff: float) -> Mask:
        """Which of these parcels a better plan among them may hold, along with the locked ones."""
        if not locked.any():
            return np.ones(len(parcels), bool)
        centres, locks = self.places.centres[parcels], np.flatnonzero(locked)
        ends = np.union1d(centres[locks].argmin(axis=0), centres[locks].argmax(axis=0))
        away = {lock: np.hypot(*(centres - centres[lock]).T) for lock in locks[ends]}
        border = self.longest_border(cutoff)
        border += 2 * _leaps_in_reach(away[locks[ends[0]]], self.places.leaps[parcels], border / 2)
        pairs = itertools.combinations_with_replacement(away, 2)
        longest = np.max([away[one] + away[other] + away[one][other] for one, other in pairs], 0)
        return np.asarray(longest <= border)

    def is_passed_by(self, parcels: Ints, cutoff: float) -> bool:
        """Whether these parcels look too far apart for one plan. This proves nothing."""
        if not len(parcels):
            return False
        centres = self.places.centres[parcels]
        extents = np.ptp(np.hstack([centres, centres @ [[0.7, 0.7], [0.7, -0.7]]]), axis=0)
        return bool(2 * extents.max() > self.longest_border(cutoff))


def _leaps_in_reach(away: Floats, leaps: Floats, reach: float) -> float:
    """Added up. Each parcel in several parts that a plan can hold may carry it further."""
    nearest = (away - leaps)[leaps > 0]
    order = np.argsort(nearest)
    so_far = np.cumsum(np.append(0, leaps[leaps > 0][order]))
    return float(so_far[np.append(nearest[order] > reach + so_far[:-1], True).argmax()])
