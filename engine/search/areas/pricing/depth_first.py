"""Depth-first search over the areas that one root leads.

It is pruned at several rates for load at once. At each rate, dual ascent around the root has laid
moats round the clusters of profitable parcels, and a cluster can add only its profit less the moats
that the area has not yet entered. So an area's worth never passes the least of these limits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ....model.arrays import Floats, Ints, Mask, inlined, subkernel
from ....model.rules.extent import within_reach
from ..master_problem import PricingProblem

WORTH, SIZE, USAGE = 0, 1, 2  # the columns of `Path.sums`


class Wanted(NamedTuple):
    every_area: bool  # above the floor, and not only the best
    step_limit: int  # for one root, after which its floor rises
    lifting: bool  # each root's worth falls by what its limit passes the floor by
    most: int  # areas, after which the search stops
    halt: Mask


class Moats(NamedTuple):
    """For one root. Clusters are numbered across all rates."""

    rates: Floats
    profit: Floats  # by node and rate
    cluster: Ints  # by node and rate; -1 where the node is not profitable
    level: Ints  # each cluster's rate
    surplus: Floats  # each cluster's profit less its moats that are not entered, as the search goes
    start: Ints  # node v lies in `width[at]` of cluster `owner[at]`'s moats, from `start[v]` on
    owner: Ints
    width: Floats


class Path(NamedTuple):
    """By depth, which is the number of parcels held."""

    held: Ints
    rim: Ints  # bits: the neighbours that are still open
    known: Ints  # bits: the nodes that have been on the rim
    limit: Floats  # at each rate
    sums: Floats
    trail_at: Ints
    refused_at: Ints


class Trail(NamedTuple):
    """What has changed on the way down, so that it can be undone."""

    cluster: Ints
    surplus: Floats
    entered_before: Floats
    entered: Floats  # by cluster: how deep into its moats the area reaches
    refused: Ints
    taken_of: Ints  # by group
    refused_of: Floats  # by group: the shares of those that stay out


@subkernel
def descend(
    local: PricingProblem,
    moats: Moats,
    ball: Ints,
    floor: float,
    ceiling: float,
    wanted: Wanted,
    found: list[int],
    begins: list[int],
) -> tuple[float, bool, int]:
    """At each depth, take the first open neighbour, search on, and then go on without it.

    Returns a limit on the worth of the root's areas, whether the search was whole, and its steps.
    Past the step limit the floor rises toward a known `ceiling`, until the search ends. What was
    passed over at a lower floor is below the last one too, so that is still a limit.
    """
    path, trail, beside, refund = _start(local, moats)
    depth = trailed = refusals = steps = 0
    allowed, least, rise = wanted.step_limit, floor, (ceiling - floor) / 64
    while True:
        node = _next_open(path, depth) if _least(path.limit, depth) > floor else -1
        if node >= 0 and _fits(local, path, trail, refund, depth, node):
            steps += 1
            stopped = steps & 4095 == 0 and wanted.halt[0]
            if steps > allowed:
                allowed, floor, rise = allowed + wanted.step_limit // 4, floor + rise, 1.3 * rise
                stopped |= wanted.every_area or not floor < ceiling
            if stopped or len(begins) > wanted.most:
                return ceiling, False, steps
            path.held[depth], path.trail_at[depth], path.refused_at[depth] = node, trailed, refusals
            depth += 1
            trailed = _take(local, moats, path, trail, trailed, depth, node)
            _open_neighbours(path, beside, depth, node)
            if path.sums[depth, WORTH] > least and _is_valid(local, path, depth):
                for at in range(depth):
                    found.append(ball[path.held[at]])
                begins.append(len(found))
                least = least if wanted.every_area else path.sums[depth, WORTH]
                floor = max(floor, least)
            continue
        if node < 0:
            depth -= 1
            if depth <= 0:
                return min(floor, ceiling), floor == least, steps
            node = path.held[depth]
            _undo(local, moats, path, trail, trailed, refusals, depth)
            trailed, refusals = path.trail_at[depth], path.refused_at[depth]
        trail.refused[refusals] = node
        refusals += 1
        trailed = _refuse(local, moats, path, trail, trailed, depth, node)


@subkernel
def _start(local: PricingProblem, moats: Moats) -> tuple[Path, Trail, Ints, Floats]:
    """Also each node's neighbours as bits, and the most that parcels can take off each limit."""
    count, levels, words = len(local.worth), len(moats.rates), (len(local.worth) + 63) // 64
    beside, refund = np.zeros((count, words), np.int64), np.zeros(len(local.upper))
    depths, room = 2, 1 + 1e-9 - local.load[0]
    for node in range(count - 1, -1, -1):  # smallest first, so that the most fit
        room -= local.load[node]
        depths += room >= 0
        for row in range(len(refund)):
            refund[row] += min(local.usage[node, row], 0.0)
        for at in range(local.start[node], local.start[node + 1]):
            beside[node, local.adjacent[at] >> 6] |= 1 << (local.adjacent[at] & 63)
    path = Path(
        np.zeros(depths, np.int64),
        np.zeros((depths, words), np.int64),
        np.zeros((depths, words), np.int64),
        np.zeros((depths, levels)),
        np.zeros((depths, USAGE + len(refund))),
        np.zeros(depths, np.int64),
        np.zeros(depths, np.int64),
    )
    path.rim[0, 0] = path.known[0, 0] = 1
    for cluster in range(len(moats.surplus)):
        path.limit[0, moats.level[cluster]] += max(moats.surplus[cluster], 0.0)
    for level in range(levels):
        path.limit[0, level] += moats.rates[level]
    changes, groups = len(moats.owner) + 2 * count * levels + 1, len(local.bonus)
    trail = Trail(
        np.empty(changes, np.int64),
        np.empty(changes),
        np.empty(changes),
        np.zeros(len(moats.surplus)),
        np.empty(count, np.int64),
        np.zeros(groups, np.int64),
        np.zeros(groups),
    )
    return path, trail, beside, refund


