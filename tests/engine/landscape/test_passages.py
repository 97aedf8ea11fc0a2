import numpy as np
import pyproj
import pytest
import shapely

from contigua.engine.landscape.passages import passages_of
from support.layers import cells, landscape_of, layer_of
from support.widths import WIDEST, drawn, dumbbell, is_wide, passages_for, random_shapes


def reaches_all(passages, width, parcels=None):
    parcels = np.array(range(len(passages.shapes)) if parcels is None else parcels, np.int64)
    return len(passages.reach(parcels, width).best_room()) == len(parcels)


@pytest.mark.parametrize(
    ("shapes", "gap", "widest"), [pytest.param(*c[1:], id=c[0]) for c in WIDEST]
)
def test_just_the_width_passes_and_a_centimetre_more_does_not(shapes, gap, widest):
    passages = passages_for(layer_of(shapes), GAP_TOLERANCE=gap)
    assert reaches_all(passages, widest)
    assert not reaches_all(passages, widest + 0.01)


def test_the_reach_agrees_with_the_definition(seeds):
    verdicts = set()
    for seed in seeds(24):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(5, 5, random)
        passages = passages_for(layer_of(shapes), GAP_TOLERANCE=gap)
        for width in random.choice([30, 60, 90, 100, 150, 190, 200, 300], 3):
            chosen = np.flatnonzero(random.random(len(shapes)) < random.uniform(0.7, 1))
            verdict = reaches_all(passages, width, chosen)
            assert verdict == is_wide(shapes[chosen], width, gap)
            verdicts.add(verdict)
    assert verdicts == {True, False}


def test_a_touch_at_one_point_counts():
    # The disc fills the first square, and cannot enter the second.
    for shift, touched in ((0, True), (1, False)):
        shapes = shapely.box([0, 100], [0, 50 + shift], [100, 110], [100, 100])
        assert reaches_all(passages_for(layer_of(shapes)), 100) == touched


def test_no_disc_passes_a_corner_contact():
    assert not reaches_all(passages_for(layer_of(drawn("#.", ".#"))), 1e-6)


def test_a_multipart_parcel_is_touched_at_any_part_but_is_no_tunnel():
    row = cells(1, 5)
    passages = passages_for(layer_of([row[0], shapely.union(row[1], row[3]), row[4]]))
    assert reaches_all(passages, 50, [0, 1]) and reaches_all(passages, 50, [1, 2])
    assert not reaches_all(passages, 50)


def test_parcels_deep_in_a_room_with_islands_belong_to_it():
    rows = ["#" * 11] * 11
    rows[5] = "#####.#####"
    shapes = drawn(*(row + "." + row for row in rows))
    reach = passages_for(layer_of(shapes)).reach(np.arange(len(shapes), dtype=np.int64), 120)
    assert np.bincount(reach.room).tolist() == [120, 120]


def test_only_gaps_that_the_tolerance_crosses_are_inside():
    layer = layer_of(cells(2, 2, gap=12))
    assert reaches_all(passages_for(layer, GAP_TOLERANCE=12), 212)
    assert not reaches_all(passages_for(layer, GAP_TOLERANCE=11), 50)


def test_a_road_is_inside_only_between_selected_parcels():
    passages = passages_for(layer_of(cells(2, 2, gap=12)), GAP_TOLERANCE=12)
    assert reaches_all(passages, 100, [0, 1]) and not reaches_all(passages, 101, [0, 1])


def test_neither_a_thin_parcel_nor_a_pond_is_a_gap():
    shapes = shapely.box([0, 100, 105], 0, [100, 105, 205], 100)
    assert not reaches_all(passages_for(layer_of(shapes), GAP_TOLERANCE=20), 50, [0, 2])
    for pond, crossed in ((20, True), (24, False)):
        shapes = shapely.difference(cells(2, 2), shapely.box(90, 90, 90 + pond, 90 + pond))
        assert reaches_all(passages_for(layer_of(shapes), GAP_TOLERANCE=20), 200) == crossed


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize(("east", "gap"), [(10, 0), (10, 8), (179.995, 0)])
def test_the_width_is_on_the_ground_in_any_crs(crs, east, gap):
    def placed(shapes, north):
        local = f"+proj=aeqd +lat_0={north} +lon_0={east} +datum=WGS84"
        move = pyproj.Transformer.from_crs(local, crs, always_xy=True).transform
        return shapely.transform(shapes, lambda points: np.column_stack(move(*points.T)))

    shapes = (
        cells(2, 2, side=96, gap=gap) if gap else shapely.box([0, 0], [0, 200], 200, [200, 400])
    )
    # The far parcel makes the layer's scale differ from that at the others.
    layer = layer_of([*placed(shapes, 60), *placed(dumbbell(50)[:1], 60.5)], crs)
    passages, near = passages_for(layer, GAP_TOLERANCE=10 * bool(gap)), range(len(shapes))
    assert reaches_all(passages, 199.98, near) and not reaches_all(passages, 200.05, near)


def test_preparing_ends_when_told_to():
    landscape = landscape_of(layer_of(cells(2, 2, gap=10)), GAP_TOLERANCE=10)
    assert passages_of(landscape, lambda: True) is None


def test_strips_are_joined_where_floating_point_fails(monkeypatch):
    union_all = shapely.union_all

    def failing(shapes, grid_size=None):
        if grid_size is None:
            raise shapely.errors.GEOSException("TopologyException")
        return union_all(shapes, grid_size=grid_size)

    passages = passages_for(layer_of(cells(3, 3, side=90, gap=10)), GAP_TOLERANCE=10)
    monkeypatch.setattr(shapely, "union_all", failing)
    assert reaches_all(passages, 290) and not reaches_all(passages, 290.01)
