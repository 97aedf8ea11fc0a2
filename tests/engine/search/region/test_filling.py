"""Growing a plan to many floors."""

import numpy as np

from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region.filling import filled
from contigua.engine.search.region.presolve import tightened
from support.problems import grid


def test_reaches_floors_in_far_corners_in_one_piece():
    parcels, corners = grid(9, 9, cost=np.ones(81)), {"oak": 8, "fen": 72, "owl": 80}
    parcels.columns.update({name: 1.0 * (np.arange(81) == at) for name, at in corners.items()})
    limits = tuple(Limit(one, 1) for one in corners)
    instance = tightened(instance_of(RegionProblem(parcels, limits=limits)))
    prices, start = np.zeros(len(instance.node)), np.arange(81) == 0
    inside = filled(instance, prices, np.ones(81), start, 1.0, np.zeros(1, bool))
    assert inside[[0, 8, 72, 80]].all()
    assert instance.graph.components(inside).max() == 0
    assert inside.sum() <= 25
