"""Load or compile the loops that a least width needs."""

from __future__ import annotations

from functools import cache

import numpy as np
import shapely

from ...control.clock import SolveParams
from ...control.state import SolveState
from ...model.arrays import indices
from ...model.graph import Graph
from ...model.instance import instance_of
from ...model.node_sets import NodeSets
from ...model.parcels import Outline, Parcels
from ...model.problem import RegionProblem
from ...model.rules.min_width import MinWidth
from ...model.width.passages import Passages, Strips
from .guide import Guide
from .heuristics import Heuristics


@cache
def prepare_passages() -> RegionProblem:
    """The loops on the geometry. Gives a problem that has needed them."""
    shapes, ones = shapely.box([0, 1, 2], 0, [1, 2, 3], 1), np.ones(3)
    strips = Strips(np.zeros((0, 2), np.int64), np.zeros((0, 4, 2)))
    graph, ends = Graph(3, [(0, 1), (1, 2)]), np.array([True, False, True])
    columns = {"size": ones, "cost": ones, "benefit": ones}
    parcels = Parcels(graph, columns, ones > 0, ends, Outline(4 * ones, graph, ones[:2]))
    rule = MinWidth(0.5, Passages(shapes, strips, 0.0, 1e-3, True), parcels, True, lambda: False)
    rule.best_room(indices(3))
    rule.positions_around(ends, ones > 0, 0.0, lambda _: None)
    rule.cuts(np.array([1.0, 0.5, 1.0]))
    rule.plainly_hold(NodeSets.of_rows(graph.edges))
    return RegionProblem(parcels, rules=(rule,))


@cache
def prepare_width() -> None:
    instance, ones = instance_of(prepare_passages()), np.ones(3)
    heuristics = Heuristics(SolveState(SolveParams(), maximise=False), 0)
    heuristics.polish(Guide(instance, np.ones(1), ones), ones > 0, 1)
