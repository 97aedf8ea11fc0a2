"""Among plans of equal benefit, prefer the one without land that brings none."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints, members
from ..model.graph import Graph
from ..model.problem import AreasProblem, Limit, RegionProblem

PASSES = 3  # dropping one parcel can free the one behind it


def without_idle_parcels(problem: RegionProblem | AreasProblem, labels: Ints) -> Ints:
    """Drop parcels of no benefit that no limit, lock or link needs. Shaped plans are kept."""
    parcels, floors = problem.parcels, [Limit("count", 1)]
    if isinstance(problem, AreasProblem):
        floors.append(Limit("size", problem.min_size))
    elif problem.goal == "benefit" and not (problem.no_holes or problem.earlier):
        floors += problem.limits
    else:
        return labels
    idle = (labels >= 0) & (parcels.benefit == 0) & (parcels.cost >= 0) & ~parcels.locked_in
    shaped = problem.border_weight or {"border", "proximity"} & {limit.quantity for limit in floors}
    if shaped or not idle.any():
        return labels
    needs = [(getattr(parcels, limit.quantity), limit.lower) for limit in floors]
    labels, edges = labels.copy(), parcels.graph.edges
    one, other = labels[edges.T]
    links_of = dict(enumerate(members(np.where(one == other, one, -1))))
    for label, area in enumerate(members(labels)):
        if not idle[area].any():
            continue
        graph = Graph(len(area), np.searchsorted(area, edges[links_of.get(label, [])]))
        inside = np.ones(len(area), bool)
        pieces = graph.components(inside).max()
        for _ in range(PASSES):
            for node in np.flatnonzero(idle[area] & inside):
                inside[node] = False
                short = any(values[area[inside]].sum() < least for values, least in needs)
                inside[node] = short or graph.components(inside).max() > pieces
        labels[area[~inside]] = -1
    return labels
