"""Contigua's engine, which never imports QGIS. The names below are its whole public API."""

from .api import Answer, evaluate_plan, find_neighbours, select_areas, select_region, tradeoff
from .errors import ContiguaError, InputError, NoPlanError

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
