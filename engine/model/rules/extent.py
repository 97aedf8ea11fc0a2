"""MAX_EXTENT: no two parcels of one piece or area have centroids too far apart."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Floats, Ints, Mask, inlined, kernel, mask_of, members
from ..graph import Graph
from ..node_sets import NodeSets
from ..rounding import MEASURED, exceeds
from .rule import VIOLATION, Cut, Rule, cut_of, levels_of

DIRECTIONS = np.array([[np.cos(turn), np.sin(turn)] for turn in np.linspace(0, np.pi, 9)[:-1]]).T
WIDEST_WINDOW = 1.35  # in extents: narrower windows overlap too much to be worth solving apart
CUTS_PER_ROUND = 60


class MaxExtent(Rule):
    """`lengths` gives the metres between points of a plane, on which `centres` lie.

    Two centres that are within the extent are at most `reach` apart on that plane.
    """

    parameter = "MAX_EXTENT"

    def __init__(
        self,
        metres: float,
        centres: Floats,
        lengths: Callable[[Floats, Floats], Floats],
        stretch: float,
        links: Graph | None,  # None where a plan is in one piece
    ) -> None:
        self.metres, self.centres, self._lengths, self._links = metres, centres, lengths, links
        self.reach = metres * stretch * (1 + 2 * MEASURED)
        self._sure = metres * (1 if stretch == 1 else 0.5)  # on the plane, surely near enough
        self.sure_reach = metres / stretch * (1 + MEASURED / 2)  # for heuristics: very likely so

    @property
    def is_pairwise(self) -> bool:
        return self._links is None

    def too_far(self, parcel: int, others: Ints) -> Mask:
        here, there = self.centres[parcel], self.centres[others]
        far = np.hypot(*(there - here).T) > self._sure
        if far.any():
            metres = self._lengths(np.tile(here, (int(far.sum()), 1)), there[far])
            far[far] = exceeds(metres, metres, self.metres, MEASURED)
        return far

    def _far_pair(self, piece: Ints) -> tuple[int, int] | None:
        along = self.centres[piece] @ DIRECTIONS
        # The nearest of the directions shows at least 98% of any distance.
        spans = np.maximum(along - along.min(axis=0), along.max(axis=0) - along).max(axis=1)
        for parcel in piece[np.argsort(-spans)[: (spans > 0.98 * self._sure).sum()]]:
            if (far := self.too_far(parcel, piece)).any():
                return int(parcel), int(piece[far.argmax()])
        return None

    def _pieces(self, chosen: Mask) -> list[Ints]:
        return members(
            np.where(chosen, 0, -1) if self._links is None else self._links.components(chosen)
        )

    def holds(self, chosen: Mask) -> bool:
        return not any(map(self._far_pair, self._pieces(chosen)))

    def holds_for_each(self, areas: NodeSets, parcel_count: int, halt: Mask) -> Mask:
        holds = _all_within(self.centres, self._sure, areas.start, areas.nodes)
        holds[~holds] = super().holds_for_each(areas.taken(~holds), parcel_count, halt)
        return holds

    def cuts(self, selected: Floats) -> list[Cut]:
        if self._links is not None:
            return self._chain_cuts(selected, self._links)
        cuts, used = [], np.flatnonzero(selected > VIOLATION)
        used = used[np.argsort(-selected[used], kind="stable")]
        for parcel in used[:: 1 + len(used) // CUTS_PER_ROUND]:
            clique, rest = [], np.append(parcel, used)
            while len(rest):  # of parcels that are all too far from each other, a plan holds one
                clique.append(rest[0])
                rest = rest[self.too_far(rest[0], rest)]
            cuts.append(cut_of(clique, [], 1))
        return [cut for cut in cuts if cut.is_broken_by(selected)]

    def _chain_cuts(self, selected: Floats, links: Graph) -> list[Cut]:
        """A chain of links between two far parcels would put them in one piece."""
        cuts = []
        for level in levels_of(selected, least=0.5):
            for pair in filter(None, map(self._far_pair, self._pieces(selected >= level))):
                chain = links.shortest_chain(selected >= level, *pair)
                cuts.append(cut_of(chain, [], len(chain) - 1))
        return [cut for cut in cuts if cut.is_broken_by(selected)]

    def usable(self, allowed: Mask, locked: Mask) -> Mask:
        if self._links is not None or not locked.any():
            return allowed
        locks, near = np.flatnonzero(locked), np.flatnonzero(allowed)
        along = self.centres[locks] @ DIRECTIONS
        for lock in locks[np.union1d(along.argmin(axis=0), along.argmax(axis=0))]:
            near = near[~self.too_far(lock, near)]
        return mask_of(near, len(allowed))

    def windows(self, allowed: Mask) -> list[Mask]:
        """A plan cannot reach more than half the extent past a line on both its sides."""
        along = self.centres @ DIRECTIONS[:, ::4]
        low, high = along[allowed].min(axis=0), along[allowed].max(axis=0)
        axis = int((high - low).argmax())
        if (high - low)[axis] <= WIDEST_WINDOW * self.reach:
            return []
        beyond = along[:, axis] - (low + high)[axis] / 2
        return [allowed & (side * beyond <= 0.500001 * self.reach) for side in (1, -1)]

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        """Of a piece that is too long, keep a disc around its middle parcel."""
        chosen = chosen.copy()
        for piece in filter(self._far_pair, self._pieces(chosen)):
            centres = self.centres[piece]
            middle = centres[np.hypot(*(centres - np.median(centres, axis=0)).T).argmin()]
            chosen[piece] = np.hypot(*(centres - middle).T) <= 0.49 * self.metres
        return chosen


@inlined
def within_reach(
    centres: Floats, reach: float, node: int, others: Ints, count: int, but: int
) -> bool:
    """Whether a node may join the first `count` others, leaving out the one named `but`."""
    for at in range(count if len(centres) else 0):
        east = centres[others[at], 0] - centres[node, 0]
        north = centres[others[at], 1] - centres[node, 1]
        if east * east + north * north > reach * reach and others[at] != but:
            return False
    return True


@kernel
def _all_within(centres: Floats, reach: float, start: Ints, nodes: Ints) -> Mask:
    holds = np.ones(len(start) - 1, np.bool_)
    for area in range(len(holds)):
        own = nodes[start[area] : start[area + 1]]
        for at in range(1, len(own)):
            holds[area] = holds[area] and within_reach(centres, reach, own[at], own, at, -1)
    return holds
