"""NO_HOLES: every unselected parcel can reach the outside."""

from __future__ import annotations

import numpy as np

from ...contract.text import tr
from ..arrays import Floats, Ints, Mask
from ..graph import Graph
from .rule import Cut, Rule, cut_of, levels_of


class NoHoles(Rule):
    parameter = "NO_HOLES"

    def __init__(self, surroundings: Graph) -> None:
        # Shared borders among the parcels, then the voids between them, and last the outside.
        self.surroundings = surroundings

    def _holes(self, chosen: Mask) -> Ints:
        """Label the enclosed pieces of the surroundings that hold a parcel; -1 elsewhere."""
        is_open = np.pad(
            ~chosen, (0, self.surroundings.node_count - len(chosen)), constant_values=1
        )
        piece = self.surroundings.components(is_open)
        with_parcels = np.setdiff1d(piece[: len(chosen)], [-1, piece[-1]])
        return np.where(np.isin(piece, with_parcels), piece, -1)

    def holds(self, chosen: Mask) -> bool:
        return bool(self._holes(chosen).max() < 0)

    def cuts(self, selected: Floats) -> list[Cut]:
        """A closed ring of selected parcels takes what it encloses too."""
        cuts = {}
        for level in levels_of(selected, least=0.5):
            hole = self._holes(selected >= level)
            for label in np.unique(hole[hole >= 0]):
                ring = np.flatnonzero(self.surroundings.around(hole == label))
                enclosed = np.flatnonzero(hole[: len(selected)] == label)
                cut = cut_of(ring, [enclosed[selected[enclosed].argmin()]], len(ring) - 1)
                cuts[cut.parcels.tobytes()] = cut
        return [cut for cut in cuts.values() if cut.is_broken_by(selected)]

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        return chosen | (allowed & (self._holes(chosen)[: len(chosen)] >= 0))

    def message(self) -> str:
        return tr("Every such region encloses a parcel. Allow holes, or change the locks.")
