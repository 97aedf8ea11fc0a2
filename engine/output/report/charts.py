"""Line charts as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...contract.text import brief
from .markup import Markup, tag

WIDTH, HEIGHT = 800, 320
LEFT, RIGHT, TOP, BOTTOM = 84, 780, 32, 272
KEYS_IN_ROW, MOST_DOTS = 4, 60


@dataclass
class Series:
    name: str  # empty for one of many in the background
    points: Sequence[tuple[float, float | None]]  # None where there is no value
    colour: str
    dashed: bool = False


def line_chart(series: Sequence[Series], x_title: str, y_title: str, steps: bool = False) -> Markup:
    """With `steps`, each value holds until the next."""
    known = [
        [(x, y) for x, y in one.points if y is not None and math.isfinite(y)] for one in series
    ]
    if not any(known):
        return Markup("")
    x_ticks = _ticks([x for one in series for x, _ in one.points])
    y_ticks = _ticks([y for points in known for _, y in points])

    def across(x: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (x - x_ticks[0]) / (x_ticks[-1] - x_ticks[0]), 1)

    def down(y: float) -> float:
        return round(BOTTOM + (TOP - BOTTOM) * (y - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]), 1)

    parts = []
    for y in y_ticks:
        parts.append(tag("path", d=f"M{LEFT} {down(y)}H{RIGHT}", stroke="#e0e5e8"))
        parts.append(tag("text", brief(y, 7), x=LEFT - 8, y=down(y) + 4, text_anchor="end"))
    for x in x_ticks:
        parts.append(tag("text", brief(x, 7), x=across(x), y=BOTTOM + 18, text_anchor="middle"))
    parts.append(tag("text", x_title, x=(LEFT + RIGHT) / 2, y=HEIGHT - 8, text_anchor="middle"))
    turned = f"translate(12 {(TOP + BOTTOM) / 2}) rotate(-90)"
    parts.append(tag("text", y_title, transform=turned, text_anchor="middle"))
    drawn = [(one, points) for one, points in zip(series, known) if points]
    parts += (keys := _legend([one for one, _ in drawn if one.name]))
    for one, points in drawn:
        spots = [(across(x), down(y)) for x, y in points]
        line = "M{} {}".format(*spots[0])
        line += "".join(f"H{x}V{y}" if steps else f"L{x} {y}" for x, y in spots[1:])
        parts.append(_stroke(one, line))
        dots = spots[-1:] if steps else spots
        for x, y in dots if one.name and not one.dashed and len(dots) <= MOST_DOTS else []:
            parts.append(tag("circle", cx=x, cy=y, r=3.5, fill=one.colour))
    above = 18 * (math.ceil(len(keys) / KEYS_IN_ROW) - 1)
    box = f"0 {-above} {WIDTH} {HEIGHT + above}"
    return tag(
        "figure", tag("svg", *parts, viewBox=box, class_="chart", role="img", aria_label=y_title)
    )


def _stroke(series: Series, path: str) -> Markup:
    pen = {"stroke_width": 2 if series.name else 0.7, "stroke_dasharray": "6 4" * series.dashed}
    return tag("path", d=path, fill="none", stroke=series.colour, **pen)


def _legend(series: Sequence[Series]) -> list[Markup]:
    """Its last row stands just above the chart."""
    keys, pitch = [], 200 if len(series) < KEYS_IN_ROW else 178
    for index, one in enumerate(series):
        row, column = divmod(index, KEYS_IN_ROW)
        x, y = LEFT + pitch * column, 12 - 18 * ((len(series) - 1) // KEYS_IN_ROW - row)
        keys.append(
            tag("g", _stroke(one, f"M{x} {y}h22"), tag("text", one.name, x=x + 27, y=y + 4))
        )
    return keys


def _ticks(values: list[float]) -> list[float]:
    low, high = min(values), max(values)
    if high - low <= 1e-5 * abs(high):
        low, high = low - (0.01 * abs(low) or 1), high + (0.01 * abs(high) or 1)
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(size * power for size in (1, 2, 5, 10, 20) if (high - low) / (size * power) <= 6)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, last + 1)]
