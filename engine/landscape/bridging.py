"""The narrowest gap tolerance that would join the land."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np
import shapely

from ..model.arrays import Floats, Ints, Mask
from .contacts import Contacts
from .gaps import Crossings, facing_pairs
from .landscape import Landscape

MOST_SIGHTINGS = 3e7  # pairs of edges in sight of each other, which a few seconds cover


@dataclass
class Bridging:
    tolerance: float
    crossings: Crossings


class _StoppedError(Exception):
    pass


def narrowest_tolerance(
    landscape: Landscape,
    is_solid: Mask,
    reach: float,
    joins: Callable[[Ints], bool],
    stop: Callable[[], bool],
) -> Bridging | None:
    """A round tolerance, tried on the geometry, whose crossings satisfy `joins`.

    None if there is none up to `reach`, or if `stop` came first.
    """

    def poll() -> None:
        if stop():
            raise _StoppedError

    def tried(gap: float) -> Bridging | None:
        crossings = facing_pairs(contacts, landscape.ground, gap, poll)
        crossings = crossings.only(crossings.length >= landscape.settings.min_shared_border)
        return Bridging(gap, crossings) if joins(crossings.pairs) else None

    if stop():
        return None
    contacts, found = _contacts(landscape, is_solid), None
    try:
        found = next(filter(None, map(tried, _ladder(landscape, contacts, reach))), None)
        if found and (least := _least(landscape, found.crossings, joins)) < found.tolerance:
            found = tried(least) or found
    except _StoppedError:
        pass
    return found


def _contacts(landscape: Landscape, is_solid: Mask) -> Contacts:
    if (is_solid != shapely.is_missing(landscape.solid)).all():
        return landscape.contacts
    return landscape.contacts_among(is_solid)


def _ladder(landscape: Landscape, contacts: Contacts, reach: float) -> Iterator[float]:
    """Narrow tolerances are quicker to try, and usually enough."""
    area, edges = shapely.area(landscape.shapes).sum(), len(contacts.loose.owner)
    reach = min(reach, math.sqrt(MOST_SIGHTINGS * area) / edges)
    current = landscape.settings.gap_tolerance
    rungs = (_rounded_up(reach / 9), _rounded_up(reach / 3), _rounded_up(reach))
    yield from sorted({max(rung, current) for rung in rungs})


def _least(landscape: Landscape, crossings: Crossings, joins: Callable[[Ints], bool]) -> float:
    ground = landscape.ground
    width: Floats = ground.lengths(crossings.lines[:, 0], crossings.lines[:, 1])
    needed = max(least_that_joins(crossings.pairs, width, joins) - ground.noise / 2, ground.noise)
    return max(_rounded_up(needed), landscape.settings.gap_tolerance)


def least_that_joins(pairs: Ints, rank: Floats, joins: Callable[[Ints], bool]) -> float:
    """The least rank such that the pairs up to it satisfy `joins`, as all of them do."""
    levels = np.unique(rank)
    low, high = 0, len(levels) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if joins(pairs[rank <= levels[middle]]) else (middle + 1, high)
    return float(levels[low])


def _rounded_up(length: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(length)) - 1)
    return float(f"{math.ceil(length / step - 1e-9) * step:.2g}")
