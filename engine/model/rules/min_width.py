"""MIN_WIDTH: a disc this wide, staying inside a piece or area, can travel to touch each parcel."""

from __future__ import annotations

import threading
from typing import Callable

import numpy as np
import shapely

from ...contract.text import number, tr
from ..arrays import Floats, Ints, Mask, indices, mask_of, members
from ..parcels import Parcels
from ..width.cuts import WidthCuts
from ..width.passages import Passages
from ..width.positions import MOST_POINTS, Positions, positions_on
from ..width.routes import widened_pieces
from .rule import Cut, Rule

# In the seconds of `Passages.effort`.
SLIGHT_EFFORT = 0.02  # is spent whenever it might help
WINDOW_EFFORT = 2.5  # is spent at once on a set of parcels that is new
REMEMBERED = 400_000  # parcels, in pieces whose verdict is kept
MOST_WINDOWS = 6


class MinWidth(Rule):
    """What it prepares is prepared when first needed, and not after `stop` says so."""

    parameter = "MIN_WIDTH"

    def __init__(
        self,
        metres: float,
        passages: Passages,
        parcels: Parcels,
        in_one_piece: bool,
        stop: Callable[[], bool],
    ) -> None:
        self.metres, self.passages, self.in_one_piece = metres, passages, in_one_piece
        self.links, self._allowed, self._locked = parcels.graph, parcels.allowed, parcels.locked_in
        self.stop, self._lock = stop, threading.Lock()
        self._area = np.nan_to_num(shapely.area(passages.shapes))
        self._verdicts: dict[bytes, bool] = {}
        self._surveys: list[tuple[Mask, Mask, Mask]] = []  # allowed, locked and usable
        self._windows: list[Positions] = []
        self._cuts = WidthCuts(self, self._allowed, self._locked, lambda _: None)

    def pieces(self, chosen: Mask) -> list[Ints]:
        return members(self.links.components(chosen))

    def holds(self, chosen: Mask) -> bool:
        return all(map(self.is_wide, self.pieces(chosen)))

    def is_wide(self, piece: Ints) -> bool:
        key = piece.tobytes()
        if (verdict := self._verdicts.get(key)) is None:
            if len(self._verdicts) * len(piece) > REMEMBERED:
                self._verdicts = {}
            verdict = self._verdicts[key] = len(self._reached(piece)) == len(piece)
        return verdict

    def _reached(self, piece: Ints) -> Ints:
        return self.passages.reach(piece, self.metres).best_room()

    def usable(self, allowed: Mask, locked: Mask) -> Mask:
        """A disc has no more room in a plan than in all that is allowed."""
        effort = self.passages.effort[allowed].sum()
        if effort <= SLIGHT_EFFORT:
            return self._touched(allowed, locked)
        for earlier, locks, usable in self._surveys:
            covers = (allowed <= earlier).all() and (locks <= locked).all()
            if covers and 2 * allowed.sum() > earlier.sum():
                return allowed & usable
        usable = allowed.copy()
        if effort > WINDOW_EFFORT:
            for lock in np.flatnonzero(locked)[:10].tolist():
                near = self.passages.near(lock, self.metres)
                usable[lock] = lock in self.passages.reach(near[allowed[near]], self.metres).parcel
        elif not self.stop():
            usable = self._touched(allowed, locked)
        self._surveys = [(allowed.copy(), locked.copy(), usable), *self._surveys[:20]]
        return usable.copy()

    def _touched(self, allowed: Mask, locked: Mask) -> Mask:
        room, parcel, _ = self.passages.reach(indices(len(allowed))[allowed], self.metres)
        if self.in_one_piece and len(room):
            parcel = parcel[np.bincount(room, locked[parcel])[room] == locked.sum()]
        return mask_of(parcel, len(allowed))

    def cuts(self, selected: Floats) -> list[Cut]:
        return self._cuts.broken_by(selected)

    def separator(
        self, in_play: Mask, locked: Mask, count: Callable[[float], None]
    ) -> Callable[[Floats], list[Cut]]:
        return WidthCuts(self, in_play, locked, count).broken_by

    def positions_around(
        self, chosen: Mask, count: Callable[[float], None] = lambda _: None
    ) -> Positions | None:
        """On the whole layer if that is quick, and otherwise on the land about these parcels."""
        with self._lock:
            for positions in self._windows:
                if (chosen & self._allowed <= positions.window).all():
                    return positions
            if self.stop():
                return None
            window = self._window(chosen)
            count(2 * self.passages.effort[window].sum() + 0.01)
            new = positions_on(self.passages, indices(len(window))[window], self.metres, self.stop)
            self._windows = [new, *self._windows[: MOST_WINDOWS - 1]] if new else self._windows
            return new

    def _window(self, chosen: Mask) -> Mask:
        fine_area = MOST_POINTS * (self.passages.radius(self.metres) / 2) ** 2
        load = np.maximum(self.passages.effort / WINDOW_EFFORT, self._area / fine_area)
        if load[self._allowed].sum() <= 1:
            return self._allowed
        window, rings = chosen & self._allowed, 0
        while (rim := self.links.around(window) & self._allowed).any():
            if load[window | rim].sum() > 0.5 and rings > 1:
                break
            window, rings = window | rim, rings + 1
        return window

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        """Cut each piece back to its best room if little is lost so, and otherwise widen it."""
        kept = np.zeros(len(chosen), bool)
        for piece in self.pieces(chosen):
            kept[piece if self.is_wide(piece) else self._reached(piece)] = True
        locked = chosen & self._locked
        if self._area[kept].sum() >= 0.6 * self._area[chosen].sum() and (locked <= kept).all():
            return kept
        if (positions := self.positions_around(chosen)) is None:
            return chosen
        toll = np.where(allowed, toll + 1e-3 * toll.mean() + 1e-12, np.inf)
        pieces = widened_pieces(positions, self.links, chosen, chosen, locked, toll)
        return np.any([piece for piece, _ in pieces], axis=0) if pieces else chosen

    def message(self) -> str:
        return tr(
            "No such plan is {width} m wide throughout. Lower the least width, or raise the gap "
            "tolerance if roads or slivers divide the land.",
            width=number(self.metres),
        )
