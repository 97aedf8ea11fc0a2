import numpy as np
import pytest
import shapely

from contigua.engine.contract.errors import NoPlanError
from contigua.engine.search.region import wide_bounds
from support.layers import analyse, layer_of
from support.widths import random_shapes


def test_the_packing_raises_bounds_but_never_past_the_optimum(seeds, monkeypatch):
    """Cheap land lies at both ends. The optimum comes from a solve without the packing."""
    bounds, raised, run = [], 0, wide_bounds._Search.run

    def noted(search, *arguments):
        before = search.bounds.min()
        run(search, *arguments)
        bounds.append((before, search.bounds.min()))

    monkeypatch.setattr(wide_bounds._Search, "run", noted)
    for seed in seeds(6):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(5, 6, random, skewed_roads=True)
        along = shapely.get_coordinates(shapely.centroid(shapes)).sum(axis=1)
        rank = np.argsort(np.argsort(along))
        cost = random.integers(20, 30, 30) - 19 * ((rank < 5) | (rank > 24))
        locks = [along.argmin() + 1, along.argmax() + 1][: seed % 3]
        layer = layer_of(shapes, locked_in=locks, cost=cost)
        question = {"COST_FIELD": "cost", "GAP_TOLERANCE": gap, "MIN_SIZE": 14 * (len(locks) < 2)}
        values = []
        for fewest in (99, 0):
            monkeypatch.setattr(wide_bounds, "FEWEST_PARCELS", fewest)
            bounds.clear()
            try:
                found = analyse("selectregion", layer, MIN_WIDTH=130, THREADS=1, **question).values
            except NoPlanError:
                found = {"OBJECTIVE": np.inf}
            values.append(found["OBJECTIVE"])
        assert values[1] == pytest.approx(values[0])
        if bounds:
            assert bounds[0][1] <= values[0] + 1e-6
            raised += bounds[0][1] > bounds[0][0]
    assert raised >= 2
