"""The layer of each parcel's loss."""

import math

import numpy as np

from contigua.engine.output.importance import Loss, importance_table
from contigua.engine.output.scored_plan import ScoredPlan
from support.layers import cells, landscape_of, layer_of


def test_every_row_of_the_plan_has_finite_figures_or_null():
    landscape = landscape_of(layer_of(cells(1, 4)[[0, 1, 2, 3, 1]]))
    plan = ScoredPlan.of_region(landscape, np.array([0, 0, 0, -1]))
    table = importance_table(plan, {0: Loss(math.inf, math.inf, True), 1: Loss(3, 2, False)})
    assert table.source_rows == [0, 1, 2, 4]
    assert table.rows == [[None, None, 1], [3, 2, 0], [None, None, 0], [3, 2, 0]]
