"""Among plans of equal benefit, prefer the one without land that brings none."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats, Ints, Mask, inlined, kernel, members, unlabelled
from ..model.graph import Graph
from ..model.problem import Problem, RegionProblem
from ..model.rules.apart import Apart
from .paths import can_leave, neighbours_inside

DETOUR = 200  # the longest search for another way round an idle parcel


def without_idle_parcels(problem: Problem, labels: Ints) -> Ints:
    """Drop parcels of no benefit, and connectors, that no limit, lock or link needs.

    Shaped plans are kept as they are.
    """
    parcels, is_region = problem.parcels, isinstance(problem, RegionProblem)
    shaped = problem.border_weight or problem.uses("border", "proximity", "loosest", "shortfall")
    if shaped or len(problem.rules) > len(problem.rules_of(Apart)):
        return labels
    idle = (labels >= 0) & (parcels.column(problem.goal) == 0) & ~parcels.locked_in
    idle &= (
        parcels.cost >= 0 if problem.goal == "benefit" else parcels.columns.get("connector", 0) > 0
    )
    idle[parcels.overlaps.parcels.nodes] = False
    if not idle.any():
        return labels
    one, other = labels[parcels.graph.edges.T]
    graph = Graph(len(labels), parcels.graph.edges[(one == other) & (one >= 0)])
    inside, piece = labels >= 0, graph.components(labels >= 0)
    usage, group, room = _room_to_drop(problem, piece, idle)
    # Leaves of a forest that avoids idle parcels go in one sweep. Then a search finds detours.
    forest = graph.lightest_forest(inside, idle[graph.edges].sum(axis=1, dtype=float))
    for links, detour in ((Graph(len(labels), graph.edges[forest]), 1), (graph, DETOUR)):
        _drop(links.start, links.adjacent, inside, idle, usage, group, room, detour)
    inside[(labels >= 0).argmax()] |= is_region and not inside.any()
    tidied = unlabelled(len(labels))
    tidied[inside] = np.unique(labels[inside], return_inverse=True)[1]
    return tidied


def _room_to_drop(problem: Problem, piece: Ints, idle: Mask) -> tuple[Floats, Ints, Floats]:
    """By limit: each parcel's use, the total that it is part of, and that total's room to fall."""
    parcels, pieces = problem.parcels, members(piece)
    usage = np.array([parcels.column(one.quantity) for one in problem.limits]).reshape(
        -1, len(idle)
    )
    group, room = np.zeros(usage.shape, np.int64), np.zeros((len(usage), len(pieces)))
    for row, limit in enumerate(problem.limits):
        idle &= (usage[row] >= 0) | (limit.upper == np.inf)
        group[row] = np.maximum(piece, 0) * limit.each
        held = np.bincount(group[row], usage[row] * (piece >= 0), len(pieces))
        repeated = parcels.overlaps.size @ parcels.overlaps.parcels.repeats(piece >= 0)
        room[row] = held - limit.lower - repeated * (limit.quantity == "size")
        whole = not (usage[row] % 1).any()  # then the sums here are exact
        room[row] -= 0 if whole else 1e-9 * np.abs(usage[row, piece >= 0]).sum()
    return usage, group, room


@kernel
def _drop(
    start: Ints,
    adjacent: Ints,
    inside: Mask,
    idle: Mask,
    usage: Floats,
    group: Ints,
    room: Floats,
    detour: int,
) -> None:
    mark, queue = np.zeros(len(inside) + 1, np.int64), np.empty(detour, np.int64)
    pending = [node for node in range(len(inside)) if idle[node]]
    while pending:
        node = pending.pop()
        if not inside[node] or not _has_room(usage, group, room, node):
            continue
        is_leaf = neighbours_inside(start, adjacent, inside, node) <= 1
        if is_leaf or (detour > 1 and can_leave(start, adjacent, inside, node, mark, queue)):
            inside[node] = False
            for row in range(len(usage)):
                room[row, group[row, node]] -= usage[row, node]
            for at in range(start[node], start[node + 1]):
                if idle[adjacent[at]] and inside[adjacent[at]]:
                    pending.append(adjacent[at])


@inlined
def _has_room(usage: Floats, group: Ints, room: Floats, node: int) -> bool:
    fits = True
    for row in range(len(usage)):
        fits &= usage[row, node] <= max(room[row, group[row, node]], 0.0)
    return fits
