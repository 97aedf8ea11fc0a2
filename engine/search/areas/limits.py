"""An areas problem's limits, as tables: those on each area, and those on the whole plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats, Mask
from ...model.problem import Limit
from ...model.rounding import EPSILON, Lattice, margin_of, rounding_of
from ...model.totals import Totals


@dataclass(frozen=True)
class AreaLimits:
    """The first limit is on size. Ranges hold a row of floors and a row of caps."""

    usage: Floats  # by limit and node
    stated: Floats
    outer: Floats  # safe to prune by
    rounding: Floats

    def admits_parcels(self) -> Mask:
        """An area holds at least a parcel's own use, and every use that is negative."""
        refund = np.minimum(self.usage, 0).sum(axis=1, keepdims=True)
        return (np.maximum(self.usage, 0) + refund <= self.outer[1][:, None]).all(axis=0)

    def reachable(self, usable: Mask, overlapping: bool) -> AreaLimits:
        """Lower each cap to what as many of the largest parcels hold as the smallest would fit."""
        outer = self.outer.copy()
        for row, usage in enumerate(self.usage[:, usable]):
            rising = np.sort(usage)
            if len(rising) and rising[0] >= 0 and (row == 0 or outer[1, row] < math.inf):
                most = int(np.searchsorted(np.cumsum(rising), outer[1, row], "right"))
                most = len(rising) if overlapping and row == 0 else most
                held = rising[len(rising) - most :].sum() * (1 + EPSILON * (most + 4))
                outer[1, row] = min(outer[1, row], max(held, 1e-300))
        return replace(self, outer=outer)


@dataclass(frozen=True)
class PlanLimits:
    """Each is a cap, as floors have their signs turned. The terms allow for rounding already."""

    node: Floats  # by limit and node
    shared: Floats  # by limit and group
    caps: Floats


def area_limits(totals: Totals) -> AreaLimits:
    problem = totals.problem
    others = [one for one in problem.distinct_limits(each=True) if one.quantity != "size"]
    limits = [problem.limit_on("size", each=True), *others]
    for limit in problem.distinct_limits(each=False):
        # One area can pass a cap on the whole plan only by what the others take off it.
        terms, _, cap = totals.outer_row(limit)
        if cap < math.inf and not terms.shared.any():
            refund = float(np.minimum(terms.node[problem.parcels.allowed], 0).sum())
            limits.append(Limit(limit.quantity, upper=cap - refund * (1 + 1e-12)))
    rows = [totals.outer_row(limit) for limit in limits]
    outer = np.array([row[1:] for row in rows]).T
    outer[1, 0] = max(outer[1, 0], 1e-300)  # as loads are shares of it
    return AreaLimits(
        np.array([terms.node * problem.parcels.allowed for terms, _, _ in rows]),
        np.array([(limit.lower, limit.upper) for limit in limits], float).T,
        outer,
        np.array([rounding_of(limit.quantity) for limit in limits]),
    )


def plan_limits(totals: Totals) -> PlanLimits:
    node, shared, caps = [], [], []
    for limit in totals.problem.distinct_limits(each=False):
        terms, rounding = totals.terms(limit.quantity), rounding_of(limit.quantity)
        every = totals.every_addend(terms)
        for sign, cap in ((1, limit.upper), (-1, -limit.lower)):
            if cap < math.inf:
                node.append(sign * terms.node - rounding * np.abs(terms.node))
                shared.append(sign * terms.shared - rounding * np.abs(terms.shared))
                reach = Lattice.of(every).last_within(cap + margin_of(cap, every, rounding))
                caps.append(min(cap, reach))
    return PlanLimits(
        np.array(node).reshape(len(caps), len(totals.problem.parcels)),
        np.array(shared).reshape(len(caps), len(totals.groups)),
        np.array(caps, float),
    )


def load_of(limits: AreaLimits, overlap: Floats, worth: Floats, usable: Mask, count: int) -> Floats:
    """The blend of the caps under which the best parcels fill one area, and `count`, soonest.

    Any blend of rows that each hold an area to 1 does so too. `overlap` is at least what
    overlaps take off an area's size, parcel by parcel.
    """

    def best_fill(load: Floats) -> float:
        gain, room = np.maximum(worth[usable], 0), load[usable] + 1e-12
        order = np.argsort(-gain / room)
        return float(np.interp([1, count], room[order].cumsum(), gain[order].cumsum()).sum())

    load = np.maximum(limits.usage[0] - overlap, 0) * usable / limits.outer[1, 0]
    for usage, cap in zip(limits.usage[1:] * usable, limits.outer[1, 1:]):
        if 0 < cap < math.inf and usable.any() and usage.min() >= 0:
            blends = (load + share * (usage / cap - load) for share in np.linspace(0, 1, 9))
            load = min(blends, key=best_fill)
    return load
