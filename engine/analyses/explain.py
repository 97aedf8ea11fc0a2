"""Why there is no plan, and the nearest thing that works."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..contract.errors import NoPlanError
from ..contract.settings import label
from ..contract.text import later, number, tr
from ..control.state import SolveParams
from ..entry.warmup import prepare_for
from ..model.arrays import Floats, members, totals
from ..model.problem import AreasProblem, Limit, RegionProblem
from ..model.solution import Solution
from .analysis_run import AnalysisRun
from .solving import Method, Problem, solve

PROBE_SECONDS = 3.0

# The limits to try without, in order: the quantity, whether it is a cap, and what to say.
# fmt: off
NEAREST = (
    ("cost", True, later("The cheapest such region costs {best}, above the budget of {limit}.")),
    ("benefit", False, later("The best such region brings {best}, below the {limit} asked for.")),
    ("border", True, later("The shortest border of such a region is {best}, above {limit}.")),
    ("proximity", False, later("The most compact such region has raw proximity {best}, below the "
                               "{limit} that the proximity degree asks for.")),
    ("size", True, later("The smallest such region has {best}, above the limit of {limit}.")),
    ("size", False, later("The largest such region has {best}, below the {limit} asked for.")),
    ("count", True, later("Such a region needs {best}, and the limit is {limit}.")),
    ("count", False, later("Such a region can have {best}, and you asked for {limit}.")),
)
# fmt: on


def no_plan_error(run: AnalysisRun, problem: Problem, solution: Solution) -> NoPlanError:
    if not solution.impossible and solution.labels is None:
        message = later(
            "No plan was found in the time, though one may exist. Raise the time limit, loosen a "
            "limit, or use the automatic method."
        )
        return NoPlanError(tr(message), proven=False)
    if isinstance(problem, AreasProblem):
        if solution.labels is not None and not solution.optimal:
            message = later("No area with a positive value was found in the time. Raise the limit.")
            return NoPlanError(tr(message), proven=False)
        cause = _areas_cause(run, problem, solution)
    else:
        cause = _scattered_locks(run, problem) or _too_little_land(run, problem)
        cause = cause or _nearest_region(run, problem)
    return NoPlanError(tr("No plan exists. {cause}", cause=cause), proven=True)


def _probe(run: AnalysisRun, problem: Problem) -> Solution:
    prepare_for(problem, run.feedback)
    params = SolveParams(PROBE_SECONDS, seed=run.settings.seed)
    return solve(problem, Method(), params)


def _joining_advice(run: AnalysisRun) -> str:
    if run.settings.links:
        return tr("Add links, or allow more pieces.")
    if run.settings.gap_tolerance:
        return tr("Try a wider gap tolerance, or allow more pieces.")
    return tr("Roads may separate your parcels: try a gap tolerance.")


def _scattered_locks(run: AnalysisRun, problem: RegionProblem) -> str:
    parcels = problem.parcels
    group = np.where(parcels.locked_in, parcels.graph.components(parcels.allowed), -1)
    groups = [locks for locks in members(group) if len(locks)]
    if not 0 < problem.clusters < len(groups):
        return ""
    return tr(
        "Locked-in parcels are cut off from each other, in {count} groups: {groups}. {advice}",
        count=len(groups),
        groups="; ".join(run.landscape.named(locks) for locks in groups[:8]),
        advice=_joining_advice(run),
    )


def _too_little_land(run: AnalysisRun, problem: RegionProblem) -> str:
    parcels = problem.parcels
    group = parcels.graph.components(parcels.allowed)
    locked = np.unique(group[parcels.locked_in])
    for limit in problem.limits:
        if limit.quantity not in ("count", "size", "benefit"):
            continue
        values: Floats = np.maximum(getattr(parcels, limit.quantity), 0)
        held = totals(group[parcels.allowed], values[parcels.allowed], 0)
        others = np.sort(np.delete(held, locked))[::-1]
        most = held[locked].sum() + others[: (problem.clusters or len(held)) - len(locked)].sum()
        if most >= limit.widened()[0]:
            continue
        advice = _joining_advice(run)
        if held.sum() < limit.widened()[0]:
            message = later(
                "All usable parcels together have {most}; you asked for {limit}. {advice}"
            )
            most, advice = held.sum(), tr("Ask for less, and check the unit and the locks.")
        elif len(locked):
            message = later(
                "The land connected to the locked-in parcels has {most}; you asked for {limit}. "
                "{advice}"
            )
        elif problem.clusters == 1:
            message = later(
                "The largest connected group has {most}; you asked for {limit}. {advice}"
            )
        else:
            message = later(
                "The largest connected groups have {most}; you asked for {limit}. {advice}"
            )
        asked = run.amount(limit.quantity, limit.lower, 6)
        return tr(message, most=run.amount(limit.quantity, most), limit=asked, advice=advice)
    return ""


def _nearest_region(run: AnalysisRun, problem: RegionProblem) -> str:
    """Drop one limit, and find how near to it the others let a region come."""
    plain = replace(problem, border_weight=0.0)
    for quantity, is_cap, message in NEAREST:
        limit = next((one for one in problem.limits if one.quantity == quantity), Limit(quantity))
        missed = limit.upper if is_cap else limit.lower
        if math.isinf(missed):
            continue
        opened = replace(limit, upper=math.inf) if is_cap else replace(limit, lower=-math.inf)
        limits = tuple(opened if one is limit else one for one in problem.limits)
        nearest = _probe(run, replace(plain, goal=quantity, maximise=not is_cap, limits=limits))
        if nearest.labels is None:
            continue
        for digits in range(4, 16):  # until the two read differently
            best, asked = (run.amount(quantity, one, digits) for one in (nearest.value, missed))
            if best != asked:
                break
        remedy = later("Loosen that limit.")
        if not nearest.optimal:
            remedy = later("That is the nearest found in a short search. Loosen that limit.")
        return f"{tr(message, best=best, limit=asked)} {tr(remedy)}"
    if problem.no_holes and _probe(run, replace(plain, no_holes=False)).labels is not None:
        return tr("Every such region encloses a parcel. Allow holes, or change the locks.")
    return tr("The limits and locks conflict, and no single cause was found. Loosen several.")


def _areas_cause(run: AnalysisRun, problem: AreasProblem, solution: Solution) -> str:
    parcels, named = problem.parcels, run.landscape.named
    largest = run.amount("size", problem.max_size, 6)
    if len(large := np.flatnonzero(parcels.locked_in & ~problem.usable)):
        message = later("Locked-in parcels {parcels} are larger than {size}. Raise that size.")
        return tr(message, parcels=named(large), size=largest)
    if not problem.usable.any():
        smallest = run.amount("size", parcels.size[parcels.allowed].min())
        message = later("Every parcel is larger than {size}; the smallest has {smallest}.")
        return tr(message, size=largest, smallest=smallest)
    group = parcels.graph.components(problem.usable)[problem.usable]
    most = totals(group, parcels.size[problem.usable], 0).max()
    if most < problem.size_range[0]:
        return tr(
            "The largest connected group has {most}; you asked for {limit}. {advice}",
            most=run.amount("size", most),
            limit=run.amount("size", problem.min_size, 6),
            advice=_joining_advice(run),
        )
    changes = {
        "BUDGET": replace(problem, budget=math.inf),
        "AREA_BUDGET": replace(problem, area_budget=math.inf),
        "MIN_SIZE": replace(problem, min_size=0.0),
        "KEEP_APART": replace(problem, keep_apart=False),
        "BORDER_WEIGHT": replace(problem, border_weight=0.0),
    }
    for name, changed in changes.items():
        is_set = run.settings.is_set(name)
        labels = _probe(run, changed).labels if is_set else None
        if labels is not None and labels.max() >= 0:
            message = later(
                "{parameter} rules out every useful plan: without it there is one. Loosen it."
            )
            return tr(message, parameter=label(name))
    if solution.labels is not None:
        return tr("No area within the limits has a positive benefit. Check the benefit field.")
    return tr(
        "The locked-in parcels ({parcels}) do not fit in {count} areas within the limits. Allow "
        "more or larger areas, or unlock some.",
        parcels=named(np.flatnonzero(parcels.locked_in)),
        count=number(problem.area_count),
    )


def why_fewer_areas(problem: AreasProblem, solution: Solution, found: int) -> str:
    parcels = problem.parcels
    taken = np.asarray(solution.labels) >= 0
    left = problem.usable & ~taken & (parcels.benefit > 0)
    spare = problem.budget - parcels.cost[taken].sum()
    if not left.any():
        reason = later("every usable parcel with a positive benefit is already selected")
    elif problem.keep_apart and not (left & ~parcels.graph.around(taken)).any():
        reason = later("every useful parcel that is left touches an area")
    elif not (left & (parcels.cost <= spare)).any():
        reason = later("the budget is spent")
    elif solution.optimal:
        reason = later(
            "no plan with more areas is better within the size, budget and border limits"
        )
    else:
        reason = later("no further useful area within the limits was found in the time")
    return tr(
        "The plan has {found} of the {asked} areas asked for: {reason}.",
        found=number(found),
        asked=number(problem.area_count),
        reason=tr(reason),
    )
