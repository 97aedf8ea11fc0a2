"""Advice for land that is cut off names what cuts it, and works when it is followed."""

import re

import numpy as np
import pytest
from shapely import box

from contigua.engine.analyses.cut_off import Demand, Need, cut_off_cause
from contigua.engine.contract.errors import NoPlanError
from contigua.engine.contract.layer import Layer
from support.layers import analyse, cells, landscape_of, layer_of

STREET = [box(0, 0, 100, 100), box(100, 0, 110, 100), box(110, 0, 210, 100)]


def cause(layer, size=0, stop=lambda: False, **parameters):
    landscape = landscape_of(layer, **parameters)
    parcels = landscape.parcels
    need = Need(parcels.size, size - 1e-9, lambda amount: f"{amount:g} ha", f"{size} ha")
    return cut_off_cause(landscape, Demand(parcels.allowed, parcels.locked_in, 1, [need]), stop)


def settings_in(text):
    return set(re.findall(r"\(([A-Z_]+)\)", text)) - {"MAX_CLUSTERS"}


@pytest.mark.parametrize(("gap", "more"), [(50, set()), (0, {"GAP_TOLERANCE"})])
def test_a_locked_out_street_is_named_with_open_ground(gap, more):
    layer = layer_of(STREET, locked_in=[1, 3], locked_out=[2])
    text = cause(layer, GAP_TOLERANCE=gap)
    assert "in 2 groups: 1; 3. The land is cut at parcel 2" in text
    assert settings_in(text) == {"LOCK_OUT", "OPEN_GROUND"} | more
    assert ("(GAP_TOLERANCE) to 10." in text) == bool(more)
    layer.matches["OPEN_GROUND"] = layer.matches["LOCK_OUT"]
    assert cause(layer, GAP_TOLERANCE=gap or 10) == ""


def test_a_lock_that_cuts_a_row_is_named_and_no_road():
    text = cause(layer_of(cells(1, 5), locked_out=[3]), size=3)
    assert "has 2 ha; you asked for 3 ha. The land is cut at parcel 3" in text
    assert settings_in(text) == {"LOCK_OUT"} and "Roads" not in text


def test_only_the_locks_that_cut_are_named():
    text = cause(layer_of(cells(1, 9), locked_in=[3, 6], locked_out=[1, 4, 5, 8, 9]))
    assert "cut at parcels 4, 5, locked out" in text


@pytest.mark.parametrize("current", [0, 5])
@pytest.mark.parametrize("width", [12, 250])
def test_a_road_gets_the_tolerance_that_crosses_it(current, width):
    text = cause(layer_of(cells(1, 2, gap=width)), size=2, GAP_TOLERANCE=current)
    assert f"(GAP_TOLERANCE) to {width}." in text and settings_in(text) == {"GAP_TOLERANCE"}


@pytest.mark.parametrize("other", [box(9000, 0, 9100, 100), box(110, 110, 210, 210)])
def test_no_tolerance_is_advised_where_none_helps(other):
    assert settings_in(cause(layer_of([box(0, 0, 100, 100), other]), size=2)) == {"LINKS"}


def test_a_null_street_can_be_filled_in_or_crossed():
    text = cause(layer_of(STREET, cost=[1, None, 1]), size=2, COST_FIELD="cost")
    assert "cut at parcel 2, left out for a NULL" in text and "(GAP_TOLERANCE) to 10." in text


def test_rules_for_neighbours_are_named():
    layer = layer_of([box(0, 0, 100, 100), box(100, 92.55, 200, 192.55)])
    assert "(MIN_SHARED_BORDER) to 7.4." in cause(layer, size=2, MIN_SHARED_BORDER=20)
    assert settings_in(cause(layer_of(cells(2, 2)[[0, 3]]), size=2)) == {"ADJACENCY"}


def test_no_tolerance_changes_listed_links():
    links = Layer("links", [1], [None], {"from_id": [1], "to_id": [2]})
    assert settings_in(cause(layer_of(cells(1, 3, gap=5)), size=3, LINKS=links)) == {"LINKS"}


def test_too_little_land_is_not_blamed_on_roads():
    text = cause(layer_of(cells(1, 2, gap=5)), size=3)
    assert text.startswith("All usable parcels together have 2 ha") and not settings_in(text)


def test_a_stop_advises_nothing_untried():
    assert settings_in(cause(layer_of(cells(1, 2, gap=5)), 2, lambda: True)) == {"LINKS"}


def test_following_any_advice_joins_the_land(seeds):
    followed = set()
    for seed in seeds(25):
        random = np.random.default_rng(seed)
        edges = np.cumsum(random.choice([8, 15, 100], (2, 7), p=[0.2, 0.2, 0.6]), axis=1)
        shapes = [
            box(edges[0, i], edges[1, j], edges[0, i + 1], edges[1, j + 1])
            for i, j in np.argwhere(random.random((6, 6)) < 0.8)
        ]
        thin = {at for at, shape in enumerate(shapes, 1) if shape.area < 5000}
        ends = [min(set(range(1, 37)) - thin), max(set(range(1, len(shapes) + 1)) - thin)]
        if seed % 2:  # the streets are gaps
            shapes, thin = [None if at in thin else one for at, one in enumerate(shapes, 1)], set()
        text = cause(layer_of(shapes, locked_in=ends, locked_out=thin))
        if named := re.search(r"cut at parcels? ([\d, ]+), locked", text):
            fewer = thin - set(map(int, named[1].split(",")))
            assert cause(layer_of(shapes, locked_in=ends, locked_out=fewer)) == ""
            followed.add("unlock")
        layer = layer_of(shapes, locked_in=ends, locked_out=thin)
        if gap := re.search(r"parcels: set [^.]* to ([\d.]+)\.", text):
            assert cause(layer, GAP_TOLERANCE=gap[1]) == ""
            followed.add("gap")
        if gap := re.search(r"Then set [^.]* to ([\d.]+)\.", text):
            layer.matches["OPEN_GROUND"] = layer.matches["LOCK_OUT"]
            assert cause(layer, GAP_TOLERANCE=gap[1]) == ""
            followed.add("open")
    assert followed == {"unlock", "gap", "open"}


def test_a_run_gives_this_advice():
    street = layer_of(STREET, locked_in=[1, 3], locked_out=[2])
    with pytest.raises(NoPlanError, match="cut at parcel 2.*OPEN_GROUND"):
        analyse("selectregion", street, GOAL=2, GAP_TOLERANCE=50)
    row = layer_of(cells(1, 5), locked_out=[3])
    with pytest.raises(NoPlanError, match=r"cut at parcel 3.*Unlock that land\.$"):
        analyse("selectareas", row, AREA_COUNT=1, MIN_SIZE=3, MAX_SIZE=4)
