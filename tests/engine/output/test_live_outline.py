"""The outline that is drawn while a solve runs."""

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.output.live_outline import outline_of_plan
from support.layers import cells, landscape_of, layer_of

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
