"""Generate the sample layer: an invented township with roads, a village, a river and a lake."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import fiona
import numpy as np
import shapely
from shapely import affinity, ops

from . import ROOT

WIDTH, HEIGHT = 4800, 3000
VILLAGE, LAKE = np.array([3300, 1150]), np.array([1150, 2150])
ORIGIN = np.array([487_000, 4_905_000])
random = np.random.default_rng(11)


def winding(start: tuple[int, int], end: tuple[int, int], sway: float) -> Any:
    along = np.linspace(0, 1, 60)[:, None]
    first, step = np.array(start), np.subtract(end, start)
    waves = sum(np.sin(along * turns + random.uniform(0, 6)) * 4 / turns for turns in (4, 9, 19))
    return shapely.LineString(
        first + along * step + sway * waves * step[::-1] * [1, -1] / np.hypot(*step)
    )


def divided(block: Any) -> Iterator[Any]:
    """Cut across the long side until the pieces suit their distance from the village."""
    centre = np.array(block.centroid.coords[0])
    wanted = min(3500 + 0.03 * np.sum((centre - VILLAGE) ** 2), 60_000) * random.lognormal(0, 0.55)
    if block.area < wanted:
        yield block
        return
    sides = np.diff(shapely.get_coordinates(block.minimum_rotated_rectangle)[:3], axis=0)
    short, long = sorted(sides, key=lambda side: float(side @ side))
    through = centre + long * random.uniform(-0.14, 0.14)
    across = short + long * random.normal(0, 0.015)
    for piece in ops.split(
        block, shapely.LineString([through - 2 * across, through + 2 * across])
    ).geoms:
        yield from divided(piece)


def main() -> None:
    roads = [winding((-200, y0), (WIDTH + 200, y1), 70) for y0, y1 in ((750, 1250), (2650, 2200))]
    roads += [
        winding((x0, -200), (x1, HEIGHT + 200), 60) for x0, x1 in ((1700, 2200), (3200, 3600))
    ]
    river = winding((-200, 2300), (3000, -300), 190)
    lake = affinity.scale(shapely.Point(LAKE).buffer(170), 1.7, 1).union(
        shapely.Point(LAKE + 130).buffer(150)
    )
    water = shapely.union_all([river.buffer(6), lake.buffer(60).buffer(-60)])
    land = shapely.box(0, 0, WIDTH, HEIGHT) - shapely.union_all([water, *shapely.buffer(roads, 6)])
    parcels = [parcel for block in land.geoms for parcel in divided(block) if parcel.area > 400]
    schema = {
        "geometry": "Polygon",
        "properties": {
            "parcel_id": "str",
            "land_use": "str",
            "price": "int",
            "habitat": "float",
            "fire_risk": "float",
            "protected": "int",
        },
    }
    reserves = [
        min(parcels, key=shapely.Point(spot).distance) for spot in ((450, 400), (2700, 2750))
    ]
    path = ROOT / "resources" / "sample_parcels.gpkg"
    path.unlink(missing_ok=True)
    with fiona.open(path, "w", "GPKG", schema, "EPSG:32610") as layer:
        for number, parcel in enumerate(parcels, 1):
            x, y = centre = np.array(parcel.centroid.coords[0])
            hectares, remoteness = parcel.area / 1e4, float(np.hypot(*(centre - VILLAGE)))
            wooded = np.sin(x / 520 + 1) * np.cos(y / 430) + random.normal(0, 0.45) > 0.1
            use = (
                "homes"
                if hectares < 0.9 or random.random() < 0.07
                else "forest"
                if wooded
                else "farm"
            )
            price = (
                hectares * (7000 + 40_000 * np.exp(-remoteness / 550)) * random.lognormal(0, 0.5)
            )
            cover = {"homes": 0.2, "farm": 0.7, "forest": 2.0}[use]
            values = (
                f"P-{number:04}",
                use,
                int(round(price + 180_000 * (use == "homes"), -2)),
                round(
                    hectares
                    * cover
                    * (1 + 2 * np.exp(-parcel.distance(water) / 200))
                    * random.lognormal(0, 0.3),
                    2,
                ),
                round(
                    hectares
                    * cover
                    * (1 + 3 * np.exp(-remoteness / 1200))
                    * random.lognormal(0, 0.4),
                    2,
                ),
                int(parcel in reserves),
            )
            placed = shapely.transform(parcel, lambda points: np.round(points + ORIGIN, 4))
            properties = dict(zip(schema["properties"], values))
            layer.write(
                fiona.Feature.from_dict(
                    {"geometry": placed.__geo_interface__, "properties": properties}
                )
            )


if __name__ == "__main__":
    main()
