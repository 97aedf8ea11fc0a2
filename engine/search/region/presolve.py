"""Exact simplifications: tighter limits, parcels that cannot be in a better plan, and pieces."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints, Mask, mask_of, members, ranks, totals
from ...model.instance import Instance
from ...model.rounding import EPSILON
from ..paths import distances_from


def tightened(instance: Instance) -> Instance:
    """Put the parcel counts that the limits imply in a last row, and drop rows that say no more."""
    node, fewest, most, kept = instance.node.copy(), 1.0, float(instance.node_count), [0]
    for row in range(1, len(node)):
        lower, upper = instance.lower[row], instance.upper[row]
        high, low = np.sort(node[row]), np.sort(instance.underestimate[0][row])
        plain = not (instance.shared[row].any() or instance.tree[row].any())
        if len(low) and low[0] >= 0 and not instance.tree[row].any():
            # No plan of k parcels holds more than the k largest, or less than the k smallest.
            fewest = max(fewest, 1.0 + np.searchsorted(np.cumsum(high[::-1]), lower))
            most = min(most, float(np.searchsorted(np.cumsum(low), upper, "right")))
            if plain and lower > 0 and upper == math.inf:
                node[row] = np.minimum(node[row], lower)  # enough alone need be no more
        only_counts = plain and len(high) and high[0] == high[-1] > 0
        soft = instance.shortfall and instance.shortfall.fine[row] > 0
        if soft or (not only_counts and np.isfinite([lower, upper]).any()):
            kept.append(row)
    return replace(
        instance,
        node=np.vstack([node[kept], np.ones(instance.node_count)]),
        shared=np.pad(instance.shared[kept], ((0, 1), (0, 0))),
        tree=np.pad(instance.tree[kept], ((0, 1), (0, 0))),
        shortfall=instance.shortfall.of_rows(kept, added=1),
        lower=np.append(instance.lower[kept], fewest),
        upper=np.append(instance.upper[kept], most if most < instance.node_count else math.inf),
    )


def in_reach(instance: Instance, cutoff: float) -> Mask:
    """The parcels that some plan better than the cutoff may hold.

    A plan with a parcel pays for it, or for a path to it from the locks, on top of the least
    that any plan pays.
    """
    keep = np.full(instance.node_count, (instance.lower <= instance.upper).all())
    (node, constant), graph = instance.underestimate, instance.graph
    locks = np.flatnonzero(instance.locked)
    for row, upper in enumerate([cutoff, *instance.upper[1:]]):
        if upper == math.inf:
            continue
        certain = instance.locked | (node[row] < 0)
        extra = np.where(instance.locked, 0, np.maximum(node[row], 0))
        if len(locks) and instance.clusters == 1:
            extra = distances_from(graph.start, graph.adjacent, extra, int(locks[0]))
        drift = EPSILON * (instance.node_count + 8)
        least = constant[row] + node[row, certain].sum()
        least -= drift * (instance.magnitudes[row, certain].sum() + abs(constant[row]))
        keep &= least + extra * (1 - drift) - EPSILON * instance.magnitudes[row] <= upper
    if instance.span:
        keep &= instance.span.reaches(instance.origin, instance.locked, cutoff)
    return instance.usable(keep, instance.locked)


def viable_pieces(instance: Instance, keep: Mask) -> list[Instance]:
    """What remains when only `keep` may be selected: each group with the locks and enough land."""
    if not keep.any() or (instance.locked & ~keep).any():
        return []
    piece = instance.graph.components(keep) if instance.clusters == 1 else keep.astype(np.int64) - 1
    count = int(piece.max()) + 1
    viable = totals(piece[keep], instance.locked[keep], count) == instance.locked.sum()
    for row in np.flatnonzero(np.isfinite(instance.lower)):
        largest = totals(piece[keep], np.maximum(instance.node[row, keep], 0), count)
        viable &= largest * (1 + EPSILON * instance.node_count) >= instance.lower[row]
    return _split(instance, [nodes for nodes, can in zip(members(piece), viable) if can])


def _split(instance: Instance, groups: list[Ints]) -> list[Instance]:
    """By halves, so that thousands of groups do not each scan the whole graph."""
    if not groups:
        return []
    keep = mask_of(np.concatenate(groups), instance.node_count)
    instance, renumbered = instance.restricted(keep), ranks(keep)
    if len(groups) == 1:
        return [instance]
    groups = [renumbered[nodes] for nodes in groups]
    return _split(instance, groups[: len(groups) // 2]) + _split(
        instance, groups[len(groups) // 2 :]
    )
