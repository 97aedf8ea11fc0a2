"""Branching on parcels before any LP, where a border keeps a plan to one place."""

import math

import numpy as np
import pytest
import shapely

from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region import branching, trial
from support.enumeration import solved, valid_plans, without_heuristics
from support.layers import landscape_of, layer_of


@pytest.mark.parametrize("fails", [False, True])
def test_equals_enumeration(fails, seeds, monkeypatch):
    endings, ending = [], trial.Trial.ending

    def noted(*given):
        endings.append(result := ending(*given))
        return result

    without_heuristics(monkeypatch)
    monkeypatch.setattr(trial.Trial, "ending", noted)
    monkeypatch.setattr(branching, "SMALL_LP", 1)
    if fails:
        monkeypatch.setattr(trial, "SHARE", 0)
        monkeypatch.setattr(trial, "FEWEST_SECONDS", 0.003)
        monkeypatch.setattr(trial, "PROGRESS", math.inf)
    for seed in seeds(8):
        random = np.random.default_rng(seed)
        widths = np.cumsum(random.uniform(20, 200, 13)).round()
        shapes = shapely.box(widths[:-1], 0, widths[1:], 30)
        benefit = (random.lognormal(0, 1, 12) * np.diff(widths)).round(2)
        landscape = landscape_of(layer_of(shapes, benefit=benefit), BENEFIT_FIELD="benefit")
        limits = (Limit("border", upper=random.uniform(500, 1200)),)
        problem = RegionProblem(landscape.parcels, "benefit", True, limits)
        best = max(verdict.value for _, verdict in valid_plans(problem, landscape))
        solution = solved(problem, threads=1 + seed % 2)
        assert solution.value == pytest.approx(best) == solution.bound
    assert endings and any(endings) == fails
