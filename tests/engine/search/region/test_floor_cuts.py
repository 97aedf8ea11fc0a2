"""Cuts for several targets, against enumeration."""

from dataclasses import replace

import numpy as np

from contigua.engine.model.problem import Limit
from contigua.engine.search.region import rooted_tree
from support.enumeration import assert_solves, without_heuristics
from support.problems import random_region


def with_rare_habitats(problem, seed):
    random, parcels = np.random.default_rng(seed), problem.parcels
    amounts = random.integers(1, 9, (3, len(parcels))) * (random.random((3, len(parcels))) < 0.35)
    columns = {f"habitat {index}": 1.0 * row for index, row in enumerate(amounts)}
    floors = tuple(Limit(name, 0.4 * row.sum()) for name, row in columns.items())
    columns = {**parcels.columns, **columns, "cost": 1.0 * random.integers(1, 20, len(parcels))}
    parcels = replace(parcels, columns=columns)
    return replace(problem, parcels=parcels, limits=floors, goal="cost", maximise=False)


def test_they_lose_no_best_plan(seeds, monkeypatch):
    found, separate = [], rooted_tree.starved_set

    def recorded(*arguments):
        found.append(separate(*arguments))
        return found[-1]

    monkeypatch.setattr(rooted_tree, "starved_set", recorded)
    without_heuristics(monkeypatch)
    for seed in seeds(60):
        problem = random_region(seed, count=11, planar=seed % 2, overlapping=seed % 3 == 0)
        assert_solves(with_rare_habitats(problem, seed))
    assert any(inside.any() for inside in found)
