"""Compile every kernel, at install time."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from typing import Callable

import numpy as np
import shapely

from ..landscape.boundaries import Boundaries
from ..landscape.contacts import Contacts, Edges
from ..landscape.gaps import facing_pairs
from ..landscape.ground import Ground
from ..landscape.overlaps import overlapping_pairs
from ..search.region.wide_warmup import prepare_passages, prepare_width
from ..search.warmup import prepare_areas, prepare_region


def _prepare_layers() -> None:
    """It also imports every library, as a check."""
    for module in (".run", "..formulations.solve", "..formulations.cp_sat"):
        importlib.import_module(module, __package__)
    edges = Edges(np.eye(2), np.ones((2, 2)), np.arange(2, dtype=np.int64))
    contacts = Contacts(np.zeros((0, 2), np.int64), np.zeros(0), np.ones(2), edges)
    facing_pairs(contacts, Ground("", edges.tree.geometries), 1.0)
    overlapping_pairs(Boundaries(shapely.box([0, 1], 0, [2, 3], 1), 0.001))


PARTS: dict[str, Callable[[], object]] = {
    "layers": _prepare_layers,
    "passages": prepare_passages,
    "region": prepare_region,
    "width": prepare_width,
    "areas": prepare_areas,
}


def prepare_for_install(parts: Iterable[str] = PARTS) -> None:
    for part in parts:
        PARTS[part]()
