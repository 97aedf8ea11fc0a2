"""Say where a plan's contiguity rests on something that a visitor could not walk along."""

from __future__ import annotations

import numpy as np
import shapely

from ..contract.text import later, tr
from ..model.graph import Graph
from ..output.scored_plan import ScoredPlan

HUB_DEGREE = 100
MULTIPART = later(
    "The plan's contiguity rests on multipart parcels, whose parts lie apart: {parcels}. "
    "Split them with Multipart to singleparts if that matters."
)
HUBS = later(
    "The plan's contiguity rests on street-like polygons with 100 or more neighbours: "
    "{parcels}. Lock them out, or give them a NULL value, if they are not parcels."
)


def warn_of_weak_links(plan: ScoredPlan) -> None:
    landscape, chosen = plan.landscape, plan.region_of >= 0
    if len(plan.crossings):
        message = later("The plan holds together across gaps or added links ({count}).")
        landscape.feedback.info(tr(message, count=len(plan.crossings)))
    in_parts = np.flatnonzero(chosen & (shapely.get_num_geometries(landscape.shapes) > 1)).tolist()
    hubs = np.flatnonzero(chosen & (landscape.parcels.graph.degrees >= HUB_DEGREE)).tolist()
    for message, suspects in (
        (MULTIPART, [parcel for parcel in in_parts if _joins_by_its_parts(plan, parcel)]),
        (HUBS, [parcel for parcel in hubs if len(_pieces_held_by(plan, parcel)) > 1]),
    ):
        if suspects:
            landscape.feedback.warn(tr(message, parcels=landscape.named(suspects)))


def _pieces_held_by(plan: ScoredPlan, parcel: int) -> list[list[int]]:
    """Of each piece that its region would have without a parcel, the parcel's neighbours in it."""
    graph = plan.landscape.parcels.graph
    inside = plan.region_of == plan.region_of[parcel]
    inside[parcel] = False
    near = graph.neighbours(parcel)
    piece = graph.components(inside)[near]
    return [near[piece == label].tolist() for label in np.unique(piece[piece >= 0])]


def _joins_by_its_parts(plan: ScoredPlan, parcel: int) -> bool:
    """Whether the region would fall apart if each part were a parcel of its own."""
    landscape, pieces = plan.landscape, _pieces_held_by(plan, parcel)
    parts, ground = shapely.get_parts(landscape.shapes[parcel]), landscape.ground
    reach = landscape.settings.gap_tolerance * ground.stretch + ground.noise
    edges = []
    for index, neighbours in enumerate(pieces):
        for neighbour in neighbours:
            distance = shapely.distance(parts, landscape.shapes[neighbour])
            close = np.flatnonzero(distance <= max(reach, distance.min()))
            edges += [(index, len(pieces) + part) for part in close]
    count = len(pieces) + len(parts)
    return len(set(Graph(count, edges).components(np.ones(count, bool))[: len(pieces)])) > 1