@inlined
def _least(limit: Floats, depth: int) -> float:
    least = np.inf
    for level in range(limit.shape[1]):
        least = min(least, limit[depth, level])
    return least


@inlined
def _next_open(path: Path, depth: int) -> int:
    """Take the first node off the rim, or return -1."""
    for word in range(path.rim.shape[1]):
        bits = path.rim[depth, word]
        if bits:
            path.rim[depth, word] = bits & (bits - 1)
            return int(word * 64 + trailing_zeros(bits))  # type: ignore[call-arg]
    return -1


@inlined
def _fits(
    local: PricingProblem, path: Path, trail: Trail, refund: Floats, depth: int, node: int
) -> bool:
    """Put the sums with a node at the next depth. No later node mends a cap that they break."""
    if depth + 1 >= len(path.held):
        return False
    sums = path.sums
    worth, size = sums[depth, WORTH] + local.worth[node], sums[depth, SIZE] + local.size[node]
    for at in range(local.group_start[node], local.group_start[node + 1]):
        if 0 < trail.taken_of[local.group[at]] <= local.repeats[local.group[at]]:
            worth, size = (
                worth + local.bonus[local.group[at]],
                size - local.overlap[local.group[at]],
            )
    sums[depth + 1, WORTH], sums[depth + 1, SIZE] = worth, size
    fits = size <= local.max_size
    for row in range(len(refund)):
        sums[depth + 1, USAGE + row] = sums[depth, USAGE + row] + local.usage[node, row]
        fits &= sums[depth + 1, USAGE + row] + refund[row] <= local.upper[row]
    return bool(fits and within_reach(local.centres, local.reach, node, path.held, depth, -1))


@inlined
def _is_valid(local: PricingProblem, path: Path, depth: int) -> bool:
    valid = path.sums[depth, SIZE] >= local.min_size
    for row in range(len(local.upper)):
        valid &= local.lower[row] <= path.sums[depth, USAGE + row] <= local.upper[row]
    return bool(valid)


