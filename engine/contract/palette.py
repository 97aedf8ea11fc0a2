"""The colours that maps share in QGIS and in the report. Standard library only."""

import colorsys

# Apart in lightness as well as in hue, so that they survive grey print and colour blindness.
REGIONS = ("#2a8f6f", "#e8913a", "#4f6fc0", "#d9638f", "#a9c94f", "#7b4fa0", "#62c0dd", "#9c5b34")
CROSSING = "#c2182b"


def region_colour(number: int) -> str:
    if number < len(REGIONS):
        return REGIONS[number]
    red, green, blue = (
        round(255 * one) for one in colorsys.hsv_to_rgb(number * 0.618 % 1, 0.5, 0.8)
    )
    return f"#{red:02x}{green:02x}{blue:02x}"
