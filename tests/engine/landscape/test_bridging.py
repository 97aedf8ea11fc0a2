"""The narrowest gap tolerance that joins the land."""

import pytest
from shapely import box

from contigua.engine.landscape.bridging import narrowest_tolerance
from support.layers import landscape_of, layer_of

ROW = [box(0, 0, 100, 100), box(107.24, 0, 200, 100), box(230, 0, 300, 100)]


def tolerance(link_count, reach, stop=lambda: False):
    landscape = landscape_of(layer_of(ROW))
    found = narrowest_tolerance(
        landscape, landscape.known, reach, lambda pairs: len(pairs) >= link_count, stop
    )
    return found and found.tolerance


@pytest.mark.parametrize(
    ("link_count", "reach", "expected"), [(1, 90, 7.3), (2, 90, 30), (2, 29, None)]
)
def test_it_is_rounded_up_to_two_digits(link_count, reach, expected):
    assert tolerance(link_count, reach) == expected


@pytest.mark.parametrize(("polls", "expected"), [(0, None), (1, None), (2, 10)])
def test_a_stop_keeps_what_has_been_tried(polls, expected):
    answers = iter([False] * polls)
    assert tolerance(1, 90, lambda: next(answers, True)) == expected
