"""Several areas, from a layer to their outputs."""

import numpy as np

from support.layers import analyse, cells, layer_of
from support.tables import column


def test_areas_are_numbered_by_benefit_and_touching_ones_differ_in_colour():
    worth = np.random.default_rng(0).permutation(64) + 1
    layer = layer_of(cells(8, 8), worth=worth.tolist())
    result = analyse(
        "selectareas", layer, "OUTPUT REGIONS", BENEFIT_FIELD="worth", AREA_COUNT=64, MAX_SIZE=1
    )
    region = np.array(column(result, "region_id", "OUTPUT"))
    assert (region == 65 - worth).all()
    colour = np.array(result.tables["OUTPUT"].colours)[region - 1].reshape(8, 8)
    assert np.diff(colour, axis=0).all() and np.diff(colour, axis=1).all()
