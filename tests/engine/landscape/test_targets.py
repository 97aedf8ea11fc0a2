"""Targets from fields and a percent, and from a table."""

from dataclasses import replace

import pytest

from contigua.engine.contract.catalogue import EVALUATE_PLAN
from contigua.engine.contract.errors import InputError
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.layer import Layer
from contigua.engine.contract.settings import settings_for
from contigua.engine.landscape.landscape import Landscape
from contigua.engine.landscape.targets import targets_of
from support.layers import cells, layer_of


def table(*rows):
    header = "field", "least", "most", "weight"
    padded = [[*row, *[None] * len(header)] for row in rows]
    columns = {name: [row[at] for row in padded] for at, name in enumerate(header)}
    return Layer("targets", list(range(len(rows))), [None] * len(rows), columns)


def landscape(layer=None, **parameters):
    layer = layer or layer_of(cells(1, 3), oak=[100, None, 300], Fen=[1, 2, 7], none=[0] * 3)
    return Landscape(layer, settings_for(EVALUATE_PLAN, {"INPUT": layer, **parameters}), Feedback())


def limits(**parameters):
    land = landscape(**parameters)
    return {one.field: (one.least, one.most, one.weight) for one in targets_of(land, land.settings)}


def test_a_percent_is_of_the_whole_layer_and_null_is_nothing():
    layer = layer_of(cells(1, 5), oak=[1, None, 2, 3, 4], cost=[1, 1, None, 1, 1], locked_out=[1])
    layer.matches["CONNECTORS"] = [False, False, False, True, False]
    land = landscape(
        layer, TARGET_FIELDS="oak", TARGET_PERCENT=30, COST_FIELD="cost", CONNECTORS="x"
    )
    (target,) = targets_of(land, land.settings)
    assert (target.amounts.tolist(), target.total, target.least) == ([1, 0, 2, 0, 4], 10, 3)
    assert land.known[1]
    assert targets_of(land, replace(land.settings, target_percent=100))[0].least == 10


@pytest.mark.parametrize(("rule", "total"), [(0, 8), (1, 4)])
def test_stacks_follow_their_rule(rule, total):
    layer = layer_of([*cells(1, 1)] * 2, oak=[4, 4])
    assert limits(layer=layer, TARGET_FIELDS="oak", TARGET_PERCENT=100, STACKED_VALUES=rule) == {
        "oak": (total, None, 1)
    }


def test_rows_override_the_percent():
    asked = {"TARGET_FIELDS": "oak,Fen", "TARGET_PERCENT": 50}
    assert limits(**asked, TARGETS=table(["fen", None, 4])) == {
        "oak": (200, None, 1),
        "Fen": (None, 4, 1),
    }
    assert limits(**asked, TARGETS=table(["oak", None, None, 3]))["oak"] == (200, None, 3)


def test_a_field_under_two_spellings_is_one_target():
    layer = layer_of(cells(1, 2), OAK=[1, 3], oak=[1, 3])
    found = limits(layer=layer, TARGET_FIELDS="OAK", TARGET_PERCENT=50, TARGETS=table(["oak", 1]))
    assert list(found.values()) == [(1, None, 1)]


def test_a_share_above_an_amount_is_named():
    with pytest.raises(InputError, match="“oak” asks for at least 200, but at most 100"):
        limits(TARGETS=table(["oak", "50%", 100]))


def test_a_field_without_any_target_is_named():
    with pytest.raises(InputError, match="have no target: Fen"):
        limits(TARGET_FIELDS="oak,Fen", TARGETS=table(["oak", 1]))


def test_doubtful_targets_are_warned_of():
    land = landscape(TARGETS=table(["oak", 0.3], ["Fen", 0.3], ["none", "10%"]))
    targets_of(land, land.settings)
    empty, fraction = land.feedback.warnings
    assert "total of 0: none." in empty and "totals: oak." in fraction
