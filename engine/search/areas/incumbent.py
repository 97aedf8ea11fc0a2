"""The best plan so far, which several threads improve a few areas at a time."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints
from .columns import NO_COLUMNS, Columns
from .master_problem import MasterProblem


@dataclass(frozen=True)
class Plan:
    """Disjoint valid areas. It may still miss locked-in parcels, or pass the budget."""

    areas: Columns
    values: Floats
    label: Ints  # each parcel's area, or -1
    faults: int

    @property
    def value(self) -> float:
        return float(self.values.sum())

    def beats(self, other: Plan) -> bool:
        return (-self.faults, self.value) > (-other.faults, other.value + 1e-11 * abs(other.value))


class Incumbent:
    def __init__(self, master: MasterProblem, state: SolveState, parcel_count: int) -> None:
        self.master, self._race, self._parcel_count = master, state, parcel_count
        self._terrain = master.pricing()
        self._lock = threading.RLock()
        self.plan = self._plan_of(NO_COLUMNS)
        self._announce()

    def offer(self, areas: Columns) -> bool:
        plan = self._plan_of(areas)
        with self._lock:
            better = self._fits(plan) and plan.beats(self.plan)
            if better:
                self.plan = plan
                self._announce()
            return better

    def exchange(self, old: Columns, new: Columns) -> bool:
        """Put new areas in place of whichever now lie on the old ones' parcels, if that gains."""
        with self._lock:
            areas = self.plan.areas
            staying = areas.sums(old.covered(self.master.node_count)) == 0
            return self.offer(Columns.joined(areas.taken(staying), new))

    def _plan_of(self, areas: Columns) -> Plan:
        master = self.master
        values = areas.values(self._terrain)
        useful = (values > 0) | (areas.sums(master.locked) > 0) | (areas.sums(master.cost) < 0)
        areas, label = areas.taken(useful), np.full(master.node_count, -1)
        label[areas.nodes] = np.repeat(np.arange(len(areas)), areas.lengths)
        over_budget = master.cost[areas.nodes].sum() > master.budget
        faults = int((master.locked & (label < 0)).sum()) + int(over_budget) * (
            master.node_count + 1
        )
        return Plan(areas, values[useful], label, faults)

    def _fits(self, plan: Plan) -> bool:
        if (plan.label >= 0).sum() < len(plan.areas.nodes):
            return False
        if self.master.apart:
            one, other = plan.label[self.master.graph.edges.T]
            if ((one != other) & (one >= 0) & (other >= 0)).any():
                return False
        return len(plan.areas) <= self.master.area_count

    def _announce(self) -> None:
        if not self.plan.faults:
            labels = np.full(self._parcel_count, -1)
            labels[self.master.origin] = self.plan.label
            self._race.offer(labels, -self.plan.value)
