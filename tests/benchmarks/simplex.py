"""GLOP beside HiGHS, on every LP that branch and cut meets. Each keeps its basis between them."""

import time
from collections import Counter
from functools import partial

from contigua.engine.search.lp import linear_program
from contigua.engine.search.lp.glop import Glop
from contigua.engine.search.lp.highs import Highs
from support.layers import analyse, cost_grid

from .graphs import corridor_named
from .harness import apart, heading, layer_named, row


class Both:
    """Hands each call to both solvers, and returns the answer of HiGHS."""

    spent = Counter()

    def __init__(self, *arguments):
        self.solvers = [self.timed(kind, kind, *arguments) for kind in (Glop, Highs)]

    def timed(self, kind, call, *arguments):
        started = time.perf_counter()
        result = call(*arguments)
        self.spent[kind] += time.perf_counter() - started
        return result

    def __getattr__(self, name):
        def call(*arguments):
            self.spent[name] += 1
            return [self.timed(type(one), getattr(one, name), *arguments) for one in self.solvers][
                1
            ]

        return call


def compared(layer, parameters, limit):
    linear_program.simplex_solver = lambda: Both
    analyse("selectregion", layer, TIME_LIMIT=limit, THREADS=1, **parameters)
    return Both.spent["solve"], f"{Both.spent[Glop]:.2f}", f"{Both.spent[Highs]:.2f}"


def run(quick):
    heading("The simplex method, on one core", "Case", "LPs", "GLOP (s)", "HiGHS (s)")
    cost, grizzly = {"COST_FIELD": "cost"}, corridor_named("grizzly_3299", 57)
    small, large = (layer_named(f"grid_{n}", partial(cost_grid, n)) for n in (20, 32))
    for case, title, layer, parameters in (
        ("400 cells", *large, {**cost, "PARCEL_COUNT": 400}),
        ("160 cells, border penalty", *small, {**cost, "PARCEL_COUNT": 160, "BORDER_WEIGHT": 5e-4}),
        ("160 cells, no holes", *small, {**cost, "PARCEL_COUNT": 160, "NO_HOLES": True}),
        ("corridor", *grizzly[:2], {**grizzly[2], "BUDGET": 129_379}),
    ):
        row(f"{title}, {case}", *apart(partial(compared, layer, parameters, 8 if quick else 20))[0])
