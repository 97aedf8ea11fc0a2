"""Score a plan that the user already has."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..contract.errors import InputError, NoPlanError
from ..contract.layer import Layer, Result
from ..contract.text import later, number, tr
from ..landscape.landscape import Landscape
from ..landscape.links import id_key
from ..landscape.shapes import read_shapes, repaired
from ..model.arrays import Ints, members, unlabelled
from ..model.problem import Limit, Problem
from ..model.rounding import exceeds, rounding_of
from ..output.flags.survey import report_flags
from ..output.report.pages import plan_report
from ..output.scored_plan import ScoredPlan
from ..verify.verifier import Verdict, Verifier
from .analysis_run import AnalysisRun
from .answer import best_values, description
from .planner import Outcome, Planner, allowance_limit


def evaluate_plan(run: AnalysisRun) -> Result:
    landscape, settings, planner = run.landscape, run.settings, Planner(run)
    labels, titles = _read_plan(landscape)
    if labels.max() < 0:
        raise InputError(tr("The plan holds no parcel. Check its expression, field or layer."))
    if titles:
        plan = ScoredPlan(landscape, members(labels))
    else:
        plan = ScoredPlan.of_region(landscape, labels)
    extra: dict[str, Any] = {}
    if settings.asks_for_areas:
        problem = run.questions.problem(settings)
        areas = [parcels.tolist() for parcels in plan.regions]
        verifier = Verifier(problem.parcels, landscape.names, landscape)
        verdict = verifier.areas(run.questions.areas(settings), areas, titles)
    else:
        problem, verdict, extra = _as_one_region(planner, plan, labels, titles)
    values = {**plan.values(), **extra}
    if values.get(f"TOTAL_{problem.goal.upper()}", 0) is not None:  # else its field was not given
        values["OBJECTIVE"] = verdict.value
    if settings.shape_allowance is not None:
        values.update(_against_the_best(planner, problem, plan, verdict, settings.shape_allowance))
    for fault in verdict.faults:
        run.feedback.warn(fault)
    report_flags(plan)
    values.update(VALID=not verdict.faults, FAULTS=" ".join(verdict.faults))
    ending = later("{plan}; it keeps every limit.")
    if verdict.faults:
        ending = later("{plan}; limits broken: {count}.")
    described = description(run, plan, settings.asks_for_areas)
    result = Result(tr(ending, plan=described, count=len(verdict.faults)), values, plan.tables())
    _add_pieces(result, plan, titles)
    if "REPORT" in settings.wanted:
        result.pages["REPORT"] = plan_report(plan, result, faults=verdict.faults)
    return result


def _as_one_region(
    planner: Planner, plan: ScoredPlan, labels: Ints, titles: list[str]
) -> tuple[Problem, Verdict, dict[str, Any]]:
    run, chosen = planner.run, np.flatnonzero(labels >= 0).tolist()
    landscape, settings, figures = run.landscape, run.settings, {}
    clusters = max(settings.max_clusters, len(titles)) if settings.max_clusters else 0
    problem = run.questions.region(replace(settings, max_clusters=clusters))
    if problem.parcels.distance is not None:
        same_count = replace(problem, limits=(Limit("count", len(chosen), len(chosen)),))
        try:
            span = planner.proximity.range_for(same_count, 1.0)
            figures = planner.proximity.values(same_count, labels)
        except NoPlanError:
            span = None
            run.feedback.warn(tr("No valid region has as many parcels, so c is not defined."))
        if span and settings.min_proximity:
            problem = replace(problem, limits=(*problem.limits, span.limit(settings.min_proximity)))
    else:
        measured = landscape.with_distances()
        figures["RAW_PROXIMITY"] = Verifier(measured).measure("proximity", chosen)
    verifier = Verifier(problem.parcels, landscape.names, landscape)
    verdict = verifier.region(problem, chosen)
    if len(titles) > 1 and problem.clusters:
        for title, parcels in zip(titles, plan.regions):
            subject = tr("Area {name}", name=title)
            verdict.faults += verifier.split_faults(subject, parcels.tolist(), 1)
    plan.totals["border"] = verifier.measure("border", chosen)
    return problem, verdict, figures


def _against_the_best(
    planner: Planner, problem: Problem, plan: ScoredPlan, verdict: Verdict, percent: float
) -> dict[str, Any]:
    """Under a shape allowance, a plan that is further than that from the best one has a fault."""
    run, figures = planner.run, {"OBJECTIVE": plan.totals["border"]}
    best = run.solve(problem, hints=[plan.region_of])
    if best.labels is None:
        run.feedback.warn(tr("No plan was found within these limits, to measure the allowance by."))
        return figures
    limit = allowance_limit(problem, best.value, percent)
    sign, cap = (-1, -limit.lower) if problem.maximise else (1, limit.upper)
    if exceeds(sign * verdict.value, verdict.magnitude, cap, rounding_of(problem.goal)):
        message = later("The plan's value, {value}, is not within {percent}% of the best, {best}.")
        amounts = {"value": number(verdict.value, 8), "best": number(best.value, 8)}
        verdict.faults.append(tr(message, percent=number(percent), **amounts))
    elif not best.optimal:
        run.feedback.warn(tr("The best value was not proven in the time. A better one may exist."))
    return {**figures, **best_values(Outcome(problem, best, best.optimal))}


def _add_pieces(result: Result, plan: ScoredPlan, titles: list[str]) -> None:
    """Number each region's pieces from the largest, so that piece 2 and up are the strays."""
    landscape, table = plan.landscape, result.tables["OUTPUT"]
    piece_of = {}
    for parcels in plan.regions:
        pieces = sorted(landscape.verifier.pieces(parcels.tolist()), key=len, reverse=True)
        piece_of.update({parcel: rank for rank, one in enumerate(pieces, 1) for parcel in one})
    table.fields["piece"] = "int"
    for row, source in zip(table.rows, table.source_rows or []):
        row.append(piece_of[landscape.parcel_of_row[source]])
    if titles and (regions := result.tables.get("REGIONS")):
        regions.fields["name"] = "str"
        for row, title in zip(regions.rows, titles):
            row.append(title)


