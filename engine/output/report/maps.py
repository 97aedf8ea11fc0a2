"""A plan as an SVG map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ...contract.palette import CROSSING, FLAG_KINDS, region_colour
from ...contract.text import number, tr
from ...landscape.lines import link_lines
from ...model.arrays import Floats, Mask, Shapes
from ..scored_plan import ScoredPlan
from .listings import listed_flags
from .markup import Markup, tag

MOST_CONTEXT = 20_000  # parcels around the plan; beyond this the largest are drawn
MOST_LABELS = 40
MOST_DOTS = 500
THUMBNAIL, FULL_WIDTH = 200, 800
INK = "#20262b"


def frame_around(plans: Sequence[ScoredPlan]) -> Floats:
    """The plans with a margin, but no more than the layer."""
    box = shapely.total_bounds(np.concatenate([plan.dissolved for plan in plans]))
    layer = shapely.total_bounds(plans[0].landscape.shapes)
    reach = (box[2:] - box[:2]).max()
    half = np.maximum((box[2:] - box[:2]) / 2 + 0.25 * reach, [0.7 * reach, 0.45 * reach])
    centre = (box[:2] + box[2:]) / 2
    low, high = np.maximum(centre - half, layer[:2]), np.minimum(centre + half, layer[2:])
    return np.concatenate([low - 0.03 * reach, high + 0.03 * reach])


def plan_map(
    plan: ScoredPlan, frame: Floats, width: int = FULL_WIDTH, fills: Sequence[tuple[str, Any]] = ()
) -> Markup:
    """`fills` are colours with their parcels. Flags are marked at full width, without those."""
    landscape, shapes = plan.landscape, plan.landscape.shapes
    thumbnail, tallest = width == THUMBNAIL, min(width, 580)
    footer = 0 if thumbnail else 30
    extent = frame[2:] - frame[:2]
    scale = min(width / extent[0], tallest / extent[1])
    height = max(extent[1] * scale, tallest / 4)
    middle = np.array([width, height]) / 2
    reach = middle / scale
    centre = _centre_on_land(frame, shapely.total_bounds(shapes), reach)

    def on_page(some: Shapes) -> Shapes:
        moved = shapely.transform(some, lambda at: (at - centre) * [scale, -scale] + middle)
        return shapely.simplify(moved, 0.3)

    near = np.flatnonzero(
        _boxes_meet(shapes, centre - reach, centre + reach)
        & (plan.region_of < 0)
        & ~landscape.open_ground
    )
    near = near[np.argsort(-shapely.area(shapes[near]))[:MOST_CONTEXT]]
    layers = []
    if not thumbnail or len(near) < 1500:
        context = _path(on_page(shapes[near]))
        layers.append(tag("path", d=context, fill="#eef0ee", stroke="#c6ccc9", stroke_width=0.4))
    for colour, parcels in fills or zip(map(region_colour, plan.colours), plan.regions):
        paint = {"fill": colour, "stroke": "#58636b" if fills else "#fff", "stroke_width": 0.35}
        layers.append(tag("path", d=_path(on_page(shapes[parcels])), class_="region", **paint))
    if (connectors := landscape.connectors & (plan.region_of >= 0)).any():
        layers += _hatched(_path(on_page(shapes[connectors])))
    outlines = on_page(plan.dissolved)
    thick = 1.1 if len(outlines) <= MOST_LABELS and not thumbnail else 0.5
    layers.append(tag("path", d=_path(outlines), fill="none", stroke=INK, stroke_width=thick))
    if not thumbnail and not fills:
        crossings = link_lines(landscape, landscape.links.only(plan.crossings), whole=False)
        pen = {
            "stroke": CROSSING,
            "stroke_width": 6 * width / FULL_WIDTH,
            "stroke_linecap": "round",
        }
        layers.append(tag("path", d=_path(on_page(crossings)), fill="none", **pen))
        layers += _labels(outlines[:MOST_LABELS]) if len(outlines) > 1 else []
    if width == FULL_WIDTH and not fills and plan.flags:
        spots = shapely.get_coordinates(
            on_page(np.array([one.point for one in plan.flags], object))
        )
        layers += _flag_marks(plan, spots, 2 * middle)
    layers = [tag("svg", *layers, height=f"{height:.0f}")]  # which clips them above the scale bar
    if not thumbnail:
        layers += _scale_bar(scale, height + footer - 10, landscape.ground.crs is not None)
    box = f"0 0 {width} {height + footer:.0f}"
    return tag("svg", *layers, viewBox=box, class_="map", role="img", aria_label=tr("Map"))


def _centre_on_land(frame: Floats, layer: Floats, reach: Floats) -> Floats:
    """Where the page is wider than the frame, the rest of it shows land if there is any."""
    low, high = np.minimum(frame[:2], layer[:2]) + reach, np.maximum(frame[2:], layer[2:]) - reach
    return np.where(low < high, np.clip((frame[:2] + frame[2:]) / 2, low, high), (low + high) / 2)


def _hatched(path: str) -> list[Markup]:
    veil = tag("path", d="M0 0h5v5H0z", fill="#fff", fill_opacity=0.6)
    line = tag("path", d="M2.5 0v5", stroke=INK, stroke_width=0.6)
    tile = {"width": 5, "height": 5, "patternUnits": "userSpaceOnUse"}
    pattern = tag("pattern", veil, line, id="hatch", patternTransform="rotate(45)", **tile)
    return [pattern, tag("path", d=path, fill="url(#hatch)", class_="connectors")]


def _labels(outlines: Shapes) -> list[Markup]:
    """A number that would cover a better region's is left out."""
    spots = shapely.get_coordinates(shapely.point_on_surface(outlines))
    return [
        tag("text", index + 1, x=f"{x:.0f}", y=f"{y + 4:.0f}")
        for index, (x, y) in enumerate(spots)
        if not (np.abs(spots[:index] - (x, y)) < (20, 13)).all(axis=1).any()
    ]


