"""Land that belongs to a region only because a parcel has several parts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...contract.text import later, number, tr
from ...model.arrays import Ints, Shapes, indices, members, offsets, totals
from ...model.graph import Graph
from .flag import Flag, remedy

if TYPE_CHECKING:
    from ..scored_plan import ScoredPlan

# A detached part that carries no other parcel is flagged if it is this large and this far away.
OF_REGION, OF_PARCEL = 0.01, 0.1
FAR = 0.25  # of its parcel's width, so that a lot on both sides of a lane passes


def detached_parts(plan: ScoredPlan) -> list[Flag]:
    shapes, chosen = plan.landscape.shapes, np.flatnonzero(plan.region_of >= 0)
    if shapely.get_num_geometries(shapes[chosen]).max() < 2:
        return []
    parts, place = shapely.get_parts(shapes[chosen], return_index=True)
    owner = chosen[place]
    body = _graph_of_parts(plan, parts, owner).components(np.ones(len(parts), bool))
    area, bodies = totals(body, shapely.area(parts), 0), members(body)
    piece = plan.inner_graph.components(plan.region_of >= 0)[owner[[one[0] for one in bodies]]]
    flags = []
    for together in members(piece):
        main, *others = together[np.argsort(-area[together], kind="stable")]
        if not others:
            continue
        tree, at_home = shapely.STRtree(parts[bodies[main]]), set(owner[bodies[main]].tolist())
        for other in others:
            share, away = area[other] / area[together].sum(), bodies[other]
            flags += _flag(plan, parts[away], owner[away], share, tree, at_home)
    return flags


def _graph_of_parts(plan: ScoredPlan, parts: Shapes, owner: Ints) -> Graph:
    """The plan's links, as they would be if each part were a parcel of its own."""
    ground, pairs = plan.landscape.ground, plan.inner_links.pairs
    reach = plan.landscape.settings.gap_tolerance * ground.stretch + ground.noise
    first = offsets(np.bincount(owner, minlength=len(plan.region_of)))
    is_split = np.diff(first) > 1
    plain = ~is_split[pairs].any(axis=1)
    edges = [first[pairs[plain]]]
    own = np.repeat(np.flatnonzero(is_split), 2).reshape(-1, 2)
    for pair in np.concatenate([pairs[~plain], own]).tolist():
        one, other = (indices(first[parcel], first[parcel + 1]) for parcel in pair)
        tree = shapely.STRtree(parts[other])
        close = tree.query(parts[one], "dwithin", reach)
        if not close.size:  # an added link joins the nearest parts
            close, distance = tree.query_nearest(parts[one], return_distance=True)
            close = close[:, [distance.argmin()]]
        edges.append(np.column_stack([one[close[0]], other[close[1]]]))
    return Graph(len(parts), np.concatenate(edges))


def _flag(
    plan: ScoredPlan,
    parts: Shapes,
    owner: Ints,
    share: float,
    home: shapely.STRtree,
    at_home: set[int],
) -> list[Flag]:
    landscape, ground = plan.landscape, plan.landscape.ground
    (part, nearest), apart = home.query_nearest(parts, return_distance=True, all_matches=False)
    line = shapely.shortest_line(
        parts[part[apart.argmin()]], home.geometries[nearest[apart.argmin()]]
    )
    distance = float(ground.lengths(*shapely.get_coordinates(line)[:, None])[0])
    parcels = np.unique(owner)
    split = parcels[shapely.get_num_geometries(landscape.shapes[parcels]) > 1].tolist()
    carries_others = len(parcels) > len(split) or len(set(split) - at_home) > (len(parcels) == 1)
    split = [parcel for parcel in split if parcel in at_home] or split
    whole = shapely.area(landscape.shapes[split]).sum()
    large = share >= OF_REGION or shapely.area(parts).sum() >= OF_PARCEL * whole
    if not carries_others and not (large and distance >= FAR * np.sqrt(whole)):
        return []
    message = later("{percent}% of the region lies {distance} away, in a part of {parcels}.")
    if carries_others:
        message = later(
            "The plan's contiguity rests on multipart parcels, whose parts lie apart: {names}. "
            "{percent}% of the region lies {distance} away."
        )
    values = {"percent": number(100 * share, 2), "distance": ground.spoken(distance)}
    finding = tr(message, parcels=landscape.phrase(split), names=landscape.named(split), **values)
    advice = remedy(
        later("To avoid it, run Multipart to singleparts first, or use {lock}."), lock="LOCK_OUT"
    )
    if landscape.parcels.locked_in[split].all():
        advice = remedy(later("That land is locked in by {lock}."), lock="LOCK_IN")
    point = shapely.point_on_surface(parts[shapely.area(parts).argmax()])
    return [Flag("detached", split, int(plan.region_of[split[0]]), point, finding, advice, share)]
