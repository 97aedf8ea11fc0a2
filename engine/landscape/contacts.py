"""Which parcels touch, and along how much border.

Borders are matched edge by edge, not polygon by polygon. So a street polygon with thousands of
neighbours costs no more than its vertices, and neighbours need no common vertex.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..contract.layer import refuse_above
from ..contract.text import tr
from ..model.arrays import Floats, Ints, Mask, Shapes, totals
from ..model.graph import distinct_pairs
from ..model.segments import boundary_segments
from .boundaries import Boundaries
from .ground import Ground

MAX_LINKS = 20_000_000
CHUNK = 20_000
SHORTEST_BORDER = 2  # in noise widths: noise alone can stretch a corner contact this far


@dataclass
class Edges:
    """Straight pieces of parcel outlines."""

    starts: Floats
    ends: Floats
    owner: Ints

    def __post_init__(self) -> None:
        self.tree = shapely.STRtree(shapely.linestrings(np.stack([self.starts, self.ends], 1)))

    def near(self, low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
        """In chunks: each edge, paired with the edges whose boxes meet its box `low`-`high`."""
        for first in range(0, len(low), CHUNK):
            diagonals = np.stack([low[first : first + CHUNK], high[first : first + CHUNK]], 1)
            edge, other = self.tree.query(shapely.linestrings(diagonals))
            yield edge + first, other


@dataclass
class Contacts:
    """Pairs that share a border or overlap, and the length of that border in metres."""

    pairs: Ints
    length: Floats
    perimeter: Floats
    loose: Edges  # the edges that are not, vertex for vertex, a neighbour's edge too
    exact: bool = True  # whether the other edges are so to the last digit


def find_contacts(
    boundaries: Boundaries, ground: Ground, overlapping: Ints, matter: Mask
) -> Contacts:
    """`overlapping` lists the pairs with any ground in common.

    Where such a pair shares a border too, the overlap adds to it only if it is said to `matter`.
    """
    shapes, owner, is_loose = boundaries.shapes, boundaries.owner, boundaries.is_loose
    one, other = boundaries.one, boundaries.other
    loose = Edges(boundaries.starts[is_loose], boundaries.ends[is_loose], owner[is_loose])
    lengths = np.empty(len(owner))
    for first in range(0, len(owner), 10 * CHUNK):
        some = slice(first, first + 10 * CHUNK)
        lengths[some] = ground.lengths(boundaries.starts[some], boundaries.ends[some])
    found = [(np.column_stack([owner[one], owner[other]]), lengths[one])]
    found += _edges_alongside(loose, ground)
    every_pair, every_length = map(np.concatenate, zip(*found))
    perimeter = totals(owner, lengths, len(shapes))
    del found, lengths
    pairs, position = distinct_pairs(every_pair)
    refuse_above(MAX_LINKS, len(pairs), tr("pairs of nearby parcels"))
    inner = position < 0  # a parcel's parts meet across the antimeridian
    shared = totals(position + 1, every_length, len(pairs) + 1)[1:]
    perimeter -= 2 * totals(every_pair[inner, 0], every_length[inner], len(shapes))
    is_border = shared > SHORTEST_BORDER * ground.noise
    pairs, shared = pairs[is_border], shared[is_border]
    place = _places(overlapping, pairs, len(shapes))
    both = place[(place >= 0) & matter]
    shared[both] += _overlap_borders(shapes, pairs[both], ground)
    others = overlapping[place < 0]
    length = _overlap_borders(shapes, others, ground)
    return Contacts(
        np.concatenate([pairs, others[length > 0]]),
        np.concatenate([shared, length[length > 0]]),
        perimeter,
        loose,
        boundaries.twins_are_exact,
    )


def _places(pairs: Ints, among: Ints, count: int) -> Ints:
    """Where each pair is in a sorted list of pairs, or -1."""
    keys, known = (one[:, 0] * count + one[:, 1] for one in (pairs, among))
    place = np.searchsorted(known, keys).astype(np.int64)
    return np.where(np.append(known, -1)[place] == keys, place, -1)


def _edges_alongside(edges: Edges, ground: Ground) -> Iterator[tuple[Ints, Floats]]:
    """The owners and lengths of stretches where two edges lie within noise of each other."""
    noise = ground.noise
    start, end = (points.view(np.complex128).ravel() for points in (edges.starts, edges.ends))
    span = np.abs(end - start)
    heading = (end - start) / span
    low, high = np.minimum(edges.starts, edges.ends), np.maximum(edges.starts, edges.ends)
    for one, other in edges.near(low - noise, high + noise):
        keep = one < other
        one, other = one[keep], other[keep]
        keep = (heading[one] * heading[other].conj()).real < -0.7
        one, other = one[keep], other[keep]
        # In the frame of the first edge: real is along it, imaginary is across.
        near, far = ((point[other] - start[one]) * heading[one].conj() for point in (end, start))
        begin, finish = np.maximum(near.real, 0), np.minimum(far.real, span[one])
        slope = (far.imag - near.imag) / (far.real - near.real)
        keep = finish - begin > np.minimum(SHORTEST_BORDER * noise, span[one] / 2)
        for along in (begin, finish):
            keep &= np.abs(near.imag + slope * (along - near.real)) <= noise
        one, other = one[keep], other[keep]
        first, last = (
            (start[one] + heading[one] * along[keep]).view(np.float64).reshape(-1, 2)
            for along in (begin, finish)
        )
        yield edges.owner[np.column_stack([one, other])], ground.lengths(first, last)


def pairs_within(shapes: Shapes, distance: float, known: Ints) -> Ints:
    """The pairs of shapes at most `distance` apart, other than the known ones."""
    count = np.int64(len(shapes))
    tree = shapely.STRtree(shapes)
    boxes = shapely.bounds(shapes) + distance * np.array([-1, -1, 1, 1])
    vertices = shapely.get_num_coordinates(shapes)
    known_keys = np.append(np.sort(known[:, 0] * count + known[:, 1]), count * count)
    found, found_count = [], len(known)
    step = max(1, min(CHUNK, MAX_LINKS // len(shapes) * 50))
    for first in range(0, count, step):
        one, other = tree.query(shapely.box(*boxes[first : first + step].T))
        one += first
        keys = one * count + other
        new = (one < other) & (known_keys[np.searchsorted(known_keys, keys)] != keys)
        pairs = np.column_stack([one[new], other[new]])
        refuse_above(MAX_LINKS, found_count + len(pairs), tr("pairs of nearby parcels"))
        larger_first = vertices[pairs[:, 0]] >= vertices[pairs[:, 1]]
        larger, smaller = shapes[np.where(larger_first[:, None], pairs, pairs[:, ::-1])].T
        shapely.prepare(larger)
        found.append(pairs[shapely.dwithin(larger, smaller, distance)])
        shapely.destroy_prepared(larger)
        found_count += len(found[-1])
    return np.concatenate(found)


def _overlap_borders(shapes: Shapes, pairs: Ints, ground: Ground) -> Floats:
    """Half the outline of each pair's overlap, or 0 where it is no thicker than noise."""
    one, other = shapes[pairs].T
    low = np.maximum(shapely.bounds(one)[:, :2], shapely.bounds(other)[:, :2])
    high = np.minimum(shapely.bounds(one)[:, 2:], shapely.bounds(other)[:, 2:])
    possible = np.flatnonzero((high - low > ground.noise).all(axis=1))
    overlap = shapely.intersection(one[possible], other[possible])
    has_area = shapely.area(overlap) > 0
    possible, overlap = possible[has_area], overlap[has_area]
    parts, part_of = shapely.get_parts(overlap, return_index=True)
    starts, ends, part = boundary_segments(parts)
    border = totals(part, ground.lengths(starts, ends), len(parts)) / 2
    border[border <= 2 * SHORTEST_BORDER * ground.noise] = 0
    return totals(possible[part_of], border, len(pairs))
