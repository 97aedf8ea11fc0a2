"""Run each case in a process of its own, so that its memory can be measured."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

from contigua.engine.contract.errors import ContiguaError, NoPlanError
from contigua.engine.entry.warmup import prepare_for_install
from support.data import DATA
from support.layers import analyse, read_layer


@dataclass
class Outcome:
    values: dict
    failure: str = ""
    gigabytes: float = 0.0

    @property
    def seconds(self):
        return self.values["SOLVE_SECONDS"]

    @property
    def proven(self):
        return self.values.get("STATUS") == "optimal"

    def check(self, plan, bound, maximise):
        """Against a known plan and bound, which are rounded for print."""
        if not self.failure:
            sign, slack = 1 if maximise else -1, 0.005 + 1e-6 * abs(plan)
            assert sign * (self.values["OBJECTIVE"] - bound) <= slack, "passes the known bound"
            assert sign * (plan - self.values["BOUND"]) <= slack, "rules out the known plan"

    def __str__(self):
        if self.failure:
            return self.failure
        value, gap = self.values["OBJECTIVE"], self.values["GAP"]
        if self.proven:
            return f"{value:,.10g}, proven in {self.seconds:.2f} s"
        return f"{value:,.10g}, " + ("no bound" if gap is None else f"gap {gap:.2f}%")


def prepare():
    prepare_for_install()


def layer_named(name, stand_in=None):
    """A layer of the data folder, or else a generated one of its kind, or else None."""
    if (DATA / f"{name}.gpkg").exists():
        return name, read_layer(DATA / f"{name}.gpkg")
    return (f"{name} (generated)", stand_in()) if stand_in else (name, None)


def matching(layer, field, **values):
    """The layer with, for each expression parameter, the rows whose field has that value."""
    column = layer.columns[field]
    matches = {name: [one == value for one in column] for name, value in values.items()}
    return replace(layer, matches={**layer.matches, **matches})


def share_of_each(layer):
    fields = [one for one in layer.columns if one[0] in "fb" and one[1:].isdigit()]
    return {"COST_FIELD": "cost", "TARGET_FIELDS": fields, "TARGET_PERCENT": 17}


_pending = []


def _work():
    return _pending[-1](), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def apart(function):
    """The function's result, and the peak gigabytes of a forked process that called it."""
    _pending[:] = [function]
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_work).result()


def solved(algorithm, layer, **parameters):
    def attempt():
        try:
            return Outcome(analyse(algorithm, layer, **parameters).values)
        except ContiguaError as error:
            return Outcome({}, "no plan" if isinstance(error, NoPlanError) else "refused")

    outcome, outcome.gigabytes = apart(attempt)
    return outcome


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