def _read_plan(landscape: Landscape) -> tuple[Ints, list[str]]:
    """Each parcel's region or -1, and the regions' own names where the plan gives any."""
    settings = landscape.settings
    if settings.plan_field:
        column = landscape.layer.columns[settings.plan_field]
        named = [
            (int(parcel), _title(value)) for parcel, value in zip(landscape.parcel_of_row, column)
        ]
    elif settings.plan_layer:
        named = _parcels_under(landscape, settings.plan_layer)
    else:
        chosen = landscape.matching("PLAN") if settings.plan else ~landscape.open_ground
        return chosen.astype(np.int64) - 1, []
    title_of: dict[int, str] = {}
    for parcel, title in named:
        if parcel >= 0 and title and title_of.setdefault(parcel, title) != title:
            message = later("Parcel {parcel} is in two regions, {one} and {other}. Keep one plan.")
            raise InputError(
                tr(message, parcel=landscape.names[parcel], one=title_of[parcel], other=title)
            )
    titles = sorted(set(title_of.values()), key=lambda title: (len(title) * title.isdigit(), title))
    index_of = {title: at for at, title in enumerate(titles)}
    labels = unlabelled(len(landscape.names))
    labels[list(title_of)] = [index_of[title] for title in title_of.values()]
    return labels, titles if len(titles) > 1 else []


def _title(value: Any) -> str:
    return "" if not value or id_key(value) == "0" else id_key(value)


def _parcels_under(landscape: Landscape, layer: Layer) -> list[tuple[int, str]]:
    shapes, _ = repaired(landscape.ground.adopt(read_shapes(layer.geometries), layer.crs))
    points = shapely.point_on_surface(landscape.shapes)
    rows, parcels = shapely.STRtree(points).query(shapes, predicate="intersects")
    # A point alone would also catch a large parcel that overlaps the plan.
    covered = shapely.area(shapely.intersection(shapes[rows], landscape.shapes[parcels]))
    mostly = covered > 0.5 * shapely.area(landscape.shapes[parcels])
    mostly &= ~landscape.open_ground[parcels]
    titles = layer.columns.get("region_id") or [1] * len(shapes)
    return [
        (int(parcel), _title(titles[row])) for row, parcel in zip(rows[mostly], parcels[mostly])
    ]
