"""Twin edges spare a tidy layer the work on polygons. Plain GEOS must find the same."""

import itertools

import numpy as np
import pytest
import shapely

from contigua.engine.landscape.boundaries import Boundaries
from contigua.engine.model.segments import boundary_segments
from support.layers import cells, landscape_of, layer_of

SIDE = 6


def hexagons():
    row, column = np.divmod(np.arange(SIDE**2), SIDE)
    centres = (column + row % 2 / 2) * 60 * np.sqrt(3) + 90j * row
    turns = np.radians(np.arange(30, 390, 60))  # wine has no complex exponential
    corners = centres[:, None] + 60 * (np.cos(turns) + 1j * np.sin(turns))
    return shapely.polygons(np.stack([corners.real, corners.imag], 2))


def uneven_cells(random):
    shifts = random.uniform(-30, 30, (SIDE + 1, SIDE + 1, 2))
    return shapely.transform(
        cells(SIDE, SIDE), lambda at: at + shifts[tuple((at.T / 100).astype(int))]
    )


def respelt(shape, random, noise):
    """From any corner, either way round, and perhaps as a multipolygon."""
    ring = np.roll(shapely.get_coordinates(shape)[:-1], random.integers(4), axis=0)
    polygon = shapely.Polygon(ring[:: random.choice([1, -1])] + random.normal(0, noise, ring.shape))
    return shapely.MultiPolygon([polygon]) if random.random() < 0.3 else polygon


def random_mosaic(seed):
    random = np.random.default_rng(seed)
    whole = [cells(SIDE, SIDE), hexagons(), uneven_cells(random)][seed % 3]
    shapes = whole[random.random(len(whole)) < random.choice([0.85, 1])]
    on_top = [
        [],
        [shapely.box(215, 225, 262, 281)],
        shapely.transform(whole, lambda at: at + random.uniform(20, 40, 2)),
    ][seed // 3 % 3]
    noise = random.choice([0, 1e-9])
    return random.permutation([respelt(one, random, noise) for one in [*shapes, *on_top]])


def test_links_borders_and_overlaps_are_those_of_each_pair_alone(seeds):
    for seed in seeds(18):
        shapes = random_mosaic(seed)
        pairs = np.array(list(itertools.combinations(range(len(shapes)), 2)))
        pairs = pairs[shapely.dwithin(*shapes[pairs.T], 1e-3)]
        common = shapely.intersection(*shapes[pairs.T], grid_size=1e-5)
        area = shapely.area(common)
        border = shapely.length(common) / np.where(area > 0, 2, 1)
        rook, queen = (landscape_of(layer_of(shapes), ADJACENCY=rule) for rule in (0, 1))
        assert queen.links.pairs.tolist() == pairs.tolist()
        assert sorted(rook.touching(rook.known).tolist()) == pairs.tolist()
        assert rook.links.pairs.tolist() == pairs[border > 0.01].tolist()
        assert queen.links.length == pytest.approx(border, abs=1e-3)
        assert rook.contacts.perimeter == pytest.approx(shapely.length(shapes))
        found = rook.overlapping.pairs.tolist()
        assert all(pair in found for pair in pairs[area > 1].tolist())
        assert not any(pair in found for pair in pairs[area < 0.001].tolist())


def test_rounding_in_the_corners_leaves_only_the_rim_loose():
    boundaries = Boundaries(hexagons(), 0.0015)
    assert boundaries.on_rim.sum() == SIDE**2 - (SIDE - 2) ** 2
    assert not boundaries.twins_are_exact
    assert Boundaries(cells(3, 3), 0.0015).twins_are_exact


def test_each_ring_has_its_parcel_on_the_left():
    shell = [(0, 0), (0, 9), (9, 9), (9, 0)]
    shapes = [
        shapely.Polygon(shell, [[(0, 0), (1, 3), (3, 1)]]),  # both rings start at one point
        None,
        shapely.MultiPolygon([shapely.Polygon(shell), shapely.box(20, 0, 21, 1)]),
        shapely.LinearRing(shell),
        shapely.Polygon([shell[0], *shell]),
    ]
    starts, ends, owner = boundary_segments(np.array(shapes))
    twice_area = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]
    assert owner.tolist() == [0] * 7 + [2] * 8 + [4] * 4
    assert (np.bincount(owner, twice_area) / 2).tolist() == [77, 0, 82, 0, 81]
