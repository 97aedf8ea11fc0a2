"""The verifier, on plans whose faults are plain to see."""

import numpy as np
import pytest

from contigua.engine.analyses.solving import verified
from contigua.engine.contract.errors import ContiguaError
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.rules.difference import Differs
from contigua.engine.model.rules.holes import NoHoles
from contigua.engine.model.solution import Solution
from contigua.engine.verify.verifier import Verifier
from support.problems import areas_of, grid, parcels_on, within

NINE = grid(3, 3, cost=range(9), locked_in=np.arange(9) == 0, allowed=np.arange(9) != 8)
RING = [0, 1, 2, 3, 5, 6, 7]  # open only at a corner, through which nothing passes


@pytest.mark.parametrize(
    ("options", "plan", "fault"),
    [
        ({}, [], "The plan is empty."),
        ({}, [0, 1, 5], "The plan is in 2 pieces, above the limit of 1. Disconnected: 5."),
        ({}, [1, 2], "Locked-in parcels 0 are missing."),
        ({}, [0, 1, 2, 5, 8], "Parcels 8 are locked out, open ground or have a NULL value."),
        (
            {"limits": (Limit("cost", upper=2),)},
            [0, 3],
            "The plan has cost 3, above the limit of 2.",
        ),
        ({"limits": (Limit("size", 3),)}, [0, 3], "The plan has size 2, below the limit of 3."),
        (
            {"limits": (Limit("border", upper=5),)},
            [0, 3],
            "The plan has outer border 6, above the limit of 5.",
        ),
        ({"rules": (NoHoles(NINE.around),)}, RING, "The plan encloses parcels 4."),
        (
            {"rules": (Differs(np.arange(9) < 3, 0.2, NINE.size),)},
            [0, 1],
            "The plan is too like an earlier one.",
        ),
        (
            {"rules": (within(NINE, 2),)},
            [0, 1, 2, 5],
            "The plan has parcels 0, 5 at 2.236068 m from each other, above the limit of 2 m.",
        ),
        (
            {"limits": (Limit("wetland", 2, each=True),), "clusters": 2},
            [0, 1, 5],
            "The piece with parcel 5 has wetland 1, below the limit of 2.",
        ),
    ],
)
def test_region_faults(options, plan, fault):
    assert Verifier(NINE, geometry=NINE).region(RegionProblem(NINE, **options), plan).faults == [
        fault
    ]


@pytest.mark.parametrize(
    ("options", "plan", "fault"),
    [
        ({}, [[0], [2], [6]], "The plan has 3 areas, above the limit of 2."),
        ({}, [[0, 1], [1, 2]], "Some parcels are in more than one area."),
        ({}, [[0, 2]], "Area 1 is in 2 pieces, above the limit of 1. Disconnected: 2."),
        ({}, [[0, 1, 2]], "Area 1 has size 3, above the limit of 2."),
        ({"least": 2}, [[0, 1], [2]], "Area 2 has size 1, below the limit of 2."),
        ({"area_budget": 5}, [[0], [6]], "Area 2 has cost 6, above the limit of 5."),
        ({"budget": 6}, [[0, 1], [6]], "The plan has cost 7, above the limit of 6."),
        ({"apart": True}, [[0, 1], [2]], "Area 1 touches area 2."),
    ],
)
def test_area_faults(options, plan, fault):
    assert Verifier(NINE, geometry=NINE).areas(areas_of(NINE, 2, 2, **options), plan).faults == [
        fault
    ]


def test_rounding_is_forgiven_but_not_a_cent():
    tenths = parcels_on(3, [(0, 1), (1, 2)], cost=[0.1] * 3)
    problem = RegionProblem(tenths, limits=(Limit("cost", upper=0.3),))
    assert not Verifier(tenths).region(problem, [0, 1, 2]).faults
    dear = tenths.with_columns(cost=np.array([1e10, 0.01, 0]))
    assert (
        Verifier(dear)
        .region(RegionProblem(dear, limits=(Limit("cost", upper=1e10),)), [0, 1])
        .faults
    )


def test_proximity_takes_the_best_tree():
    """The tree keeps the links of length 1 and 2, as 4 + 1/4 would cost most."""
    triangle = parcels_on(3, [(0, 1), (0, 2), (1, 2)], distance=[1, 2, 4])
    assert Verifier(triangle).measure("proximity", [0, 1, 2]) == pytest.approx(1 / 4 - 3)
    assert Verifier(triangle).measure("loosest", [0, 1, 2]) == pytest.approx(1 - 6)


def test_the_border_penalty_counts_each_area_alone():
    problem = areas_of(NINE, 2, 2, border_weight=0.5)
    assert Verifier(NINE, geometry=NINE).areas(problem, [[0, 1], [2]]).value == 3 - 0.5 * (6 + 4)


@pytest.mark.parametrize(("chosen", "value"), [([0, 2], 2.0), ([0, 1], 0.5)])
def test_a_wrong_answer_from_a_solver_is_never_passed_on(chosen, value):
    labels = np.isin(range(9), chosen) - 1
    with pytest.raises(ContiguaError, match="failed verification"):
        verified(RegionProblem(NINE), Solution(labels, value, value, 0.0))


def test_a_plan_that_passes_its_bound_is_an_error():
    with pytest.raises(ContiguaError, match="worth 1 passes the bound of 1.5"):
        verified(RegionProblem(NINE), Solution(np.isin(range(9), [0, 1]) - 1, 1.0, 1.5, 0.0))
