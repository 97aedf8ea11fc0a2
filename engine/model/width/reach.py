"""Where a disc can go among walls, and what it can touch, with true arcs.

The disc's centre is bounded by the walls moved inward by its radius, and by arcs round the corners
that jut in. What is left of those curves, once all that is too near another wall is cut away, is
the outline of the places where the centre may be. Curves that meet belong to one room.

A segment is a row (x, y, x, y). A curve is a row (x, y, dx, dy, first, last, bend): with no bend it
runs from the point along the direction, and otherwise it circles the point at the radius `bend`,
anticlockwise from the direction.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints, Mask, indices, inlined, kernel, offsets, subkernel
from ..graph import Graph

ROUNDING = 1e-7  # of the radius: a curve is not too near the wall that it was made from
MEETING = 2e-3  # of the radius: between centres this close, the disc loses under a millionth
BLOCK = 16  # boxes that are passed over together


def rooms_touching(
    walls: Floats, edges: Floats, start: Ints, radius: float, touch: float
) -> tuple[Ints, Ints, Floats]:
    """Each room and shape such that a centre in the room is within `touch` of the shape.

    Walls have the inside on their left. Shape k is inside, in one piece, and has the edges
    `edges[start[k]:start[k + 1]]`. Also returns a centre in the room, near where it touches.
    """
    wall_boxes = _boxes_of(walls)
    near_walls = (wall_boxes, _blocks_of(wall_boxes))
    curves, boxes = _outline(walls, near_walls, radius)
    if not len(curves):
        return start[:0], start[:0], np.zeros((0, 2))
    near_curves = (boxes, _blocks_of(boxes))
    meetings = Graph(len(curves), _meetings(curves, near_curves, MEETING * radius))
    room = meetings.components(np.ones(len(curves), bool))
    shape_boxes = _blocks_of(_boxes_of(edges), start[:-1])
    found = _touches(
        curves, near_curves, room, walls, near_walls, edges, start, shape_boxes, radius, touch
    ).reshape(-1, 4)
    return found[:, 0].astype(np.int64), found[:, 1].astype(np.int64), found[:, 2:]


def edges_of(owner: Ints, count: int) -> Ints:
    """Where each shape's edges start, for edges that are sorted by owner."""
    return offsets(np.bincount(owner, minlength=count))


def _boxes_of(segments: Floats) -> Floats:
    """Rows of (west, south, -east, -north), so that a box round boxes is their minimum."""
    one, other = segments[:, :2], segments[:, 2:]
    return np.concatenate([np.minimum(one, other), -np.maximum(one, other)], axis=1)


def _blocks_of(boxes: Floats, firsts: Ints | None = None) -> Floats:
    return np.minimum.reduceat(boxes, indices(len(boxes))[::BLOCK] if firsts is None else firsts)


@inlined
def _meets(boxes: Floats, at: int, box: tuple[float, float, float, float], margin: float) -> bool:
    return bool(
        boxes[at, 0] <= box[2] + margin
        and boxes[at, 1] <= box[3] + margin
        and -boxes[at, 2] >= box[0] - margin
        and -boxes[at, 3] >= box[1] - margin
    )


@subkernel
def _near(
    index: tuple[Floats, Floats], box: tuple[float, float, float, float], margin: float, out: Ints
) -> int:
    """List the boxes within a margin of a box (west, south, east, north), and count them."""
    boxes, blocks = index
    count = 0
    for block in range(len(blocks)):
        if _meets(blocks, block, box, margin):
            for at in range(block * BLOCK, min(block * BLOCK + BLOCK, len(boxes))):
                if _meets(boxes, at, box, margin):
                    out[count] = at
                    count += 1
    return count


