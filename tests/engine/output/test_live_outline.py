"""The outline that is drawn while a solve runs."""

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.output.live_outline import outline_of_plan
from support.data import SAMPLE
from support.layers import cells, landscape_of, layer_of, read_layer

T_JUNCTION = [box(0, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2)]
OVERLAP = [box(0, 0, 1.5, 2), box(1, 0, 2, 2)]


def outline(shapes, labels):
    landscape = landscape_of(layer_of(shapes, "EPSG:4326"))
    return shapely.from_wkb(outline_of_plan(landscape, np.array(labels, np.int64)))


@pytest.mark.parametrize("shapes", [cells(2, 2, side=1), T_JUNCTION, OVERLAP])
def test_a_region_is_dissolved_in_the_crs_of_the_layer(shapes):
    drawn = outline(shapes, [0] * len(shapes))
    assert (drawn.area, drawn.length, *drawn.bounds) == pytest.approx((4, 8, 0, 0, 2, 2))


@pytest.mark.parametrize(("labels", "areas"), [([2, 0, 0, -1], [2, 1]), ([-1] * 4, [])])
def test_regions_stay_apart(labels, areas):
    parts = outline(cells(1, 4, side=1), labels).geoms
    assert [part.area for part in parts] == pytest.approx(areas)


def test_noise_between_parcels_leaves_no_strokes_inside():
    landscape = landscape_of(read_layer(SAMPLE))
    labels = np.where(np.arange(len(landscape.shapes)) < 300, 0, -1).astype(np.int64)
    border = landscape.verifier.measure("border", list(range(300)))
    drawn = shapely.from_wkb(outline_of_plan(landscape, labels))
    assert drawn.length == pytest.approx(border, rel=1e-3)
