"""The best plan so far, which several threads improve a few areas at a time."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, unlabelled
from ...model.node_sets import NO_SETS, NodeSets
from ...model.rules.apart import holds_between
from .columns import spending_of, values_of
from .master_problem import MasterProblem


@dataclass(frozen=True)
class Plan:
    """Disjoint valid areas. It may still miss locked-in parcels, or a limit on the whole plan."""

    areas: NodeSets
    values: Floats
    value: float
    label: Ints  # each parcel's area, or -1
    faults: float  # the locks that it misses, and how far it is from each limit

    def beats(self, other: Plan) -> bool:
        return (-self.faults, self.value) > (-other.faults, other.value + 1e-14 * abs(other.value))


class Incumbent:
    def __init__(self, master: MasterProblem, state: SolveState | None = None) -> None:
        """Without a state, its plans are for a part of the land, and stay private."""
        self.master, self._state = master, state
        self._lock = threading.RLock()
        self._row_scale = np.abs(master.plan.node).sum(axis=1) + np.abs(master.plan.caps)
        self.plan = self._plan_of(NO_SETS)  # replaced whole, so read it once
        self._announce()

    def offer(self, areas: NodeSets) -> bool:
        plan = self._plan_of(areas)
        with self._lock:
            better = plan.beats(self.plan) and self._fits(plan)
            if better:
                self.plan = plan
                self._announce()
            return better

    def exchange(self, old: NodeSets, new: NodeSets) -> bool:
        """Put new areas in place of whichever now lie on the old ones' parcels, if that gains."""
        with self._lock:
            areas = self.plan.areas
            staying = areas.sums(old.covered(self.master.node_count)) == 0
            return self.offer(NodeSets.joined(areas.taken(staying), new))

    def _plan_of(self, areas: NodeSets) -> Plan:
        master = self.master
        values, spending = values_of(areas, master.unpriced), spending_of(areas, master)
        useful = (values > 0) | (areas.sums(master.locked) > 0) | (spending < 0).any(axis=0)
        areas, label = areas.taken(useful), unlabelled(master.node_count)
        label[areas.nodes] = areas.owners
        excess = np.array([math.fsum(row) for row in spending[:, useful]]) - master.plan.caps
        # A limit that the empty plan keeps comes before the locks, and a floor after them.
        weight = np.where(master.plan.caps >= 0, master.node_count + 1.0, 0.0)
        broken = excess > 0
        faults = (weight[broken] + excess[broken] / self._row_scale[broken]).sum()
        faults += (master.locked & (label < 0)).sum()
        bonuses = values_of(areas, master.unpriced._replace(worth=0 * master.worth))
        value = math.fsum(np.concatenate([master.worth[areas.nodes], bonuses]))
        return Plan(areas, values[useful], value, label, float(faults))

    def can_pack(self, areas: NodeSets) -> bool:
        return self._fits(self._plan_of(areas))

    def _fits(self, plan: Plan) -> bool:
        disjoint = (plan.label >= 0).sum() == len(plan.areas.nodes)
        few = len(plan.areas) <= self.master.area_count
        return bool(disjoint and few and holds_between(self.master.conflicts, plan.label))

    def _announce(self) -> None:
        if self._state and not self.plan.faults:
            labels = unlabelled(self.master.parcel_count)
            labels[self.master.origin] = self.plan.label
            self._state.offer(labels, -self.plan.value)
