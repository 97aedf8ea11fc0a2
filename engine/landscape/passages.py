"""A landscape as a disc meets it: on a plane where the disc is round, with its gaps filled."""

from __future__ import annotations

from typing import Callable

import numpy as np
import pyproj
import shapely

from ..model.arrays import Floats, Shapes, indices, totals
from ..model.width.passages import Passages, Strips
from .contacts import Contacts, Edges
from .gaps import _look_across
from .ground import Ground
from .landscape import Landscape

EARTH_RADIUS = 6.4e6
STRAIGHT = 100.0  # metres of an edge that stay straight, to well within noise, in any projection


def passages_of(landscape: Landscape, stop: Callable[[], bool]) -> Passages | None:
    """None if `stop` came first."""
    shapes, contacts, ground = landscape.solid, landscape.contacts, landscape.ground
    gap = landscape.settings.gap_tolerance
    strips = _strips(contacts.loose, ground, gap, stop)
    if strips is None or stop():
        return None
    tidy = not len(strips.owners) and _is_tidy(contacts, ground)
    if ground.planar:
        return Passages(shapes, strips, gap, ground.noise, tidy)
    boxes = shapely.bounds(shapes)
    step = max(STRAIGHT, float(np.nanmedian(boxes[:, 2:] - boxes[:, :2])) / 50)
    project, dense = _conformal(ground, boxes), shapely.segmentize(shapes, step)
    tidy &= shapely.get_num_coordinates(dense).sum() == shapely.get_num_coordinates(shapes).sum()
    shapes = _valid(shapely.transform(dense, project))
    if len(strips.owners):
        strips = _shortened(strips, step)
        strips = Strips(strips.owners, project(strips.corners.reshape(-1, 2)).reshape(-1, 4, 2))
    noise = ground.noise + step**2 / (4 * EARTH_RADIUS)
    return None if stop() else Passages(shapes, strips, gap, noise, bool(tidy))


def _strips(edges: Edges, ground: Ground, gap: float, stop: Callable[[], bool]) -> Strips | None:
    """The sight lines of `gaps.py`, as ground. A parcel can face itself."""
    views = [np.empty((0, 8))]
    step = edges.ends - edges.starts
    outward = step[:, ::-1] * [1, -1] / np.hypot(*step.T)[:, None]
    reach, noise = gap * ground.stretch + ground.noise, ground.noise
    low = np.minimum(edges.starts, edges.ends) + np.minimum(outward * reach, 0) - noise
    high = np.maximum(edges.starts, edges.ends) + np.maximum(outward * reach, 0) + noise
    for edge, other in edges.near(low, high) if gap else ():
        if stop():
            return None
        views.append(_look_across(edges.starts, edges.ends, edge, other, reach, noise))
    seen = np.concatenate(views)
    seen = seen[ground.lengths((seen[:, 2:4] + seen[:, 4:6]) / 2, seen[:, 6:]) <= gap + noise]
    source, target = seen[:, :2].astype(np.int64).T
    near, normal = seen[:, 2:6].reshape(-1, 2, 2), outward[target, None]
    depth = ((edges.starts[target, None] - near) * normal).sum(axis=2)
    depth = np.maximum(depth / (outward[source, None] * normal).sum(axis=2), noise / 10)
    far = near + depth[:, :, None] * outward[source, None]
    real = depth.max(axis=1, initial=0) > noise
    owners = np.column_stack([edges.owner[source], edges.owner[target]]).astype(np.int64)
    return Strips(owners[real], np.concatenate([far, near[:, ::-1]], axis=1)[real])


def _shortened(strips: Strips, step: float) -> Strips:
    """Cut across into lengths of at most `step`."""
    corners = strips.corners
    cuts = np.ceil(np.hypot(*(corners[:, 2] - corners[:, 3]).T) / step).astype(np.int64)
    strip = np.repeat(indices(len(cuts)), cuts)
    place = indices(len(strip)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    along = ((place[:, None] + [0, 1, 1, 0]) / cuts[strip, None])[:, :, None]
    first, last = corners[strip][:, [0, 0, 3, 3]], corners[strip][:, [1, 1, 2, 2]]
    return Strips(strips.owners[strip], first * (1 - along) + last * along)


def _is_tidy(contacts: Contacts, ground: Ground) -> bool:
    """Whether each shared border is made of the very same edges on both sides."""
    loose, count = contacts.loose, len(contacts.perimeter)
    free = totals(loose.owner, ground.lengths(loose.starts, loose.ends), count)
    shared = totals(contacts.pairs.ravel(), np.repeat(contacts.length, 2), count)
    return contacts.exact and bool((abs(contacts.perimeter - shared - free) < ground.noise).all())


def _conformal(ground: Ground, boxes: Floats) -> Callable[[Floats], Floats]:
    """From the working plane to a stereographic one that is true at the layer's middle."""
    middle = (np.nanmin(boxes[:, :2], axis=0) + np.nanmax(boxes[:, 2:], axis=0)) / 2
    east, north = ground._degrees(np.array([middle, middle]) / ground.scale)[0]
    major, minor = ground._ellipsoid.a, ground._ellipsoid.b
    plane = pyproj.Proj(proj="sterea", lon_0=east, lat_0=north, a=major, b=minor)
    return lambda points: np.column_stack(plane(*ground._degrees(points / ground.scale).T.copy()))


def _valid(shapes: Shapes) -> Shapes:
    """Rings that touched may cross by a hair once projected."""
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.buffer(shapely.make_valid(shapes[broken]), 0)
    return shapes
