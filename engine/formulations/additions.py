"""Rows that the papers lack, for the terms and rules that are added around their models."""

from __future__ import annotations

import math

import numpy as np

from ..model.arrays import Ints, Mask
from ..model.instance import Instance
from ..model.node_sets import NodeSets
from ..model.rules.extent import MaxExtent
from ..model.rules.holes import NoHoles
from .arcs import Arcs
from .model import Model


def add_repeats(model: Model, groups: NodeSets, selected: Ints, two_sided: Mask) -> Ints:
    """A variable for each group's selected parcels beyond the first.

    It is at most that, and rewards raise it. Where `two_sided`, it is at least that too.
    """
    repeats = []
    for index in range(len(groups)):
        own = selected[groups[index]]
        repeats.append((model.binaries(1) if len(own) == 2 else model.flows(1, len(own) - 1))[0])
        for at in range(len(own)):
            model.require((1, repeats[-1]), (-1, np.delete(own, at)), at_most=0)
        if two_sided[index]:
            model.require((1, own), (-1, repeats[-1]), at_most=1)
    return np.array(repeats, np.int64)


def far_parcels_exclude_each_other(
    model: Model, rule: MaxExtent, parcels: Ints, selected: Ints
) -> None:
    """One row a parcel: with it, none of the later ones that lie too far from it."""
    for node, parcel in enumerate(parcels):
        far = selected[node:][rule.too_far(parcel, parcels[node:])]
        if len(far):
            model.require((len(far), selected[node]), (1, far), at_most=len(far))


def unselected_parcels_drain_outside(
    model: Model, rule: NoHoles, instance: Instance, selected: Ints
) -> None:
    """No holes: Shirabe's flow again, from each unselected parcel to the outside."""
    graph, most = rule.surroundings, instance.parcel_count
    flow = Arcs(graph, model.flows(2 * len(graph.edges), most))
    variable_of = dict(zip(instance.origin.tolist(), selected.tolist()))
    for node in range(graph.node_count - 1):
        own = [variable_of[node]] if node in variable_of else []
        model.equate((1, flow.out_of(node)), (-1, flow.into(node)), (1, own), to=int(node < most))
        model.require((1, flow.into(node)), (most, own), at_most=most if own else math.inf)
