"""Cuts for MIN_WIDTH. Each says that a plan with some parcels must hold one of some others."""

from __future__ import annotations

import math
import threading
from functools import cached_property
from typing import TYPE_CHECKING, Callable

import numpy as np
import shapely

from ..arrays import Floats, Ints, Mask, indices, mask_of, totals
from ..rules.rule import VIOLATION, Cut, cut_of
from .gates import Gates, Parting
from .positions import Positions

if TYPE_CHECKING:
    from ..rules.min_width import MinWidth

WINDOW_EFFORT = 1.2  # in the seconds of `Passages.effort`
COVER_SECONDS = 0.1  # for one round
PAIRS_PER_ROUND = 4
BARRIERS_PER_SEARCH = 60
# Added to each parcel's LP value. A larger one finds barriers of fewer parcels, which cut deeper.
BURDENS = (0.05, 0.005, 1e-5)


class WidthCuts:
    """For plans that hold only parcels in play. `count` is told the work that is done."""

    def __init__(
        self, rule: MinWidth, in_play: Mask, locked: Mask, count: Callable[[float], None]
    ) -> None:
        self.rule, self.passages, self._count = rule, rule.passages, count
        self._in_play, self._locked = in_play, locked
        self._lock, self._rng = threading.Lock(), np.random.default_rng(0)
        self._partings: dict[tuple[int, int], Parting] = {}

    def broken_by(self, selected: Floats) -> list[Cut]:
        selected = np.clip(selected, 0, 1)
        with self._lock:
            cuts = self._barrier_cuts(selected) + self._cover_cuts(selected)
            if self.rule.in_one_piece and (gates := self._gates) is not None:
                proven, in_play = gates.proven
                if (self._in_play <= in_play).all():
                    cuts += [cut for cut in proven if cut.is_broken_by(selected)]
        if not cuts and np.minimum(selected, 1 - selected).max() < VIOLATION:
            cuts = self._growth_cuts(selected > 0.5)
        distinct = {cut.parcels.tobytes(): cut for cut in cuts}
        return [cut for cut in distinct.values() if cut.is_broken_by(selected)]

    def _growth_cuts(self, chosen: Mask) -> list[Cut]:
        """A disc has less room in less land, so parcels that no room joins need more of it."""
        cuts = []
        for piece in (one for one in self.rule.pieces(chosen) if not self.rule.is_wide(one)):
            own, reach = mask_of(piece, len(chosen)), self.passages.reach(piece, self.rule.metres)
            beside = np.flatnonzero(self.rule.links.around(own) & self._in_play)
            witnesses: list[int] = []
            rooms = np.unique(reach.room)
            while len(rooms) or not witnesses:  # the rooms that touch every witness so far
                touching = np.bincount(reach.parcel[np.isin(reach.room, rooms)], minlength=len(own))
                witnesses.append(int(piece[touching[piece].argmin()]))
                rooms = np.intersect1d(rooms, reach.room[reach.parcel == witnesses[-1]])
            cuts.append(self._joined_cut(own, witnesses, beside))
        return cuts

    def _joined_cut(self, piece: Mask, parcels: list[int], remedies: Ints) -> Cut:
        """Where these parcels are in one piece, as they are in `piece`, a remedy is selected."""
        if not self.rule.in_one_piece:
            chains = [self.rule.links.shortest_chain(piece, parcels[0], one) for one in parcels]
            parcels = np.unique(np.concatenate(chains)).tolist()
        plus, minus = np.setdiff1d(parcels, remedies), np.setdiff1d(remedies, parcels)
        return cut_of(plus, minus, len(parcels) - 1)

    def _barrier_cuts(self, selected: Floats) -> list[Cut]:
        """Between two parcels of one piece, the disc crosses every barrier."""
        cuts: list[Cut] = []
        piece = self.rule.links.components(selected > 0.99)
        for one, other in self._pairs(selected, piece):
            if self.rule.stop() or (gates := self._gates) is None:
                break
            if (one, other) not in self._partings:
                self._partings = dict(list(self._partings.items())[-30:])
                self._partings[one, other] = gates.parting(*np.array([[one], [other]], np.int64))
                self._count(3e-3 + 4e-8 * len(gates.graph.edges))
            own, barriers = piece == piece[one], self._barriers(gates, selected, one, other)
            cuts += [self._joined_cut(own, [one, other], barrier) for barrier in barriers]
        return cuts

    def _barriers(self, gates: Gates, selected: Floats, one: int, other: int) -> list[Ints]:
        is_parcel, found = (gates.parcel >= 0) & self._in_play[gates.parcel], []
        value = np.where(is_parcel, selected[gates.parcel], 0)
        tried, room = indices(len(value))[value > VIOLATION], selected[one] + selected[other] - 1
        for burden in BURDENS:
            weight = value + burden * is_parcel * self._rng.uniform(0.7, 1.3, len(value))
            # The outer wall comes first, and most barriers end on it.
            source = 0 if burden != BURDENS[1] else int(self._rng.integers(len(value)))
            barriers = gates.barriers(self._partings[one, other], weight, source, tried)
            self._count(5e-4 + 4e-8 * len(gates.graph.edges))
            light = np.flatnonzero(barriers.sums(selected) < room - 10 * VIOLATION)
            found += [barriers[index] for index in light[:BARRIERS_PER_SEARCH]]
            if len(found) >= BARRIERS_PER_SEARCH:
                break
        return found

    @cached_property
    def _gates(self) -> Gates | None:
        return self.rule.gates_for(self._in_play, self._count)

    def _pairs(self, selected: Floats, piece: Ints) -> list[tuple[int, int]]:
        """Parcels that the LP all but selects, far apart and each amid others that it selects."""
        locks, links, rng = np.flatnonzero(self._locked), self.rule.links, self._rng
        firm = np.flatnonzero(selected > (0.55 if self.rule.in_one_piece else 0.99))
        if len(firm) < 2:
            return []
        depth, (one, other) = selected, np.concatenate([links.edges, links.edges[:, ::-1]]).T
        for _ in range(3):
            depth = selected * totals(one, depth[other], len(depth)) / np.maximum(links.degrees, 4)
        merit = selected[firm] ** 4 * (depth[firm] + 0.1 * rng.random(len(firm)))
        ends = rng.permutation(locks)[:PAIRS_PER_ROUND].tolist() or [int(firm[merit.argmax()])]
        if not self.rule.in_one_piece:
            ends = [int(rng.choice(firm))]
            merit *= piece[firm] == piece[ends[0]]
        centres = self.passages.centres
        while len(ends) <= PAIRS_PER_ROUND:
            away = np.linalg.norm(centres[firm, None] - centres[ends], axis=2).min(axis=1)
            if not (away * merit).any():
                break
            ends.append(int(firm[(away * merit).argmax()]))
        return [(min(ends[0], end), max(ends[0], end)) for end in ends[1:]]

    def _cover_cuts(self, selected: Floats) -> list[Cut]:
        """A selected parcel is touched from some place, and the disc needs all that lies there."""
        support = selected > 10 * VIOLATION
        positions = self.rule.known_positions(support)
        if positions is None and self.passages.effort[self._in_play].sum() <= WINDOW_EFFORT:
            positions = self.rule.positions_around(support, self._in_play, math.inf, self._count)
        if positions is None:
            return []
        # A parcel is safe if one position that touches it has all that it needs, as much as it.
        touching, cuts, seconds = positions.touching.taken(support), [], 0.0
        near, place = np.unique(touching.nodes, return_inverse=True)
        needs, best = positions.needs.taken(near), np.zeros(len(touching))
        if len(near):
            least = np.minimum.reduceat(selected[needs.nodes], needs.start[:-1])
            np.maximum.at(best, touching.owners, least[place])
        lack = (selected[support] - best) * self._rng.uniform(0.5, 1, len(best))
        for parcel in np.flatnonzero(support)[np.argsort(-lack)[: (lack > 0.03).sum()]].tolist():
            if seconds > COVER_SECONDS or self.rule.stop():
                break
            cover, spent = self._cover(positions, selected, parcel)
            cuts += [] if cover is None else [cut_of([parcel], cover, 0)]
            seconds += spent
        self._count(seconds + 3e-4 + 3e-8 * len(needs.nodes))
        return cuts

    def _cover(
        self, positions: Positions, selected: Floats, parcel: int
    ) -> tuple[Ints | None, float]:
        """Parcels without which no disc touches this one, if they weigh less; and the work."""
        passages, width = self.passages, self.rule.metres
        near = passages.near(parcel, width)
        near = near[self._in_play[near]]
        needs = positions.needs.taken(positions.touching[parcel])
        needs = needs.taken(needs.sums(~mask_of(near, len(selected))) == 0)
        table = np.zeros((len(needs), len(near)), bool)
        table[needs.owners, np.searchsorted(near, needs.nodes)] = True
        weight, seconds = np.where(near == parcel, np.inf, selected[near] + 0.02), 3e-4
        for _ in range(4):
            cover = _hitting_set(table, weight)
            if cover is None or selected[near[cover]].sum() > selected[parcel] - 0.02:
                break
            # The positions are only a sample, so the exact geometry has the last word.
            reach = passages.reach(near[~cover], width)
            seconds += 5e-4 + passages.effort[near].sum()
            if parcel not in reach.parcel:
                return near[cover], seconds
            centres = shapely.points(reach.centre[reach.parcel == parcel])[:, None]
            needed = shapely.distance(centres, passages.shapes[near]) < 0.999 * width / 2
            table = np.vstack([table, needed & ~cover])
        return None, seconds


def _hitting_set(table: Mask, weight: Floats) -> Mask | None:
    """Columns of little weight that between them mark every row."""
    taken, open_rows = np.zeros(len(weight), bool), table
    while len(open_rows):
        worth = open_rows.sum(axis=0) / weight
        if not worth.any():
            return None
        taken[worth.argmax()] = True
        open_rows = open_rows[~open_rows[:, worth.argmax()]]
    for column in np.flatnonzero(taken)[np.argsort(-weight[taken])]:
        taken[column] = False
        taken[column] = not table[:, taken].any(axis=1).all()
    return taken
