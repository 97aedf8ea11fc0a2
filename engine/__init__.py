"""Contigua's engine, which never imports QGIS. The names below are its whole public API."""

from .contract.errors import ContiguaError, InputError, NoPlanError
from .entry.api import Answer, evaluate_plan, find_neighbours, select_areas, select_region, tradeoff

__all__ = [
    "Answer",
    "ContiguaError",
    "InputError",
    "NoPlanError",
    "evaluate_plan",
    "find_neighbours",
    "select_areas",
    "select_region",
    "tradeoff",
]
