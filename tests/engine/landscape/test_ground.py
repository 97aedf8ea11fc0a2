"""Sizes and lengths in any CRS."""

import numpy as np
import pyproj
import pytest
import shapely
from shapely import MultiPolygon, box

from contigua.engine.contract.errors import InputError
from support.layers import analyse, cells, landscape_of, layer_of, neighbours


@pytest.mark.parametrize(
    ("crs", "planar"),
    [
        ("EPSG:4326", False),
        ("EPSG:3857", False),
        ("EPSG:2249", True),
        ("EPSG:32619", True),
        ("EPSG:26986+5703", True),
    ],
)
def test_sizes_and_lengths_are_true_in_any_crs(crs, planar):
    move = pyproj.Transformer.from_crs("EPSG:26986", crs, always_xy=True).transform
    metres = shapely.from_wkb(layer_of(cells(1, 2)).geometries)
    layer = layer_of(shapely.transform(metres, lambda at: np.column_stack(move(*at.T))), crs)
    landscape = landscape_of(layer)
    assert landscape.ground.planar == planar
    assert landscape.parcels.size == pytest.approx([1, 1], rel=1e-3)
    assert landscape.links.length == pytest.approx([100], rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "edge", "side"),
    [("EPSG:4326", 180, 0.01), ("EPSG:3857", 20037508.342789244, 1113.1949)],
)
def test_parcels_meet_across_the_antimeridian(crs, edge, side):
    west, east = box(edge - side, 0, edge, side), box(-edge, 0, side - edge, side)
    straddling = box(edge - side, side, side - edge, 2 * side)
    halves = MultiPolygon([box(edge - side, -side, edge, 0), box(-edge, -side, side - edge, 0)])
    layer = layer_of([west, east, straddling, halves], crs)
    assert landscape_of(layer).parcels.size == pytest.approx([123.09] * 2 + [246.18] * 2, rel=1e-3)
    assert neighbours(layer).keys() == {(1, 2), (1, 3), (2, 3), (1, 4), (2, 4)}
    regions = analyse("selectregion", layer, "REGIONS", GOAL=2).tables["REGIONS"]
    drawn = shapely.from_wkb(regions.geometries[0])
    assert drawn.area == pytest.approx(6 * side**2, rel=1e-4)
    assert np.abs(drawn.bounds).max() <= edge * (1 + 1e-12)


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(InputError, match="do not fit its CRS"):
        landscape_of(layer_of(cells(2, 2), "EPSG:4326"))
