"""A binary heap on arrays, for inlined steps. It also compiles far faster than `heapq`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints, inlined, subkernel


class Heap(NamedTuple):
    """The least key comes first. `items` ends with the number of entries."""

    keys: Floats
    items: Ints


@subkernel
def new_heap(room: int) -> Heap:
    items = np.empty(room + 1, np.int64)
    items[-1] = 0
    return Heap(np.empty(room), items)


@inlined
def is_empty(heap: Heap) -> bool:
    return bool(heap.items[-1] == 0)


@inlined
def clear(heap: Heap) -> None:
    heap.items[-1] = 0


@inlined
def push(heap: Heap, key: float, item: int) -> None:
    keys, items = heap
    at = items[-1]
    items[-1] += 1
    while at and keys[(at - 1) >> 1] > key:
        keys[at], items[at] = keys[(at - 1) >> 1], items[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], items[at] = key, item


@inlined
def pop(heap: Heap) -> tuple[float, int]:
    keys, items = heap
    first, count = (keys[0], items[0]), items[-1] - 1
    items[-1], at, child = count, 0, 1
    while child < count:
        child += child + 1 < count and keys[child + 1] < keys[child]
        if keys[count] <= keys[child]:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = keys[count], items[count]
    return first
