"""Score a plan that the user already has."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..contract.errors import InputError, NoPlanError
from ..contract.layer import Layer, Result
from ..contract.text import later, tr
from ..landscape.landscape import Landscape
from ..landscape.links import id_key
from ..landscape.shapes import read_shapes, repaired
from ..model.arrays import Ints, members
from ..model.problem import Limit
from ..output.report.pages import plan_report
from ..output.scored_plan import ScoredPlan
from ..verify.verifier import Verdict, Verifier
from .analysis_run import AnalysisRun
from .answer import description
from .proximity import RegionSolver
from .select_region import proximity_values
from .weak_links import warn_of_weak_links


def evaluate_plan(run: AnalysisRun) -> Result:
    landscape, settings = run.landscape, run.settings
    labels, titles = _read_plan(landscape)
    if labels.max() < 0:
        raise InputError(tr("The plan holds no parcel. Check its expression, field or layer."))
    if titles:
        plan = ScoredPlan(landscape, members(labels))
    else:
        plan = ScoredPlan.of_region(landscape, labels)
    extra: dict[str, Any] = {}
    if settings.asks_for_areas:
        areas = [parcels.tolist() for parcels in plan.regions]
        verdict = landscape.verifier.areas(run.areas_problem(settings), areas, titles)
    else:
        verdict, extra = _as_one_region(run, plan, labels, titles)
    for fault in verdict.faults:
        run.feedback.warn(fault)
    warn_of_weak_links(plan)
    values = {**plan.values(), **extra}
    goal = "benefit" if settings.asks_for_areas else settings.goal.quantity
    if values.get(f"TOTAL_{goal.upper()}", 0) is not None:  # else its field was not given
        values["OBJECTIVE"] = verdict.value
    values.update(VALID=not verdict.faults, FAULTS=" ".join(verdict.faults))
    ending = later("{plan}; it keeps every limit.")
    if verdict.faults:
        ending = later("{plan}; limits broken: {count}.")
    summary = tr(ending, plan=description(run, plan), count=len(verdict.faults))
    result = Result(summary, values, plan.tables())
    _add_pieces(result, plan, titles)
    if "REPORT" in settings.wanted:
        result.pages["REPORT"] = plan_report(plan, result, faults=verdict.faults)
    return result


def _as_one_region(
    run: AnalysisRun, plan: ScoredPlan, labels: Ints, titles: list[str]
) -> tuple[Verdict, dict[str, Any]]:
    landscape, chosen = run.landscape, np.flatnonzero(labels >= 0).tolist()
    problem, figures = run.region_problem(run.settings), {}
    clusters = max(problem.clusters, len(titles)) if problem.clusters else 0
    problem = replace(problem, clusters=clusters)
    if problem.parcels.distance is not None:
        same_count = replace(problem, limits=(Limit("count", len(chosen), len(chosen)),))
        try:
            span = RegionSolver(run).range_for(same_count, 1.0)
        except NoPlanError:
            span = None
            run.feedback.warn(tr("No valid region has as many parcels, so c is not defined."))
        figures = proximity_values(problem, span, labels)
        if span and run.settings.min_proximity:
            limits = (*problem.limits, span.limit(run.settings.min_proximity))
            problem = replace(problem, limits=limits)
    else:
        measured = landscape.shaped(proximity=True, holes=False)
        figures["RAW_PROXIMITY"] = Verifier(measured).measure("proximity", chosen)
    verifier = Verifier(problem.parcels, landscape.names)
    verdict = verifier.region(problem, chosen)
    if len(titles) > 1 and problem.clusters:
        for title, parcels in zip(titles, plan.regions):
            verdict.faults += verifier.split_faults(
                tr("Area {name}", name=title), parcels.tolist(), 1
            )
    plan.totals["border"] = verifier.measure("border", chosen)
    return verdict, figures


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
        chosen = landscape.matching("PLAN") if settings.plan else np.ones(len(landscape.names))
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
    labels = np.full(len(landscape.names), -1)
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
    titles = layer.columns.get("region_id") or [1] * len(shapes)
    return [
        (int(parcel), _title(titles[row])) for row, parcel in zip(rows[mostly], parcels[mostly])
    ]