@inlined
def _take(
    local: PricingProblem,
    moats: Moats,
    path: Path,
    trail: Trail,
    trailed: int,
    depth: int,
    node: int,
) -> int:
    """Work out the limits at the depth that the node has led to. Returns the trail's length."""
    lost = 0.0  # the shares of bonuses that refused parcels can no longer make up, and penalties
    for at in range(local.group_start[node], local.group_start[node + 1]):
        group = local.group[at]
        if not trail.taken_of[group]:
            lost += max(local.bonus[group], 0.0) * trail.refused_of[group]
        elif trail.taken_of[group] <= local.repeats[group]:
            lost -= min(local.bonus[group], 0.0)
        trail.taken_of[group] += 1
    for level in range(len(moats.rates)):
        path.limit[depth, level] = path.limit[depth - 1, level] + moats.profit[node, level] - lost
    trailed = _leave_clusters(moats, path, trail, trailed, depth, node)
    for at in range(moats.start[node], moats.start[node + 1]):
        cluster = moats.owner[at]
        if moats.width[at] > trail.entered[cluster]:
            deeper = moats.width[at] - trail.entered[cluster]
            trailed = _change_surplus(moats, path, trail, trailed, depth, cluster, deeper)
            trail.entered[cluster] = moats.width[at]
    return trailed


@inlined
def _refuse(
    local: PricingProblem,
    moats: Moats,
    path: Path,
    trail: Trail,
    trailed: int,
    depth: int,
    node: int,
) -> int:
    """Lower the limits at this depth, now that the node stays out."""
    lost = 0.0
    for at in range(local.group_start[node], local.group_start[node + 1]):
        group = local.group[at]
        if trail.taken_of[group]:
            lost += max(local.bonus[group], 0.0) * local.share[at]
        trail.refused_of[group] += local.share[at]
    for level in range(len(moats.rates) if lost else 0):
        path.limit[depth, level] -= lost
    return _leave_clusters(moats, path, trail, trailed, depth, node)


@inlined
def _leave_clusters(
    moats: Moats, path: Path, trail: Trail, trailed: int, depth: int, node: int
) -> int:
    """A node that is decided, either way, is no longer part of what its clusters may add."""
    for level in range(len(moats.rates)):
        cluster, profit = moats.cluster[node, level], moats.profit[node, level]
        if cluster >= 0:
            trailed = _change_surplus(moats, path, trail, trailed, depth, cluster, -profit)
    return trailed


@inlined
def _change_surplus(
    moats: Moats, path: Path, trail: Trail, trailed: int, depth: int, cluster: int, change: float
) -> int:
    before = trail.surplus[trailed] = moats.surplus[cluster]
    trail.cluster[trailed], trail.entered_before[trailed] = cluster, trail.entered[cluster]
    moats.surplus[cluster] = before + change
    path.limit[depth, moats.level[cluster]] += max(before + change, 0.0) - max(before, 0.0)
    return trailed + 1


@inlined
def _open_neighbours(path: Path, beside: Ints, depth: int, node: int) -> None:
    for word in range(beside.shape[1]):
        new = beside[node, word] & ~path.known[depth - 1, word]
        path.rim[depth, word] = path.rim[depth - 1, word] | new
        path.known[depth, word] = path.known[depth - 1, word] | new


@inlined
def _undo(
    local: PricingProblem,
    moats: Moats,
    path: Path,
    trail: Trail,
    trailed: int,
    refusals: int,
    depth: int,
) -> None:
    """Go back to just before the node at this depth was taken."""
    for at in range(trailed - 1, path.trail_at[depth] - 1, -1):
        moats.surplus[trail.cluster[at]] = trail.surplus[at]
        trail.entered[trail.cluster[at]] = trail.entered_before[at]
    for index in range(path.refused_at[depth], refusals if len(local.group) else 0):
        node = trail.refused[index]
        for at in range(local.group_start[node], local.group_start[node + 1]):
            trail.refused_of[local.group[at]] -= local.share[at]
    for at in range(local.group_start[path.held[depth]], local.group_start[path.held[depth] + 1]):
        trail.taken_of[local.group[at]] -= 1
