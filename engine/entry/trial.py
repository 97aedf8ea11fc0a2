"""Whether a Python can run the engine: it loads each library, and solves a tiny problem."""

from __future__ import annotations

import importlib
import struct
from importlib.util import find_spec
from typing import Callable

from ..contract.catalogue import SELECT_REGION
from ..contract.feedback import Feedback
from ..contract.layer import Layer
from ..contract.settings import settings_for

MODULES = (
    "numpy",
    "numba",
    "shapely",
    "pyproj",
    "networkx",
    "ortools.linear_solver.pywraplp",
    "ortools.sat.python.cp_model",
)
COSTS, CHEAPEST_PAIR = [1, 9, 2, 3], 5
# Each solver, as one built against another C++ runtime loads, and crashes when it is used.
METHODS: tuple[dict[str, str], ...] = (
    {},
    {"MODEL": "shirabe", "SOLVER": "scip"},
    {"MODEL": "shirabe", "SOLVER": "cp-sat"},
)


def load_libraries(announce: Callable[[str], None]) -> dict[str, str]:
    """Their versions. Each is announced first, as a library that crashes raises nothing."""
    versions = {}
    for module in MODULES:
        library = module.partition(".")[0]
        announce(library)
        importlib.import_module(module)
        versions[library] = importlib.import_module(library).__version__
    if find_spec("highspy"):  # an engine from the first release runs without it
        announce("highspy")
        versions["highspy"] = importlib.import_module("highspy").Highs().version()
    return versions


def solve_tiny_problem() -> None:
    from pyproj import CRS

    from .run import run

    places = list(range(len(COSTS)))
    row = Layer("trial", places, [*map(_square, places)], {"cost": COSTS}, CRS(3857).to_wkt())
    for method in METHODS:
        question = {"INPUT": row, "COST_FIELD": "cost", "PARCEL_COUNT": 2, **method}
        result = run(SELECT_REGION, settings_for(SELECT_REGION, question), Feedback())
        if result.values["OBJECTIVE"] != CHEAPEST_PAIR:
            raise RuntimeError(f"a wrong answer to the test problem, {method}")


def _square(place: int) -> bytes:
    """As WKB."""
    left, right = 100 * place, 100 * (place + 1)
    ring = (left, 0, right, 0, right, 100, left, 100, left, 0)
    return struct.pack("<BIII10d", 1, 3, 1, 5, *ring)
