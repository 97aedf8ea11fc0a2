"""Why there is no plan. Each probe takes a share of the time that the solve has left."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..contract.errors import NoPlanError
from ..contract.parameters import PARAMETERS, Settings
from ..contract.text import later, number, tr
from ..model.arrays import Mask
from ..model.parcels import Parcels
from ..model.problem import AreasProblem, Limit, Problem, RegionProblem
from ..model.rounding import margin_of, rounding_of
from ..model.rules.rule import ruled_out_by
from ..model.solution import Solution
from .analysis_run import AnalysisRun
from .cut_off import Demand, Need, cut_off_cause
from .nearest import changed, has_plan, nearest_limit, nearest_setting
from .questions import RULE_PARAMETERS
from .target_clashes import clashing_targets


def no_plan_error(
    run: AnalysisRun, settings: Settings, problem: Problem, solution: Solution
) -> NoPlanError:
    if not solution.impossible and solution.labels is None:
        message = later(
            "No plan was found in the time, though one may exist. Raise the time limit, loosen a "
            "limit, or use the automatic method."
        )
        return NoPlanError(tr(message), proven=False)
    if solution.labels is not None and not solution.optimal:
        message = later("No area with a positive value was found in the time. Raise the limit.")
        return NoPlanError(tr(message), proven=False)
    if isinstance(problem, AreasProblem):
        causes = _areas_causes(run, settings, problem, solution)
    elif isinstance(problem, RegionProblem):
        causes = _region_causes(run, settings, problem)
    return NoPlanError(tr("No plan exists. {cause}", cause=next(filter(None, causes))), proven=True)


def _region_causes(run: AnalysisRun, settings: Settings, problem: RegionProblem) -> Iterator[str]:
    parcels = problem.parcels
    floors = [one for one in problem.limits if one.quantity not in ("cost", "proximity")]
    whole = [limit for limit in floors if not limit.each]
    yield _cut_off(run, parcels, parcels.allowed, parcels.locked_in, problem.clusters, whole)
    yield from _rule_causes(run, settings, problem, (*RULE_PARAMETERS, "MIN_CLUSTER_SIZE"))
    yield _connector_cause(run, settings, problem)
    yield f"{clashing_targets(run, problem)} {nearest_limit(run, problem)}".strip()
    yield _no_cause(run)


def _no_cause(run: AnalysisRun) -> str:
    if not run.remaining:
        return tr("The time ran out before the cause was found. Raise the time limit to see it.")
    return tr("The limits and locks conflict, and no single cause was found. Loosen several.")


def _rule_causes(
    run: AnalysisRun, settings: Settings, problem: Problem, names: tuple[str, ...]
) -> Iterator[str]:
    """Each setting without which there is a plan, and the nearest value at which there is."""
    for name in filter(settings.is_set, names):
        if has_plan(run, changed(run, settings, problem, name, PARAMETERS[name].default)):
            rule = next((rule for rule in problem.rules if rule.parameter == name), None)
            message = rule.message() if rule else ruled_out_by(name)
            yield f"{message} {nearest_setting(run, settings, problem, name)}".strip()


def _connector_cause(run: AnalysisRun, settings: Settings, problem: Problem) -> str:
    name = "MAX_CONNECTOR_SHARE"
    if not problem.uses("connectors") or not has_plan(
        run, changed(run, settings, problem, name, 100)
    ):
        return ""
    return f"{ruled_out_by(name)} {nearest_setting(run, settings, problem, name)}".strip()


def _cut_off(
    run: AnalysisRun, parcels: Parcels, usable: Mask, locked: Mask, pieces: int, limits: list[Limit]
) -> str:
    needs = [_need(run, parcels, limit, usable) for limit in limits if limit.lower > 0]
    demand = Demand(usable, locked, pieces, needs)
    return cut_off_cause(run.landscape, demand, lambda: not run.remaining)


def _need(run: AnalysisRun, parcels: Parcels, limit: Limit, usable: Mask) -> Need:
    quantity = limit.quantity
    values, patches = parcels.column(quantity), parcels.overlaps.parcels
    if quantity == "size":  # shared out, so that whole groups add up to their ground
        share = patches.repeats(usable) / np.maximum(patches.sums(usable), 1)
        values = values - patches.spread(parcels.overlaps.size * share, len(parcels))
    least = limit.lower - margin_of(limit.lower, values, rounding_of(quantity))
    return Need(values, least, partial(run.amount, quantity), run.amount(quantity, limit.lower, 6))


def _areas_causes(
    run: AnalysisRun, settings: Settings, problem: AreasProblem, solution: Solution
) -> Iterator[str]:
    parcels, named, size = problem.parcels, run.landscape.named, problem.area_size
    largest = run.amount("size", size.upper, 6)
    if len(large := np.flatnonzero(parcels.locked_in & ~problem.usable)):
        message = later("Locked-in parcels {parcels} are larger than {size}. Raise that size.")
        yield tr(message, parcels=named(large), size=largest)
    if not problem.usable.any():
        smallest = run.amount("size", parcels.size[parcels.allowed].min())
        message = later("Every parcel is larger than {size}; the smallest has {smallest}.")
        yield tr(message, size=largest, smallest=smallest)
    yield _cut_off(run, parcels, problem.usable, np.zeros(len(parcels), bool), 1, [size])
    yield clashing_targets(run, problem)
    yield _connector_cause(run, settings, problem)
    sums = (one.name for one in PARAMETERS.values() if one.limits and one.name != "MAX_SIZE")
    yield from _rule_causes(run, settings, problem, (*RULE_PARAMETERS, *sums, "BORDER_WEIGHT"))
    if not run.remaining:
        yield _no_cause(run)
    if solution.labels is not None:
        yield tr("No area within the limits has a positive benefit. Check the benefit field.")
    if parcels.locked_in.any():
        yield tr(
            "The locked-in parcels ({parcels}) do not fit in {count} areas within the limits. "
            "Allow more or larger areas, or unlock some.",
            parcels=named(np.flatnonzero(parcels.locked_in)),
            count=number(problem.area_count),
        )
    yield _no_cause(run)
