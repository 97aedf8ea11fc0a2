"""Identical and nearly identical polygons are one parcel."""

import itertools

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.contract.errors import InputError
from support.layers import analyse, cells, chosen_ids, landscape_of, layer_of, neighbours


class TestStacks:
    square, beside = cells(1, 2)
    rows = [square, beside, square.reverse(), shapely.segmentize(square, 10)]

    def test_ground_counts_once_and_rows_come_together(self):
        layer = layer_of(self.rows, cost=[1, 9, 2, 3])
        result = analyse("selectregion", layer, COST_FIELD="cost", PARCEL_COUNT=1)
        assert chosen_ids(result) == [1, 3, 4]
        assert (result.values["TOTAL_SIZE"], result.values["TOTAL_COST"]) == (1, 6)

    def test_repeated_values_count_once(self):
        layer = layer_of(self.rows, cost=[4, 9, 4, 4])
        assert landscape_of(layer, COST_FIELD="cost", STACKED_VALUES=1).parcels.cost.tolist() == [
            4,
            9,
        ]

    def test_values_that_are_not_repeated_are_named(self):
        with pytest.raises(InputError, match="not the same on every row of the stacked parcels 1"):
            landscape_of(
                layer_of(self.rows, cost=[4, 9, 4, 5]), COST_FIELD="cost", STACKED_VALUES=1
            )

    def test_one_null_row_leaves_the_stack_out(self):
        layer = layer_of(self.rows, cost=[1, 9, None, 3])
        assert chosen_ids(analyse("selectregion", layer, COST_FIELD="cost")) == [2]


def test_a_hectare_drawn_three_times_counts_once():
    drawn = [box(0, 0, 100, 100), box(0, 0, 100, 99.99), box(0.01, 0, 100, 100), *cells(1, 3)[1:]]
    layer = layer_of(drawn, cost=[10, 10, 10, 50, 50])
    values = analyse("selectregion", layer, COST_FIELD="cost", MIN_SIZE=2.9).values
    assert (values["TOTAL_SIZE"], values["TOTAL_COST"]) == (pytest.approx(3), 130)


@pytest.mark.parametrize(("shift", "parcels"), [(0.9, [0, 0]), (1.1, [0, 1])])
def test_nearly_is_99_percent_of_each(shift, parcels):
    layer = layer_of([box(0, 0, 100, 100), box(shift, 0, 100 + shift, 100)])
    assert landscape_of(layer).parcel_of_row.tolist() == parcels


def test_a_parcel_wholly_inside_a_larger_one_is_no_stack():
    assert len(landscape_of(layer_of([box(0, 0, 100, 100), box(0, 0, 98, 100)])).shapes) == 2


def test_a_stack_keeps_the_neighbours_of_all_its_rows():
    rows = [
        box(0, 0, 100, 100),
        box(0.5, 0, 100.5, 100),
        box(-9, 0, 0, 100),
        box(100.5, 0, 150, 100),
    ]
    assert neighbours(layer_of(rows)) == {(1, 3): 100, (1, 4): 100}


def test_a_chain_of_shifts_stacks_alike_in_any_row_order():
    shifts, outcomes = [0, 0.8, 1.6, 2.4], set()
    for order in itertools.permutations(shifts):
        landscape = landscape_of(layer_of([box(x, 0, x + 100, 100) for x in order]))
        parcels = landscape.parcel_of_row[np.argsort(order)]
        outcomes.add((tuple(parcels == parcels[0]), tuple(landscape.parcels.size[parcels])))
    assert len(outcomes) == 1
    assert outcomes.pop()[0] == (True, True, True, False)
