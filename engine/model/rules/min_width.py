"""MIN_WIDTH: a disc this wide, staying inside a piece or area, can travel to touch each parcel."""

from __future__ import annotations

import threading
from typing import Callable

import numpy as np
import shapely

from ...contract.text import number, tr
from ..arrays import Floats, Ints, Mask, indices, mask_of, members
from ..node_sets import NodeSets
from ..parcels import Parcels
from ..width.cuts import WidthCuts
from ..width.gates import Gates, gates_among
from ..width.passages import Passages
from ..width.positions import MOST_POINTS, Positions, coarsest_step, positions_on
from ..width.routes import are_passable, widened_pieces
from .rule import Cut, Rule

# In the seconds of `Passages.effort`.
SLIGHT_EFFORT = 0.02  # is spent whenever it might help
WINDOW_EFFORT = 2.5  # is spent at once on a set of parcels that is new
GATE_EFFORT = 10.0  # is spent for a bound
REMEMBERED = 400_000  # parcels, in pieces whose verdict is kept
MOST_WINDOWS = 30
WIDEST_SCOPE = 5  # windows grow to about this many times the usual, and then take long enough
LAYING_SHARE = 0.35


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
        self._laying_seconds, self._scope = 0.0, 1.0
        self._gates: list[tuple[Mask, Gates | None]] = []
        self._gates_lock = threading.Lock()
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
            verdict = self._verdicts[key] = self._judged(piece)
        return verdict

    def _judged(self, piece: Ints) -> bool:
        if self.plainly_hold(NodeSets.of([piece]))[0]:
            return True
        if self.passages.effort[piece].sum() > 3 * SLIGHT_EFFORT:  # a thin plan soon shows it
            chosen, smallest = mask_of(piece, len(self._area)), np.argsort(self._area[piece])[:4]
            if not all(self._can_be_touched(one, chosen) for one in piece[smallest].tolist()):
                return False
        return len(self.best_room(piece)) == len(piece)

    def _can_be_touched(self, parcel: int, allowed: Mask) -> bool:
        near = self.passages.near(parcel, self.metres)
        return parcel in self.passages.reach(near[allowed[near]], self.metres).parcel

    def holds_for_each(self, areas: NodeSets, parcel_count: int, halt: Mask) -> Mask:
        holds = self.plainly_hold(areas)
        for index in np.flatnonzero(~holds).tolist():
            holds[index] = not halt[0] and self.is_wide(np.sort(areas[index]))
        return holds

    def plainly_hold(self, pieces: NodeSets) -> Mask:
        """Quickly, by the positions laid out so far. One that fails here may still hold."""
        holds = np.zeros(len(pieces), bool)
        for positions in self._windows:
            unsure = ~holds & (pieces.lengths > 0)
            holds[unsure] = are_passable(positions, pieces.taken(unsure))
        return holds

    def best_room(self, piece: Ints) -> Ints:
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
                usable[lock] = self._can_be_touched(lock, allowed)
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

    def gates_for(self, in_play: Mask, count: Callable[[float], None]) -> Gates | None:
        """For plans that hold only these parcels; or None where that is too much work."""
        with self._gates_lock:
            for window, gates in self._gates:
                effort = self.passages.effort[window].sum()
                slack = 1.3 if self.passages.tidy or effort <= SLIGHT_EFFORT else 3
                if (in_play <= window).all() and window.sum() <= slack * in_play.sum():
                    return gates
            effort, parcels = self.passages.effort[in_play].sum(), indices(len(in_play))[in_play]
            if effort > GATE_EFFORT or self.stop():
                return None
            count(float(2e-3 + effort + 5e-5 * len(parcels)))
            gates = gates_among(self.passages, parcels, self.metres, self.stop)
            self._gates = [(in_play, gates), *self._gates[:7]]
            return gates

    def known_positions(self, chosen: Mask) -> Positions | None:
        """Of those laid out so far, some on which these parcels lie."""
        return next((one for one in self._windows if (chosen <= one.window).all()), None)

    def positions_around(
        self, chosen: Mask, in_play: Mask, spent: float, count: Callable[[float], None]
    ) -> Positions | None:
        """On the whole layer if that is quick, and otherwise on the land about these parcels.

        New ones are laid out only while that takes a small part of the seconds `spent`.
        """
        with self._lock:
            positions = self.known_positions(chosen)
            if positions or self._laying_seconds > LAYING_SHARE * spent or self.stop():
                return positions
            window = indices(len(chosen))[self._window(chosen, in_play)]
            seconds = float(self.passages.effort[window].sum() + 4e-5 * len(window) + 0.005)
            count(seconds)
            self._laying_seconds += seconds * (len(window) < self._allowed.sum())
            if len(window) and (new := positions_on(self.passages, window, self.metres, self.stop)):
                self._windows = [new, *self._windows[: MOST_WINDOWS - 1]]
            return self.known_positions(chosen)

    def look_further(self, positions: Positions, in_play: Mask) -> None:
        """These positions held no plan, so lay out the next on more of the land."""
        with self._lock:
            kept = [one for one in self._windows if one is not positions]
            is_new = len(kept) < len(self._windows) and self._scope < WIDEST_SCOPE
            if is_new and not (in_play <= positions.window).all():
                self._windows, self._laying_seconds, self._scope = kept, 0.0, 2.5 * self._scope

    def _window(self, chosen: Mask, in_play: Mask) -> Mask:
        step = coarsest_step(self._area[self._allowed], self.passages.radius(self.metres))
        load = np.maximum(self.passages.effort / WINDOW_EFFORT, self._area / MOST_POINTS / step**2)
        load /= self._scope
        for whole, most in ((self._allowed, 1.0), (in_play, 0.6)):
            if load[whole].sum() <= most:
                return whole
        window, rings, most = chosen, 0, min(0.05 + 6 * load[chosen].sum(), 0.6)
        while (rim := self.links.around(window) & in_play).any():
            if load[window | rim].sum() > most and rings > 1:
                break
            window, rings = window | rim, rings + 1
        return window

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        """Cut each piece back to its best room if little is lost so, and otherwise widen it."""
        kept = np.zeros(len(chosen), bool)
        for piece in self.pieces(chosen):
            kept[piece if self.is_wide(piece) else self.best_room(piece)] = True
        locked = chosen & self._locked
        if self._area[kept].sum() >= 0.6 * self._area[chosen].sum() and (locked <= kept).all():
            return kept
        if (
            positions := self.positions_around(chosen & allowed, allowed, 0.0, lambda _: None)
        ) is None:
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
