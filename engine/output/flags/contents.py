"""Flags on what a plan holds and leaves out: free parcels, overlaps and holes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...contract.text import brief, later, tr
from ...model.arrays import Ints, Mask, mask_of, members, totals, unlabelled
from ...model.graph import Graph
from .flag import Flag, remedy, shape_setting

if TYPE_CHECKING:
    from ..scored_plan import ScoredPlan


def free_parcels(plan: ScoredPlan) -> list[Flag]:
    """Land that is locked in and costs nothing is usually owned already."""
    landscape, parcels = plan.landscape, plan.landscape.parcels
    if not landscape.settings.cost_field:
        return []
    is_free = (plan.region_of >= 0) & landscape.known & ~parcels.locked_in & (parcels.cost == 0)
    free = np.flatnonzero(is_free & ~landscape.connectors).tolist()
    message = later("Parcel {parcel} costs 0, which assessors often write for unknown or exempt.")
    advice = remedy(later("If it is not free, give it a value, or use {lock}."), lock="LOCK_OUT")
    return [
        Flag(
            "zero_cost",
            [parcel],
            int(plan.region_of[parcel]),
            point,
            tr(message, parcel=landscape.names[parcel]),
            advice,
            parcels.size[parcel],
        )
        for parcel, point in zip(free, shapely.point_on_surface(landscape.shapes[free]))
    ]


def overlaps(plan: ScoredPlan) -> list[Flag]:
    """One flag for each cluster of the plan's parcels that overlap each other."""
    landscape, count = plan.landscape, len(plan.region_of)
    found = landscape.overlapping.among(plan.region_of >= 0)
    found = found.only(found.matter)
    cluster = Graph(count, found.pairs).components(mask_of(found.pairs, count))
    message = later("Parcels {parcels} overlap, by up to {size} {unit}.")
    flags = []
    for parcels, pairs in zip(members(cluster), members(cluster[found.pairs[:, 0]])):
        one, other = found.pairs[pairs[found.area[pairs].argmax()]]
        common = shapely.get_parts(landscape.shapes[one] & landscape.shapes[other])
        common = common[shapely.area(common) > 0]
        size = landscape.ground.areas(common).sum() / landscape.area_unit
        values = {"size": brief(size, 2), "unit": landscape.measured_unit}
        finding = tr(message, parcels=landscape.named(parcels), **values)
        advice = remedy(later("Correct the polygons, or name one in {lock}."), lock="LOCK_OUT")
        if landscape.parcels.locked_in[parcels].all():
            advice = remedy(later("That land is locked in by {lock}."), lock="LOCK_IN")
        point, region = shapely.multipolygons(common).point_on_surface(), int(plan.region_of[one])
        flags.append(Flag("overlap", parcels.tolist(), region, point, finding, advice, size))
    return flags


def holes(plan: ScoredPlan) -> list[Flag]:
    landscape, settings = plan.landscape, plan.settings
    if settings.no_holes:
        return []
    outside = (plan.region_of < 0) & ~shapely.is_missing(landscape.solid)
    group = landscape.parcels.outline.pairs.components(outside)
    ring, deep_inside = _rings_round(plan, outside)
    escapes = totals(group[outside], ring[outside] < 0, 1) > 0
    shut_in = ~escapes & (totals(group[outside], deep_inside[outside], 1) > 0)
    message = later("The plan has a hole: it encloses {parcels}.")
    advice = remedy(later("To avoid it, tick {holes}."), holes="NO_HOLES")
    if settings.asks_for_areas:
        advice = remedy(later("To avoid it, raise {shape}."), shape=shape_setting(settings))
    flags = []
    for parcels in members(np.where(outside & shut_in[group], group, -1)):
        if len(parcels):
            shapes = landscape.shapes[parcels]
            area = shapely.area(shapes)
            point, region = shapes[area.argmax()].point_on_surface(), int(ring[parcels[0]])
            finding = tr(message, parcels=landscape.phrase(parcels))
            flags.append(Flag("hole", parcels.tolist(), region, point, finding, advice, area.sum()))
    return flags


def _rings_round(plan: ScoredPlan, outside: Mask) -> tuple[Ints, Mask]:
    """The region whose outer rim each parcel lies within, or -1, and which are surely shut in.

    Closing the roads also closes a notch in the rim, and a parcel in that is not shut in.
    """
    landscape, outline = plan.landscape, plan.landscape.parcels.outline
    parts, region = shapely.get_parts(plan.widened, return_index=True)
    filled = shapely.polygons(shapely.get_exterior_ring(parts))
    west, south, east, north = shapely.total_bounds(filled)
    boxes = shapely.bounds(landscape.shapes)
    near = np.flatnonzero(outside & (boxes * [1, 1, -1, -1] >= [west, south, -east, -north]).all(1))
    part, found = shapely.STRtree(landscape.shapes[near]).query(filled, "contains")
    parcel, ring = near[found], unlabelled(len(outside))
    ring[parcel] = region[part]
    shapely.prepare(parts)
    in_hole = parcel[~shapely.contains(parts[part], landscape.shapes[parcel])]
    shared = totals(outline.pairs.edges.ravel(), np.repeat(outline.shared, 2), len(outside))
    return ring, mask_of(in_hole, len(outside)) | (shared > 0.999 * outline.perimeter)
