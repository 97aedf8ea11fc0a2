"""The links that hold a plan together, and the weak ones among them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...contract.text import later, tr
from ...landscape.landscape import Landscape
from ...landscape.links import ADDED, GAP, KINDS, Links
from .flag import Flag, Remedy, remedy

if TYPE_CHECKING:
    from ..scored_plan import ScoredPlan

NARROW = 0.1  # of the width of the slimmer of the two parcels
HUB_DEGREE = 100


def holding_links(plan: ScoredPlan) -> Links:
    """The widest links that suffice to hold each region together, less those the user added."""
    links = plan.inner_links
    added = links.of_kind(ADDED)
    weight = np.where(added, -np.inf, -links.length)
    forest = plan.inner_graph.lightest_forest(plan.region_of >= 0, weight)
    return links.only(forest[~added[forest]])


def narrow_links(plan: ScoredPlan) -> list[Flag]:
    landscape, links = plan.landscape, plan.holding_links
    shapes = landscape.shapes[links.pairs]
    width = (4 * shapely.area(shapes) / shapely.length(shapes)).min(axis=1, initial=np.inf)
    flags = []
    for link in np.flatnonzero(links.length < NARROW * width * (1 - 1e-6)).tolist():
        pair, length = links.pairs[link].tolist(), float(links.length[link])
        across = KINDS[links.kind[link]] == GAP
        message = later("The plan rests on a border of {length} between parcels {one} and {other}.")
        if not length:
            message = later("The plan rests on a corner between parcels {one} and {other}.")
        elif across:
            message = later(
                "The plan rests on a frontage of {length} between parcels {one} and {other}."
            )
        one, other = (landscape.names[parcel] for parcel in pair)
        finding = tr(message, length=landscape.ground.spoken(length), one=one, other=other)
        line = shapely.LineString(links.lines[link]) if across else _contact(landscape, pair)
        region, advice = int(plan.region_of[pair[0]]), _link_remedy(landscape, length)
        flags.append(Flag("narrow_link", pair, region, line.centroid, finding, advice, -length))
    return flags


def _contact(landscape: Landscape, pair: list[int]) -> shapely.Geometry:
    one, other = landscape.shapes[pair]
    border = shapely.intersection(one, shapely.buffer(other, 2 * landscape.ground.noise))
    if border.is_empty:
        return shapely.shortest_line(one, other)
    return max(shapely.get_parts(border), key=shapely.length)


def _link_remedy(landscape: Landscape, length: float) -> Remedy:
    if landscape.settings.links:
        return remedy(later("To avoid it, delete that link from {links}."), links="LINKS")
    if not length:
        return remedy(later("To avoid it, choose rook as {rule}."), rule="ADJACENCY")
    return remedy(later("To avoid it, set {border} above that."), border="MIN_SHARED_BORDER")


def holds_together(plan: ScoredPlan, parcel: int) -> bool:
    """Whether its region would fall apart without a parcel."""
    inside = plan.region_of == plan.region_of[parcel]
    inside[parcel] = False
    near = plan.inner_graph.neighbours(parcel)
    return len(near) > 1 and len(set(plan.inner_graph.components(inside)[near].tolist())) > 1


def hubs(plan: ScoredPlan) -> list[Flag]:
    landscape = plan.landscape
    degrees = landscape.parcels.graph.degrees
    message = later(
        "The plan's contiguity rests on street-like polygons with 100 or more neighbours: "
        "{parcels}."
    )
    advice = remedy(later("If they are not parcels, name them in {open}."), open="OPEN_GROUND")
    return [
        Flag(
            "street",
            [parcel],
            int(plan.region_of[parcel]),
            shapely.point_on_surface(landscape.shapes[parcel]),
            tr(message, parcels=landscape.names[parcel]),
            advice,
            degrees[parcel],
        )
        for parcel in np.flatnonzero((plan.region_of >= 0) & (degrees >= HUB_DEGREE)).tolist()
        if holds_together(plan, parcel)
    ]
