"""The graph on which holes are judged."""

import numpy as np
import pytest

from contigua.engine.landscape import surroundings
from support.layers import cells, landscape_of, layer_of


def edges_of(layer, **parameters):
    return landscape_of(layer, **parameters).surroundings(lambda: False).edges.tolist()


def test_only_the_rim_and_the_shore_see_a_void():
    graph = landscape_of(layer_of(np.delete(cells(9, 9), 40))).surroundings(lambda: False)
    assert graph.degrees[80:].tolist() == [4, 32]


@pytest.mark.parametrize("gap", [0, 10])
def test_batches_change_nothing(gap, monkeypatch):
    layer = layer_of(np.delete(cells(6, 6, gap=gap), [7, 21, 22]))
    whole = edges_of(layer, GAP_TOLERANCE=gap)
    monkeypatch.setattr(surroundings, "BATCH", 3)
    assert edges_of(layer, GAP_TOLERANCE=gap) == whole


@pytest.mark.parametrize("polls", range(12))
def test_it_stops_at_any_step_and_can_start_again(polls, monkeypatch):
    monkeypatch.setattr(surroundings, "BATCH", 3)
    landscape, answers = landscape_of(layer_of(cells(4, 4))), iter([False] * polls)
    assert landscape.surroundings(lambda: next(answers, True)) is None
    assert landscape.surroundings(lambda: False).node_count == 17
