"""Columns that keep a least width, from columns that were found with no regard to it."""

from __future__ import annotations

import numpy as np

from ....control.clock import Clock
from ....model.arrays import Floats, Ints, Mask, indices, mask_of, unlabelled
from ....model.node_sets import NodeSets
from ....model.rules.min_width import MinWidth
from ....model.width.positions import Positions
from ....model.width.routes import widened
from ...region.annealing import Rows
from ...region.wide_annealing import anneal_wide, ground_of, piece_on
from ..columns import keep_limits, shadows_of, values_of
from ..master_problem import MasterProblem, PricingProblem

LARGE_AREA = 60  # parcels: from here on, a round anneals only about one column for each area
PATIENCE = 3000  # positions searched for a way to the next parcel of an area
MOVES_PER_PARCEL = (120, 900)  # the fewest and the most


class WideAreas:
    def __init__(
        self,
        master: MasterProblem,
        pricing: PricingProblem,
        rule: MinWidth,
        clock: Clock,
        seed: int,
    ) -> None:
        self.master, self.pricing, self.rule, self.clock = master, pricing, rule, clock
        self.rng = np.random.default_rng(seed)
        self._node = unlabelled(master.parcel_count)
        self._node[master.origin] = indices(master.node_count)

    def from_thin(self, first: NodeSets, thin: NodeSets, sweeps: int) -> NodeSets:
        """The thin ones that are plainly wide, and annealed forms of the best of both kinds."""
        master = self.master
        areas = NodeSets(thin.start, master.origin[thin.nodes])
        if len(areas):
            best = areas[int(values_of(thin, self.pricing).argmax())]
            self._positions(mask_of(best, master.parcel_count))
        is_wide = self.rule.plainly_hold(areas)
        others = thin.taken(~is_wide)
        order, uses = np.argsort(-values_of(others, self.pricing)), np.zeros(master.node_count)
        effort = float(np.clip(LARGE_AREA / master.typical_parcels, 1, 6))
        most, first = int(effort * (master.area_count + 3)), first.taken(first.lengths > 1)
        again = range(min(len(first), len(others), most // 2))
        found = [self._annealed(first[index], self._node, sweeps) for index in again]
        for index in order.tolist():
            if len(found) == most or self.clock.over():
                break
            # Where there are many, the best would otherwise all lie in one place.
            if len(order) <= most or uses[others[index]].mean() < 1.5:
                uses[others[index]] += 1
                found.append(self._annealed(others[index], self._node, sweeps))
        return NodeSets.joined(thin.taken(is_wide), self._valid(found))

    def side_by_side(self, first: NodeSets, thin: NodeSets, sweeps: int) -> NodeSets:
        """From either of two plans, areas that keep clear of each other."""
        plan = thin if self.rng.random() < 0.3 else first
        areas = [plan[index] for index in range(len(plan))]
        for index, area in enumerate(areas):
            others = NodeSets.of(areas[:index] + areas[index + 1 :])
            node = self._node.copy()
            node[self.master.origin[others.nodes]] = -1
            node[self.master.origin[shadows_of(others, self.master).nodes]] = -1
            areas[index] = self._annealed(area, node, sweeps)
        return self._valid(areas)

    def _valid(self, areas: list[Ints]) -> NodeSets:
        found = NodeSets.of(areas)
        graph, count = self.master.graph, self.master.node_count
        whole = [graph.components(mask_of(area, count)).max() == 0 for area in areas]
        return found.taken(keep_limits(found, self.master) & np.array(whole, bool))

    def _annealed(self, area: Ints, node: Ints, sweeps: int) -> Ints:
        master, worth = self.master, self.pricing.worth
        if self.clock.over():
            return area[:0]
        chosen = mask_of(master.origin[area], master.parcel_count) & (node >= 0)
        positions = self._positions(chosen)
        if positions is None:
            return node[self.rule.best_room(np.flatnonzero(chosen))]
        density = max(worth[area].sum(), 0) / (master.size[area].sum() or 1.0)
        loss = np.maximum(density * master.size - worth, 0) + 0.1 * density * master.size + 1e-12
        toll = np.where(chosen, 0, np.where(node >= 0, loss[node], np.inf))
        first, start = widened(positions, chosen, chosen & False, toll, PATIENCE)
        if start < 0:
            return area[:0]
        rows = self._rows(area, density)
        ground = ground_of(positions, self.rule, node, chosen & False, master.rules)
        steps = int(np.clip(4 * sweeps, *MOVES_PER_PARCEL)) * (len(area) + 5)
        heat = float(np.abs(worth[area]).mean() or 1.0) * self.rng.uniform(0.03, 0.25)
        self.clock.count(5e-4 + 3e-8 * master.parcel_count + positions.move_seconds * steps)
        found = anneal_wide(
            ground,
            rows,
            piece_on(ground, rows, np.zeros(len(rows.lower))),
            indices(len(first))[first],
            start,
            heat,
            steps,
            int(self.rng.integers(2**31, dtype=np.int64)),
            self.clock.halt,
        )
        return np.sort(node[found])

    def _positions(self, chosen: Mask) -> Positions | None:
        return self.rule.positions_around(
            chosen, self._node >= 0, self.clock.spent, self.clock.count
        )

    def _rows(self, area: Ints, density: float) -> Rows:
        pricing, outer = self.pricing, self.master.each.outer
        node: Floats = np.column_stack([-pricing.worth, pricing.size, pricing.usage])
        shared = np.zeros((len(pricing.bonus), node.shape[1]))
        shared[:, 0], shared[:, 1] = -pricing.bonus, -pricing.overlap
        price = np.zeros(node.shape[1])
        price[:2] = 1, density
        return Rows(
            np.ascontiguousarray(node),
            pricing.group_start,
            pricing.group,
            shared,
            np.append(-np.inf, outer[0]),
            np.append(np.inf, outer[1]),
            price,
            np.abs(node[area]).mean(axis=0) + 1e-300,
        )
