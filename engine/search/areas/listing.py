"""The last step of a proof: list every column that a better plan could hold, and pack them all."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ...model.node_sets import NodeSets
from .column_pool import ColumnPool
from .columns import gains_of
from .incumbent import Incumbent
from .pricing.exact import price_exactly
from .set_packing import Packing, pack_exactly

PROOF_STEPS = 100_000_000  # for one root
FIRST_WORK = 50_000_000  # for packing without further cuts
CUT_ROUNDS = 10
FEW_COLUMNS = 12  # need no prices, which may be large and so blur the bound by their rounding


class Listing:
    """Each attempt lists more, or packs for longer."""

    def __init__(self, incumbent: Incumbent, state: SolveState, threads: int, most: int) -> None:
        self.most = most  # columns
        self.incumbent, self.state, self.threads = incumbent, state, threads
        self.depth, self.too_deep = 0.005, math.inf  # in typical areas' values
        self.work = 200_000_000
        self.has_failed = False
        addends = incumbent.master.addends()
        self._margin = 1e-3 * (float(np.abs(addends).sum()) or 1.0)
        self._worst = float(np.minimum(addends, 0).sum()) - self._margin  # below any plan's worth

    def is_in_reach(self, pool: ColumnPool) -> bool:
        value = self.state.value
        near = value - self.state.bound < 0.1 * pool.area_value or pool.master.node_count < 200
        return (near or value == math.inf) and self.depth > 1e-3

    def close_gap(self, pool: ColumnPool) -> None:
        """A plan that holds a column losing more than `depth` is below the LP bound by as much.

        So even a shallower list proves something (Baldacci, Christofides and Mingozzi, 2008).
        """
        master, state, prices, threads = pool.master, self.state, pool.prices, self.threads
        to_beat = max(-state.best.to_beat, self._worst)
        best = price_exactly(master, prices, prices.area, PROOF_STEPS, state, None, threads)
        others = best.bound(replace(master, area_count=master.area_count - 1), prices)
        needed = to_beat - others  # by each column of a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        least = floor - 1e-9 * abs(others) - best.noise
        found = price_exactly(master, prices, least, PROOF_STEPS, state, self.most, threads)
        if not found.complete:
            self.depth = 0.7 * (prices.area - floor) / pool.area_value
            self.too_deep, self.has_failed = self.depth / 0.7, True
            return
        columns = NodeSets.joined(pool.columns.taken(pool.shares > 0), found.columns)
        chosen, limit = self._packed(pool, columns, to_beat)
        if chosen is not None:
            self.incumbent.offer(columns.taken(chosen))
        # The limit is the packing's own worth, so one that was not taken as a plan closes no gap.
        self.prove(max(limit, others + floor if floor > needed else -math.inf))
        if limit == math.inf:
            self.work, self.has_failed = min(4 * self.work, 2**60), True
        elif floor > needed:
            growth = 3 if len(columns) < 500 else 1.5
            self.depth = min(growth * self.depth, (self.depth + self.too_deep) / 2)
        elif chosen is None:  # the search is whole, and any gap that is left is its rounding
            state.halt[0] = True

    def _packed(self, pool: ColumnPool, columns: NodeSets, to_beat: float) -> Packing:
        """First as they are, and then with more cuts."""
        state, part, master = self.state, replace(pool), pool.master
        if len(columns) <= FEW_COLUMNS:
            return pack_exactly(master, columns, master.no_prices, to_beat, self.work, state)
        for work, rounds in ((FIRST_WORK, 0), (self.work, CUT_ROUNDS)):
            for turn in range(rounds + 2):
                if turn < rounds:
                    part.tighten()
                self._reprice(part, columns, 200 if turn < rounds or not rounds else 700)
                if state.over():
                    return Packing(None, math.inf)
            packing = pack_exactly(part.master, columns, part.prices, to_beat, work, state)
            if packing.limit < math.inf:
                break
        return packing

    def _reprice(self, part: ColumnPool, columns: NodeSets, steps: int) -> None:
        """Any prices will do for packing, so the LP holds only the best columns."""
        most = 100 * part.master.area_count + 1000
        part.trim(most)
        part.add(columns.taken(np.argsort(-gains_of(columns, part.master, part.prices))[:most]))
        self.state.count(4e-8 * len(columns.nodes))
        part.balance(steps)

    def prove(self, most_worth: float) -> None:
        """A bound that is below the worth of any plan shows that there is none."""
        none_exists = most_worth < self._worst + self._margin / 2
        self.state.prove(math.inf if none_exists else -most_worth)
