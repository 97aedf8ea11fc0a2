"""A plan as an SVG map."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ...contract.palette import CROSSING, region_colour
from ...contract.text import number, tr
from ...landscape.lines import link_lines
from ...model.arrays import Floats, Mask, Shapes
from ..scored_plan import ScoredPlan
from .markup import Markup, tag

MOST_CONTEXT = 20_000  # parcels around the plan; beyond this the largest are drawn
MOST_LABELS = 40


def frame_around(plans: Sequence[ScoredPlan]) -> Floats:
    """The plans with a margin, but no more than the layer."""
    box = shapely.total_bounds(np.concatenate([plan.dissolved for plan in plans]))
    layer = shapely.total_bounds(plans[0].landscape.shapes)
    reach = (box[2:] - box[:2]).max()
    half = np.maximum((box[2:] - box[:2]) / 2 + 0.25 * reach, [0.7 * reach, 0.45 * reach])
    centre = (box[:2] + box[2:]) / 2
    low, high = np.maximum(centre - half, layer[:2]), np.minimum(centre + half, layer[2:])
    return np.concatenate([low - 0.03 * reach, high + 0.03 * reach])


def plan_map(plan: ScoredPlan, frame: Floats, thumbnail: bool = False) -> Markup:
    landscape, shapes = plan.landscape, plan.landscape.shapes
    width, tallest, footer = (200, 200, 0) if thumbnail else (800, 580, 30)
    extent = frame[2:] - frame[:2]
    scale = min(width / extent[0], tallest / extent[1])
    height = max(extent[1] * scale, tallest / 4)
    centre, middle = (frame[:2] + frame[2:]) / 2, np.array([width, height]) / 2

    def on_page(some: Shapes) -> Shapes:
        moved = shapely.transform(some, lambda at: (at - centre) * [scale, -scale] + middle)
        return shapely.simplify(moved, 0.3)

    reach = middle / scale
    near = np.flatnonzero(
        _boxes_meet(shapes, centre - reach, centre + reach) & (plan.region_of < 0)
    )
    near = near[np.argsort(-shapely.area(shapes[near]))[:MOST_CONTEXT]]
    layers = []
    if not thumbnail or len(near) < 1500:
        context = _path(on_page(shapes[near]))
        layers.append(tag("path", d=context, fill="#eef0ee", stroke="#c6ccc9", stroke_width=0.4))
    for parcels, colour in zip(plan.regions, plan.colours):
        paint = {"fill": region_colour(colour), "stroke": "#fff", "stroke_width": 0.35}
        layers.append(tag("path", d=_path(on_page(shapes[parcels])), class_="region", **paint))
    outlines = on_page(plan.dissolved)
    thick = 1.1 if len(outlines) <= MOST_LABELS and not thumbnail else 0.5
    layers.append(tag("path", d=_path(outlines), fill="none", stroke="#20262b", stroke_width=thick))
    if not thumbnail:
        crossings = link_lines(landscape, landscape.links.only(plan.crossings), whole=False)
        pen = {"stroke": CROSSING, "stroke_width": 6, "stroke_linecap": "round"}
        layers.append(tag("path", d=_path(on_page(crossings)), fill="none", **pen))
        layers += _labels(outlines[:MOST_LABELS]) if len(outlines) > 1 else []
    layers = [tag("svg", *layers, height=f"{height:.0f}")]  # which clips them above the scale bar
    if not thumbnail:
        layers += _scale_bar(scale, height + footer - 10, landscape.ground.crs is not None)
    box = f"0 0 {width} {height + footer:.0f}"
    return tag("svg", *layers, viewBox=box, class_="map", role="img", aria_label=tr("Map"))


def _labels(outlines: Shapes) -> list[Markup]:
    """A number that would cover a better region's is left out."""
    spots = shapely.get_coordinates(shapely.point_on_surface(outlines))
    return [
        tag("text", index + 1, x=f"{x:.0f}", y=f"{y + 4:.0f}")
        for index, (x, y) in enumerate(spots)
        if not (np.abs(spots[:index] - (x, y)) < (20, 13)).all(axis=1).any()
    ]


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
    bar = tag("path", d=f"M14 {y - 5:.0f}v5h{length * scale:.1f}v-5", fill="none", stroke="#20262b")
    return [bar, tag("text", text, x=f"{length * scale + 45:.0f}", y=f"{y:.0f}")]
