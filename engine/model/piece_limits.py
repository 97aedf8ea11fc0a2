"""Limits on each piece of a region. The pieces are not known ahead, so this is a rule."""

from __future__ import annotations

import heapq
import math

import numpy as np

from .arrays import Floats, Ints, Mask, mask_of, members
from .problem import Limit
from .rounding import rounding_of
from .rules.rule import VIOLATION, Cut, Rule, cut_of, levels_of
from .totals import Totals


class PieceLimits(Rule):
    parameter = "MIN_CLUSTER_SIZE"

    def __init__(self, totals: Totals, limits: list[Limit]) -> None:
        self._totals, self.limits = totals, limits
        self._graph, self._allowed = totals.problem.parcels.graph, totals.problem.parcels.allowed
        rows = [totals.outer_row(limit) for limit in limits]
        # By limit and parcel. Overlaps can only take away from these.
        self.usage = np.array([terms.node for terms, _, _ in rows])
        self.lower, self.upper = np.array([row[1:] for row in rows]).T
        self._grows = self.usage.min(axis=1) >= 0  # no parcel lowers the total
        self._overlapping = any(terms.shared.any() for terms, _, _ in rows)

    def implied_limits(self, clusters: int) -> list[Limit]:
        """On the whole plan, which has at least one piece and at most `clusters`."""
        implied = []
        for limit, grows in zip(self.limits, self._grows):
            slack = 1 + 2 * rounding_of(limit.quantity)
            most = limit.upper * clusters * slack if clusters else math.inf
            if grows and not self._overlapping:
                implied.append(Limit(limit.quantity, limit.lower / slack, most))
        return implied

    def _broken(self, chosen: Mask) -> list[Ints]:
        pieces = members(self._graph.components(chosen))
        return [piece for piece in pieces if not self._keeps(piece)]

    def _keeps(self, piece: Ints) -> bool:
        usage = self.usage[:, piece]
        total, doubt = usage.sum(axis=1), 1e-6 * np.abs(usage).sum(axis=1)
        if (total < self.lower).any():
            return False
        clear = (self.lower + doubt < total) & (total < self.upper - doubt)
        if clear.all() and not self._overlapping:
            return True
        inside = mask_of(piece, len(self._allowed))
        return all(self._totals.keeps(limit, inside) for limit in self.limits)

    def _falls_short(self, piece: Ints) -> bool:
        """Whether no part of it could be a piece either."""
        return bool((np.maximum(self.usage[:, piece], 0).sum(axis=1) < self.lower).any())

    def holds(self, chosen: Mask) -> bool:
        return not self._broken(chosen)

    def cuts(self, selected: Floats) -> list[Cut]:
        cuts = []
        for level in levels_of(selected, least=VIOLATION):
            for piece in self._broken(selected >= level):
                around = np.flatnonzero(self._graph.around(mask_of(piece, len(selected))))
                if self._falls_short(piece):  # so each of its parcels needs one from around it
                    cuts += [cut_of([parcel], around, 0) for parcel in piece]
                else:  # so it loses a parcel or gains one
                    cuts.append(cut_of(piece, around, len(piece) - 1))
        return [cut for cut in cuts if cut.is_broken_by(selected)]

    def usable(self, allowed: Mask, locked: Mask) -> Mask:
        """A piece lies within one connected group, so that group must hold enough."""
        group = self._graph.components(allowed)
        usable = allowed.copy()
        for usage, lower in zip(self.usage, self.lower):
            held = np.bincount(group[allowed], np.maximum(usage[allowed], 0))
            usable[allowed] &= held[group[allowed]] >= lower
        return usable

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        """Grow each piece that falls short, by the neighbours with the least toll for their use."""
        chosen, graph = chosen.copy(), self._graph
        row = int((self.lower / np.maximum(self.usage.mean(axis=1), 1e-300)).argmax())
        usage, piece_of = self.usage[row], graph.components(chosen)
        price = toll / np.maximum(usage, 1e-300)
        for label, piece in enumerate(members(piece_of)):
            total, rim = usage[piece].sum(), [(-math.inf, parcel) for parcel in piece.tolist()]
            while rim and total < self.lower[row]:
                _, parcel = heapq.heappop(rim)
                if piece_of[parcel] != label:
                    total += usage[parcel]
                    chosen[parcel], piece_of[parcel] = True, label
                for other in graph.neighbours(parcel).tolist():
                    if allowed[other] and piece_of[other] != label:
                        heapq.heappush(rim, (-math.inf if chosen[other] else price[other], other))
        return chosen
