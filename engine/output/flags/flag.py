"""One thing to look at, and the wording that flags share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from ...contract.parameters import Settings
from ...contract.settings import label
from ...contract.text import tr


@dataclass(frozen=True)
class Remedy:
    settings: tuple[str, ...]
    sentence: str


@dataclass(frozen=True)
class Flag:
    kind: str  # a key of FLAG_KINDS
    parcels: Sequence[int]
    region: int
    point: shapely.Point  # on the working plane
    finding: str
    remedy: Remedy
    weight: float  # among flags of one kind, the heaviest comes first

    @property
    def sentence(self) -> str:
        return f"{self.finding} {self.remedy.sentence}"


def remedy(message: str, **settings: str) -> Remedy:
    """Each placeholder of the message names a setting."""
    labels = {key: label(name) for key, name in settings.items()}
    return Remedy(tuple(settings.values()), tr(message, **labels))


def shape_setting(settings: Settings) -> str:
    """The two settings that shorten a border exclude each other."""
    return "BORDER_WEIGHT" if settings.border_weight else "SHAPE_ALLOWANCE"
