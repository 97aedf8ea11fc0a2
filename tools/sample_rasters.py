"""Generate the sample rasters: an invented valley's land price, and three things to protect."""

from __future__ import annotations

import numpy as np
import pyproj
import rasterio

from . import ROOT

FOLDER = ROOT / "resources" / "sample_rasters"
UTM, DEGREES = "EPSG:32610", "EPSG:4326"
WEST, NORTH, WIDTH, HEIGHT = 487_000, 4_912_000, 3600, 2400
NO_DATA = -1
random = np.random.default_rng(5)


def around(x: np.ndarray, y: np.ndarray, *spots: tuple[int, int, int]) -> np.ndarray:
    """1 at each spot, fading over its radius."""
    fading = [np.exp(-((x - east) ** 2 + (y - south) ** 2) / far**2) for east, south, far in spots]
    return np.asarray(np.max(fading, axis=0))


def in_lake(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.asarray(np.hypot((x - 1750) / 1.6, y - 1150) < 260)


def patchy(cover: np.ndarray) -> np.ndarray:
    """A share of the ground, which is 0 in most places."""
    return np.asarray(np.clip(1.5 * cover * random.lognormal(0, 0.25, cover.shape) - 0.4, 0, 1))


def centres(side: float) -> list[np.ndarray]:
    """Metres east and south of the valley's corner."""
    return list(np.meshgrid(np.arange(side / 2, WIDTH, side), np.arange(side / 2, HEIGHT, side)))


def write(name: str, values: np.ndarray, crs: str, west: float, north: float, side: float) -> None:
    place = rasterio.Affine(side, 0, west, 0, -side, north)
    options = {"dtype": "float32", "nodata": NO_DATA, "compress": "deflate"}
    size = *values.shape[::-1], 1
    with rasterio.open(FOLDER / f"{name}.tif", "w", "GTiff", *size, crs, place, **options) as file:
        file.write(values, 1)


def write_price() -> None:
    x, y = centres(100)
    price = (6000 + 30_000 * around(x, y, (1900, 300, 700))) * random.lognormal(0, 0.3, x.shape)
    write("price", np.where(in_lake(x, y), NO_DATA, price.round(-2)), UTM, WEST, NORTH, 100)


def write_habitat(name: str, side: int, *spots: tuple[int, int, int]) -> None:
    """Hectares in each cell, with none near the lake's shore."""
    x, y = centres(side)
    cover = patchy(around(x, y, *spots)).round(1) * (around(x, y, (1750, 1150, 560)) < 0.35)
    write(name, cover * side**2 / 1e4, UTM, WEST, NORTH, side)


def write_owls() -> None:
    """Expected pairs in each cell, on a grid of degrees, as a species model might give them."""
    side, to_utm = 0.002, pyproj.Transformer.from_crs(DEGREES, UTM, always_xy=True).transform
    west, north = np.round(to_utm(WEST, NORTH, direction="INVERSE"), 3)
    longitude, latitude = np.meshgrid(np.arange(0.5, 22) * side, np.arange(0.5, 11) * side)
    east, up = to_utm(west + longitude, north - latitude)
    cover = patchy(around(east - WEST, NORTH - up, (2750, 1500, 450)))
    write("owls", (0.4 * cover).round(2), DEGREES, west, north, side)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write_price()
    write_habitat("oak", 50, (750, 1600, 560))
    write_habitat("wetland", 60, (1750, 1950, 400))
    write_owls()