@inlined
def nearest_on(segments: Floats, at: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance from a point to a segment, and the fraction of it that lies before."""
    x, y = x - segments[at, 0], y - segments[at, 1]
    dx, dy = segments[at, 2] - segments[at, 0], segments[at, 3] - segments[at, 1]
    along = min(max((x * dx + y * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    return (x - along * dx) ** 2 + (y - along * dy) ** 2, along


@inlined
def _point(curves: Floats, at: int, along: float) -> tuple[float, float]:
    bend, dx, dy = curves[at, 6], curves[at, 2], curves[at, 3]
    ahead, left = (bend * math.cos(along), bend * math.sin(along)) if bend else (along, 0.0)
    return curves[at, 0] + ahead * dx - left * dy, curves[at, 1] + ahead * dy + left * dx


@inlined
def _local(curves: Floats, at: int, x: float, y: float) -> tuple[float, float]:
    x, y = x - curves[at, 0], y - curves[at, 1]
    return x * curves[at, 2] + y * curves[at, 3], y * curves[at, 2] - x * curves[at, 3]


@subkernel
def _distance(curves: Floats, at: int, x: float, y: float) -> float:
    ahead, left = _local(curves, at, x, y)
    first, last = curves[at, 4], curves[at, 5]
    if curves[at, 6]:
        middle = (first + last) / 2
        ahead = middle + (math.atan2(left, ahead) - middle + math.pi) % math.tau - math.pi
    near_x, near_y = _point(curves, at, min(max(ahead, first), last))
    return math.hypot(near_x - x, near_y - y)


@subkernel
def _box(curves: Floats, at: int) -> tuple[float, float, float, float]:
    x, y = _point(curves, at, curves[at, 4])
    end_x, end_y = _point(curves, at, curves[at, 5])
    bulge = curves[at, 6] * (1 - math.cos((curves[at, 5] - curves[at, 4]) / 2))
    return (
        min(x, end_x) - bulge,
        min(y, end_y) - bulge,
        max(x, end_x) + bulge,
        max(y, end_y) + bulge,
    )


@subkernel
def _stretches_within(
    curves: Floats, at: int, segments: Floats, segment: int, reach: float, marks: Floats
) -> int:
    """Put in `marks`, from place 10, the two ends of each stretch within reach of a segment."""
    bend, first, last = curves[at, 6], curves[at, 4], curves[at, 5]
    ax, ay = _local(curves, at, segments[segment, 0], segments[segment, 1])
    bx, by = _local(curves, at, segments[segment, 2], segments[segment, 3])
    length = math.hypot(bx - ax, by - ay)
    nx, ny = (ay - by) / length, (bx - ax) / length
    marks[0], count = first, 1
    for side in range(4):  # the circles round its two ends, and the lines along its two sides
        x, y = (ax, ay) if side == 0 else (bx, by) if side == 1 else (nx, ny)
        level = nx * ax + ny * ay + (reach if side == 2 else -reach)
        if bend:
            apart = math.hypot(x, y)
            if side < 2:
                level = (bend * bend + apart * apart - reach * reach) / (2 * apart)
            if not abs(level) < bend:
                continue
            middle, half = math.atan2(y, x), math.acos(level / bend)
        elif side < 2 and abs(y) < reach:
            middle, half = x, math.sqrt(reach * reach - y * y)
        elif side >= 2:
            middle, half = level / nx, 0.0
        else:
            continue
        for sign in range(-1, 2, 2):
            mark = (middle + sign * half) % math.tau if bend else middle + sign * half
            if first < mark < last:
                place = count
                while marks[place - 1] > mark:
                    marks[place] = marks[place - 1]
                    place -= 1
                marks[place] = mark
                count += 1
    marks[count] = last
    found = 0
    for place in range(count):
        x, y = _point(curves, at, (marks[place] + marks[place + 1]) / 2)
        if nearest_on(segments, segment, x, y)[0] < reach * reach:
            marks[10 + 2 * found], marks[11 + 2 * found] = marks[place], marks[place + 1]
            found += 1
    return found


def _outline(
    walls: Floats, near_walls: tuple[Floats, Floats], radius: float
) -> tuple[Floats, Floats]:
    """The curves that bound the rooms, with rays that tie islands to their rooms, and boxes."""
    first, step = walls[:, :2], walls[:, 2:] - walls[:, :2]
    length = np.hypot(step[:, 0], step[:, 1])
    heading = step / length[:, None]
    inward = heading[:, ::-1] * [-1, 1]
    turn = _turns(walls, near_walls)
    to_east = (1e-6 - np.arctan2(inward[:, 1], inward[:, 0])) % math.tau
    curves = np.zeros((len(walls), 3, 7))
    side, arc, ray = curves[:, 0], curves[:, 1], curves[:, 2]
    side[:, :2], side[:, 2:4], side[:, 5] = first + radius * inward, heading, length
    arc[:, :2], arc[:, 2:4], arc[:, 5], arc[:, 6] = first, inward, turn, radius
    ray[:, :2], ray[:, 2] = first + np.array([radius, 0]), 1
    ray[:, 5] = (first[:, 0].max() - first[:, 0]) * ((turn > 0) & (to_east <= turn + 2e-6))
    real = np.flatnonzero(curves[:, :, 5] > 0)
    found = _trimmed(curves.reshape(-1, 7)[real], real % 3 == 2, walls, near_walls, radius)
    found = found.reshape(-1, 11)
    return np.ascontiguousarray(found[:, :7]), np.ascontiguousarray(found[:, 7:])


@kernel
def _turns(walls: Floats, near_walls: tuple[Floats, Floats]) -> Floats:
    """By how much the inside's angle at each wall's start passes a straight one."""
    turn, near = np.empty(len(walls)), np.empty(len(walls), np.int64)
    for wall in range(len(walls)):
        x, y = walls[wall, 0], walls[wall, 1]
        dx, dy, least = walls[wall, 2] - x, walls[wall, 3] - y, math.tau
        for index in range(_near(near_walls, (x, y, x, y), 0.0, near)):
            other = near[index]
            if walls[other, 2] == x and walls[other, 3] == y:
                ex, ey = walls[other, 0] - x, walls[other, 1] - y
                angle = math.atan2(dx * ey - dy * ex, dx * ex + dy * ey)
                least = min(least, angle if angle > 0 else angle + math.tau)
        turn[wall] = least - math.pi
    return turn


@kernel
def _trimmed(
    curves: Floats, is_ray: Mask, walls: Floats, near_walls: tuple[Floats, Floats], radius: float
) -> Floats:
    """The stretches that are clear of every wall, each followed by its box, end to end."""
    found = [0.0 for _ in range(0)]
    near, marks = np.empty(len(walls), np.int64), np.empty(30)
    clear = np.empty((2 * len(walls) + 2, 2))
    for at in range(len(curves)):
        clear[0, 0], clear[0, 1], count = curves[at, 4], curves[at, 5], 1
        for index in range(_near(near_walls, _box(curves, at), radius, near)):
            blocks = _stretches_within(
                curves, at, walls, near[index], radius * (1 - ROUNDING), marks
            )
            for block in range(blocks):
                begin, end = marks[10 + 2 * block], marks[11 + 2 * block]
                for place in range(count - 1, -1, -1):
                    first, last = clear[place, 0], clear[place, 1]
                    if begin < last and first < end:
                        count -= 1
                        clear[place, 0], clear[place, 1] = clear[count, 0], clear[count, 1]
                        if first < begin:
                            clear[count, 0], clear[count, 1] = first, begin
                            count += 1
                        if end < last and not is_ray[at]:
                            clear[count, 0], clear[count, 1] = end, last
                            count += 1
            if not count:
                break
        for place in range(count):
            curves[at, 4], curves[at, 5] = clear[place, 0], clear[place, 1]
            box = _box(curves, at)
            for column in range(7):
                found.append(curves[at, column])
            for column in range(4):
                found.append(box[column] if column < 2 else -box[column])
    return np.array(found)


@kernel
def _meetings(curves: Floats, near_curves: tuple[Floats, Floats], slack: float) -> Ints:
    """Pairs, end to end, of which one curve ends on the other."""
    found, near = [0 for _ in range(0)], np.empty(len(curves), np.int64)
    for at in range(len(curves)):
        for end in range(4, 6):
            x, y = _point(curves, at, curves[at, end])
            for index in range(_near(near_curves, (x, y, x, y), slack, near)):
                if near[index] != at and _distance(curves, near[index], x, y) <= slack:
                    found.append(at)
                    found.append(near[index])
    return np.array(found)


@kernel
def _touches(
    curves: Floats,
    near_curves: tuple[Floats, Floats],
    room: Ints,
    walls: Floats,
    near_walls: tuple[Floats, Floats],
    edges: Floats,
    start: Ints,
    shape_boxes: Floats,
    radius: float,
    touch: float,
) -> Floats:
    """Rows of (room, shape, x, y), end to end."""
    found, marks = [0.0 for _ in range(0)], np.empty(30)
    near, seen = np.empty(len(curves) + len(walls), np.int64), np.zeros(len(curves), np.int64)
    nearest, several = 0, False
    for at in range(len(room)):
        several |= room[at] > 0
    for shape in range(len(shape_boxes)):
        before, corners = len(found), shape_boxes[shape]
        box = (corners[0], corners[1], -corners[2], -corners[3])
        for index in range(_near(near_curves, box, touch, near)):
            at, edge = near[index], start[shape]
            while seen[room[at]] <= shape and edge < start[shape + 1]:
                x, y, end_x, end_y = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
                box = (min(x, end_x), min(y, end_y), max(x, end_x), max(y, end_y))
                if _meets(near_curves[0], at, box, touch) and _stretches_within(
                    curves, at, edges, edge, touch, marks
                ):
                    seen[room[at]] = shape + 1
                    x, y = _point(curves, at, (marks[10] + marks[11]) / 2)
                    for value in (float(room[at]), float(shape), x, y):
                        found.append(value)
                edge += 1
        # A shape that is near no curve lies deep in the nearest room, or else far from all.
        x, y, deep = edges[start[shape], 0], edges[start[shape], 1], len(found) == before
        for index in range(_near(near_walls, (x, y, x, y), radius, near) if deep else 0):
            deep &= nearest_on(walls, near[index], x, y)[0] >= radius * radius
        if deep:
            least = _distance(curves, nearest, x, y)
            for index in range(_near(near_curves, (x, y, x, y), least, near) if several else 0):
                apart = _distance(curves, near[index], x, y)
                if apart < least:
                    least, nearest = apart, near[index]
            for value in (float(room[nearest]), float(shape), x, y):
                found.append(value)
    return np.array(found)
