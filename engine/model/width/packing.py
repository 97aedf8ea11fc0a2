"""As many barriers between two groups of parcels as the parcels' tolls can pay for.

A plan that joins the groups holds a parcel of each barrier, so it pays at least their amounts.
The best such packing is a circulation that winds round one group as often as it can.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from ..arrays import Floats, Ints, Mask, indices, ranks
from ..graph import Graph
from ..node_sets import NO_SETS, NodeSets
from .gates import Gates, Parting

UNITS = 1000  # of flow, in a usual toll
REWARD = 300  # for a turn. Each parcel costs 1, so that barriers are short and tolls are left over.


class Packing(NamedTuple):
    barriers: NodeSets
    amounts: Floats


def packed(gates: Gates, parting: Parting, toll: Floats, enough: float, halt: Mask) -> Packing:
    """A parcel with an infinite toll is a wall. No amount is larger than `enough`."""
    room = np.where(gates.parcel >= 0, toll[gates.parcel], np.inf)
    is_wall, pairs = np.isinf(room), gates.graph.edges
    keep = parting.usable & (room[pairs] > 0).all(axis=1)
    pairs, winding = pairs[keep], parting.winding[keep]
    node, level = _joined_walls(pairs, winding, is_wall)
    winding, pairs = winding + level[pairs[:, 0]] - level[pairs[:, 1]], node[pairs]
    is_loop = pairs[:, 0] == pairs[:, 1]
    if winding[is_loop].any():  # walls alone part the groups
        return Packing(NodeSets.of([indices(0)]), np.array([enough]))
    priced = room[~is_wall & (room > 0)]
    if not len(priced) or not winding.any():
        return Packing(NO_SETS, np.zeros(0))
    unit = float(np.median(priced)) / UNITS
    capacity = np.minimum(np.minimum(room, enough) / unit, 1e9).astype(np.int64)
    capacity[is_wall] = capacity[~is_wall].sum()
    arcs = np.column_stack([pairs, winding])[~is_loop]
    arcs = arcs[np.unique(arcs @ [1, len(room), len(room) ** 2], return_index=True)[1]]
    arcs = np.concatenate([arcs, arcs[:, [1, 0, 2]] * [1, 1, -1]])
    cycles, amounts = _cycles(arcs, _circulation(arcs, capacity), halt)
    barriers = [np.unique(gates.parcel[one[~is_wall[one]]]) for one in cycles]
    return Packing(
        NodeSets.of(barriers), _afforded(barriers, unit * np.array(amounts, float), toll)
    )


def _afforded(barriers: list[Ints], amounts: Floats, toll: Floats) -> Floats:
    """A parcel in several parts has lent its whole toll to each, and must pay it only once."""
    left, paid = toll.copy(), np.zeros(len(amounts))
    order = np.argsort([len(one) for one in barriers], kind="stable").tolist()
    for wish in (amounts, amounts.sum() + 0 * amounts):
        for index in order:
            more = min(wish[index], left[barriers[index]].min(initial=np.inf))
            left[barriers[index]] -= more
            paid[index] += more
    return paid


def _joined_walls(pairs: Ints, winding: Ints, is_wall: Mask) -> tuple[Ints, Ints]:
    """For each obstacle, the one that stands for its joined walls, and the winding from there."""
    node, level = indices(len(is_wall)), np.zeros(len(is_wall), np.int64)
    among = is_wall[pairs].all(axis=1)
    forest = Graph(len(is_wall), pairs[among]).lightest_forest(is_wall, np.zeros(among.sum()))
    steps: dict[int, list[tuple[int, int]]] = {}
    for (one, other), turn in zip(pairs[among][forest].tolist(), winding[among][forest].tolist()):
        steps.setdefault(one, []).append((other, turn))
        steps.setdefault(other, []).append((one, -turn))
    while steps:
        waiting = [next(iter(steps))]
        for here in waiting:
            for there, turn in steps.pop(here):
                if there in steps:
                    node[there], level[there] = node[here], level[here] + turn
                    waiting.append(there)
    return node, level


def _circulation(arcs: Ints, capacity: Ints) -> Ints:
    """The flow on each row of (from, to, winding). An obstacle is an arc from its in to its out."""
    used = np.bincount(arcs[:, 0], minlength=len(capacity)) > 0
    number, count, solver = ranks(used), int(used.sum()), SimpleMinCostFlow()
    added = solver.add_arcs_with_capacity_and_unit_cost(
        np.concatenate([number[arcs[:, 0]] + count, indices(count)]).astype(np.int32),
        np.concatenate([number[arcs[:, 1]], indices(count) + count]).astype(np.int32),
        np.concatenate([capacity[arcs[:, :2]].min(axis=1), capacity[used]]),
        np.concatenate([-REWARD * arcs[:, 2], np.ones(count, np.int64)]),
    )
    if solver.solve() != solver.OPTIMAL:
        return np.zeros(len(arcs), np.int64)
    return solver.flows(added[: len(arcs)])


def _cycles(arcs: Ints, flow: Ints, halt: Mask) -> tuple[list[Ints], list[int]]:
    """Take a circulation apart. Only cycles that wind are barriers. A halt leaves some out."""
    leaving: dict[int, list[list[int]]] = {}
    for tail, *arc in np.column_stack([arcs, flow])[flow > 0].tolist():
        leaving.setdefault(tail, []).append(arc)  # its head, its winding, and the flow left
    cycles, amounts = [], []
    for first in leaving:
        while leaving[first] and not halt[0]:
            place: dict[int, int] = {}
            here = first
            while here not in place:
                place[here], here = len(place), leaving[here][-1][0]
            cycle = list(place)[place[here] :]
            amount = min(leaving[node][-1][2] for node in cycle)
            if sum(leaving[node][-1][1] for node in cycle):
                cycles.append(np.array(cycle, np.int64))
                amounts.append(amount)
            for node in cycle:
                leaving[node][-1][2] -= amount
                if not leaving[node][-1][2]:
                    leaving[node].pop()
    return cycles, amounts
