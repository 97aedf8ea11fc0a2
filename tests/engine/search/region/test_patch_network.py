"""The network of patches and thin links stands for the question that it was made from."""

import numpy as np
import pytest

from contigua.engine.control.clock import Clock, SolveParams
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region import patch_network as module
from contigua.engine.search.region.presolve import tightened
from support.problems import grid


def test_two_patches_and_their_link_have_their_true_totals(monkeypatch):
    monkeypatch.setattr(module, "WIDENING", (1, 1))
    benefit, plan = np.zeros((3, 9)), np.zeros((3, 9), bool)
    benefit[:, :2] = benefit[:, 7:] = 10
    plan[benefit > 0] = plan[1] = True
    parcels, inside = grid(3, 9, benefit=benefit.ravel()), plan.ravel()
    problem = RegionProblem(parcels, "benefit", True, (Limit("count", upper=27),), border_weight=1)
    instance, prices = tightened(instance_of(problem)), np.array([1.0, 0])
    network, node_of = module.patch_network(
        instance, prices, np.random.default_rng(0), Clock(SolveParams())
    )
    assert len(set(node_of[benefit.ravel() > 0])) == 2
    taken = np.isin(range(network.node_count), node_of[inside])
    ends = network.graph.edges[:, 0].reshape(-1, 2)
    taken[node_of.max() + 1 :] = taken[ends].all(axis=1)
    assert network.graph.components(taken).max() == 0
    assert network.totals(taken) == pytest.approx(instance.totals(inside))
