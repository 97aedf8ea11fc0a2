"""What the searches ask of a rule. Only `holds` is needed to be right; the rest is for speed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable, NamedTuple

import numpy as np

from ...contract.settings import label
from ...contract.text import tr
from ..arrays import Floats, Ints, Mask, mask_of
from ..node_sets import NodeSets

VIOLATION = 1e-3  # LP values must break a cut by this much for it to be worth adding


class Cut(NamedTuple):
    """Over the selected ones of these parcels, the weights add up to at most `most`."""

    parcels: Ints
    weights: Floats
    most: float

    def is_broken_by(self, selected: Floats) -> bool:
        return bool(self.weights @ selected[self.parcels] > self.most + VIOLATION)


def cut_of(plus: Any, minus: Any, most: float) -> Cut:
    """A cut that counts some parcels and subtracts others."""
    weights = np.repeat([1.0, -1.0], [len(plus), len(minus)])
    return Cut(np.concatenate([plus, minus]).astype(np.int64), weights, most)


def levels_of(selected: Floats, least: float) -> Floats:
    """A few thresholds, each of which turns LP values into another set of parcels."""
    return np.unique(np.round(selected[selected > least + 0.005], 2))[-6:] - 0.005


class Rule(ABC):
    """Masks and values run over all the problem's parcels."""

    parameter: str  # the one that asks for it

    @abstractmethod
    def holds(self, chosen: Mask) -> bool:
        """For a region in any number of pieces, or for one area."""

    def holds_for_each(self, areas: NodeSets, parcel_count: int, halt: Mask) -> Mask:
        """An area that was not looked at before the halt counts as breaking it."""
        masks = (mask_of(areas[index], parcel_count) for index in range(len(areas)))
        return np.array([not halt[0] and self.holds(chosen) for chosen in masks], bool)

    def rows(self) -> list[Cut]:
        """The few cuts that are worth stating from the start."""
        return []

    def cuts(self, selected: Floats) -> list[Cut]:
        """Cuts that every valid plan keeps, and that these LP values break."""
        return []

    def separator(
        self, in_play: Mask, locked: Mask, count: Callable[[float], None]
    ) -> Callable[[Floats], list[Cut]]:
        """`cuts`, for plans that hold only parcels in play. It tells `count` of long work."""
        return self.cuts

    def usable(self, allowed: Mask, locked: Mask) -> Mask:
        """The allowed parcels that a valid plan with the locked ones may hold."""
        return allowed

    def windows(self, allowed: Mask) -> list[Mask]:
        """Smaller sets, one of which holds any valid plan in one piece; or none."""
        return []

    def repaired(self, chosen: Mask, allowed: Mask, toll: Floats) -> Mask:
        """A set near `chosen` that is more likely to hold. Taking a parcel costs its toll."""
        return chosen

    def message(self) -> str:
        """For when a plan exists without this rule, and none with it."""
        return ruled_out_by(self.parameter)


def ruled_out_by(parameter: str) -> str:
    return tr(
        "{parameter} rules out every useful plan: without it there is one. Loosen it.",
        parameter=label(parameter),
    )
