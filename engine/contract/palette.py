"""The colours that maps share in QGIS and in the report. Standard library only."""

from __future__ import annotations

import colorsys
from collections.abc import Iterable

from .text import brief, later

# Apart in lightness as well as in hue, so that they survive grey print and colour blindness.
REGIONS = ("#2a8f6f", "#e8913a", "#4f6fc0", "#d9638f", "#a9c94f", "#7b4fa0", "#62c0dd", "#9c5b34")
CROSSING = "#c2182b"
LOSSES = ("#fdf3d0", "#fbd98e", "#f5ab54", "#e0702f", "#b23a1c")
ESSENTIAL, NOT_KNOWN = "#4a1259", "#aab2b7"
# Each kind of flag, gravest first, with its title, colour and marker.
FLAG_KINDS = {
    "street": (later("Street-like polygon"), "#ffffff", "pentagon"),
    "detached": (later("Detached part"), "#e0b3ff", "star"),
    "narrow_link": (later("Narrow link"), "#ff8a80", "diamond"),
    "neck": (later("Neck"), "#ffb74d", "triangle"),
    "strip": (later("Long thin strip"), "#ffee58", "square"),
    "overlap": (later("Overlap"), "#f8bbd0", "hexagon"),
    "zero_cost": (later("Costs 0"), "#ccff90", "circle"),
    "hole": (later("Hole"), "#a7e3ff", "circle"),
}


def region_colour(number: int) -> str:
    if number < len(REGIONS):
        return REGIONS[number]
    red, green, blue = (
        round(255 * one) for one in colorsys.hsv_to_rgb(number * 0.618 % 1, 0.5, 0.8)
    )
    return f"#{red:02x}{green:02x}{blue:02x}"


def loss_classes(losses: Iterable[float]) -> list[tuple[float, float, str, str]]:
    """The least and greatest loss, colour and title of classes with about as many values each."""
    values = sorted(set(losses))
    count = min(len(values), len(LOSSES))
    classes = []
    for index in range(count):
        low, high = (
            values[index * len(values) // count],
            values[(index + 1) * len(values) // count - 1],
        )
        title = " – ".join(dict.fromkeys((brief(low), brief(high))))
        classes.append((low, high, LOSSES[index * (len(LOSSES) - 1) // max(count - 1, 1)], title))
    return classes