def _flag_marks(plan: ScoredPlan, spots: Floats, page: Floats) -> list[Markup]:
    """A dot on each flag. Those that the report lists have a number beside it."""
    listed, badges, taken = listed_flags(plan), [], spots[:0]
    angles = np.pi * (np.arange(8) - 1) / 4
    turns = np.cos(angles) + 1j * np.sin(angles)  # wine, which tests this, has no complex exp
    steps = np.concatenate([np.column_stack([turns.real, turns.imag]) * far for far in (22, 40)])
    for flag_id, flag in listed.items():
        places = np.clip(spots[flag_id - 1] + steps, 12, page - 12)
        others = np.concatenate([taken, spots[[one - 1 for one in listed]]])
        room = np.linalg.norm(places[:, None] - others, axis=2).min(axis=1)
        place = places[np.minimum(room, 20).argmax()]
        taken = np.vstack([taken, place])
        (x, y), (from_x, from_y) = place.round(1), spots[flag_id - 1].round(1)
        leader = tag("path", d=f"M{from_x} {from_y}L{x} {y}", stroke=INK)
        disc = tag(
            "circle",
            cx=x,
            cy=y,
            r=9 + 2 * (flag_id > 99),
            fill=FLAG_KINDS[flag.kind][1],
            stroke=INK,
        )
        badges.append(tag("g", leader, disc, tag("text", flag_id, x=x, y=y + 3.5), class_="flag"))
    step = math.ceil(len(spots) / MOST_DOTS)
    dots = [
        tag(
            "circle",
            cx=f"{x:.1f}",
            cy=f"{y:.1f}",
            r=2.5,
            fill=FLAG_KINDS[flag.kind][1],
            stroke=INK,
            stroke_width=0.6,
        )
        for index, (flag, (x, y)) in enumerate(zip(plan.flags, spots))
        if index + 1 in listed or not index % step
    ]
    return dots + badges


def _boxes_meet(shapes: Shapes, low: Floats, high: Floats) -> Mask:
    boxes = shapely.bounds(shapes)
    return (boxes[:, :2] <= high).all(axis=1) & (boxes[:, 2:] >= low).all(axis=1)


def _path(shapes: Shapes) -> str:
    parts = shapely.get_parts(shapes)
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    points, line = shapely.get_coordinates(lines, return_index=True)
    moves = np.where(np.diff(line, prepend=-1) > 0, "M", " ").tolist()
    return "".join(f"{move}{x:.1f} {y:.1f}" for move, (x, y) in zip(moves, points.tolist()))


def _scale_bar(scale: float, y: float, in_metres: bool) -> list[Markup]:
    power = 10 ** math.floor(math.log10(160 / scale))
    length = max(step * power for step in (1, 2, 5) if step * power * scale <= 160.001)
    text = number(length)
    if in_metres:
        text = f"{number(length / 1000)} km" if length >= 1000 else f"{text} m"
    bar = tag("path", d=f"M14 {y - 5:.0f}v5h{length * scale:.1f}v-5", fill="none", stroke=INK)
    return [bar, tag("text", text, x=f"{length * scale + 45:.0f}", y=f"{y:.0f}")]
