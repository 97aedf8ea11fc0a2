"""Without contiguity or rules, an instance is a plain MIP, on which SCIP's cuts beat our search."""

from __future__ import annotations

import math

import numpy as np

from ...control.scip import run_scip
from ...control.state import SolveState
from ...model.arrays import Floats, Mask, indices
from ...model.instance import Instance
from ..lp.glop import proto_of
from ..lp.rows import objective_scale
from .heuristics import Heuristics
from .lagrangian import parcel_bounds, profits
from .relaxation import Relaxation

SMALLEST, LARGEST = 60, 100_000  # parcels: our own search is quick below, and leaner above
WIDEST_SCALE = 1e5  # of a row's largest term over its median, within which SCIP is trusted
CORE_NODES = 500
FIRST_NODE = "limits/totalnodes = 1\nbranching/pscost/priority = 100000\n" + "".join(
    f"heuristics/{name}/freq = -1\n" for name in ("alns", "rens", "feaspump", "farkasdiving")
)
QUICK_CORE = 0.3  # seconds, most of which go to handing the model over


def suits_scip(instance: Instance) -> bool:
    if instance.needs_links or instance.rules or not SMALLEST < instance.node_count < LARGEST:
        return False
    rows = (np.abs(row[row != 0]) for row in instance.node)
    return all(row.max() <= WIDEST_SCALE * np.median(row) for row in rows if len(row))


class PlainMip:
    def __init__(self, instance: Instance, prices: Floats, state: SolveState) -> None:
        self.instance, self.prices, self.state = instance, prices, state
        self.relaxation = Relaxation(instance, indices(instance.node_count), 0)
        self.heuristics = Heuristics(state, 0)

    def prove(self) -> None:
        """On the parcels that a better plan may hold. That there is none is left to our search.

        SCIP tells its bound only when it ends. With the plans that another thread finds meanwhile,
        that of its first node is often enough.
        """
        instance, state = self.instance, self.state
        for options in (FIRST_NODE, "") if state.params.threads > 1 else ("",):
            cutoff = state.cutoff
            allowed = parcel_bounds(instance, self.prices, math.inf, state) < cutoff
            bound = self._solve(instance.locked, allowed | self._best() | instance.locked, options)
            if bound < math.inf:
                state.prove(min(bound, cutoff))
            if state.over():
                return

    def improve(self) -> None:
        """Solve ever larger cores: the parcels nearest to paying their way, and a few others."""
        instance, rng, core = self.instance, self.heuristics.rng, 60.0
        profit = profits(instance, self.prices, sweeps=60)
        doubt = np.abs(profit) / (np.abs(self.prices) @ np.abs(instance.node) + 1e-300)
        while not self.state.over() and core < (~instance.locked).sum() / 2:
            best = self._best() if self.state.value < math.inf else profit > 0
            order = np.argsort(doubt * rng.lognormal(0, 0.5, len(doubt)) * (best == (profit > 0)))
            free = np.zeros(len(best), bool)
            free[order[~instance.locked[order]][: int(core)]] = True
            options = f"limits/totalnodes = {CORE_NODES}\nseparating/maxroundsroot = 5\n"
            started = self.state.spent
            self._solve(instance.locked | (best & ~free), instance.locked | best | free, options)
            core *= 1.5 if self.state.spent - started < QUICK_CORE else 1.1

    def _best(self) -> Mask:
        labels, origin = self.state.best.labels, self.instance.origin
        return np.zeros(len(origin), bool) if labels is None else labels[origin] >= 0

    def _solve(self, lower: Mask, upper: Mask, options: str) -> float:
        relaxation, best = self.relaxation, self._best()
        scale = objective_scale(relaxation.cost)
        model = proto_of(relaxation.cost / scale, relaxation.upper, relaxation.rows)
        for variable, least, most in zip(model.variable, lower.tolist(), upper.tolist()):
            variable.is_integer, variable.lower_bound, variable.upper_bound = True, least, most
        if best.any():
            model.solution_hint.var_index.extend(range(len(best)))
            model.solution_hint.var_value.extend(best.astype(float).tolist())
        values, bound = run_scip(model, self.state, options)
        if values is not None:
            self.heuristics.offer(self.instance, values[: len(lower)] > 0.5)
        return bound * scale
