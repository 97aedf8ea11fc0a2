"""Idle land goes, in one sweep."""

import numpy as np

from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.tidy import without_idle_parcels
from contigua.engine.verify.verifier import Verifier
from support.problems import grid


def test_what_is_left_is_valid_as_good_and_has_no_idle_parcel_to_spare(seeds):
    for seed in seeds(30):
        random = np.random.default_rng(seed)
        parcels = grid(5, 6, benefit=random.random(30) < 0.2, wetland=random.integers(0, 3, 30))
        limits = (Limit("wetland", random.choice([0, 12])),)
        problem, verifier = RegionProblem(parcels, "benefit", True, limits), Verifier(parcels)
        kept = np.flatnonzero(without_idle_parcels(problem, np.zeros(30, np.int64)) >= 0).tolist()
        verdict = verifier.region(problem, kept)
        assert (verdict.faults, verdict.value) == ([], parcels.benefit.sum())
        for idle in (parcel for parcel in kept if not parcels.benefit[parcel]):
            assert verifier.region(problem, [one for one in kept if one != idle]).faults
