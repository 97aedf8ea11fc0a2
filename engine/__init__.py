"""Contigua's engine, which never imports QGIS. The names below are its whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .contract.errors import ContiguaError, InputError, NoPlanError

if TYPE_CHECKING:
    from .entry.api import (
        Answer,
        cells_from_rasters,
        evaluate_plan,
        find_neighbours,
        import_marxan,
        select_areas,
        select_region,
        tradeoff,
    )

__all__ = [
    "Answer",
    "ContiguaError",
    "InputError",
    "NoPlanError",
    "cells_from_rasters",
    "evaluate_plan",
    "find_neighbours",
    "import_marxan",
    "select_areas",
    "select_region",
    "tradeoff",
]


def __getattr__(name: str) -> Any:
    """The API is imported on first use: it needs sqlite3, which the worker's Python may lack."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".entry.api", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
