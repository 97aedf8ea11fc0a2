"""Exact simplifications: tighter limits, parcels that cannot be in a better plan, and pieces."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints, Mask, mask_of, members, totals
from ...model.instance import Instance, common_step, round_cap
from ..paths import distances_from


def tightened(instance: Instance) -> Instance:
    """Round limits to what totals can reach, and state the parcel counts that they imply."""
    node, lower, upper = instance.node.copy(), instance.lower.copy(), instance.upper.copy()
    fewest, most = 1.0, float(instance.node_count)
    kept = [0]
    for row in range(1, len(lower)):
        values = np.sort(instance.node[row])
        step = common_step(np.concatenate([values, instance.pair[row], instance.tree[row]]))
        lower[row], upper[row] = -round_cap(-lower[row], step), round_cap(upper[row], step)
        plain = (
            len(values)
            and values[0] >= 0
            and not (instance.pair[row].any() or instance.tree[row].any())
        )
        if plain and lower[row] > 0 and upper[row] == math.inf:
            node[row] = np.minimum(node[row], lower[row])  # enough alone need be no more
        if plain:
            fewest = max(fewest, 1.0 + np.searchsorted(np.cumsum(values[::-1]), lower[row]))
            most = min(most, float(np.searchsorted(np.cumsum(values), upper[row], "right")))
        only_counts = plain and values[0] == values[-1] > 0
        if not only_counts and np.isfinite([lower[row], upper[row]]).any():
            kept.append(row)
    return replace(
        instance,
        node=np.vstack([node[kept], np.ones(instance.node_count)]),
        pair=np.pad(instance.pair[kept], ((0, 1), (0, 0))),
        tree=np.pad(instance.tree[kept], ((0, 1), (0, 0))),
        lower=np.append(lower[kept], fewest),
        upper=np.append(upper[kept], most if most < instance.node_count else math.inf),
    )


def in_reach(instance: Instance, cutoff: float) -> Mask:
    """The parcels that some plan better than the cutoff may hold."""
    keep = np.full(instance.node_count, (instance.lower <= instance.upper).all())
    node, constant = instance.underestimate
    locks = np.flatnonzero(instance.locked)
    for row, upper in enumerate([cutoff, *instance.upper[1:]]):
        least = constant[row] + node[row][instance.locked | (node[row] < 0)].sum()
        extra = np.where(instance.locked, 0, np.maximum(node[row], 0))
        if len(locks) and instance.clusters == 1:
            extra = distances_from(instance.graph.start, instance.graph.adjacent, extra, locks[0])
        keep &= least + extra <= upper + 1e-12 * (abs(least) + abs(upper))
    return keep


def viable_pieces(instance: Instance, keep: Mask) -> list[Instance]:
    """The tasks that remain when only `keep` may be selected: one for each group that can do."""
    if not keep.any() or (instance.locked & ~keep).any():
        return []
    piece = instance.graph.components(keep) if instance.clusters == 1 else keep - 1
    count = int(piece.max()) + 1
    viable = totals(piece[keep], instance.locked[keep], count) == instance.locked.sum()
    for row in np.flatnonzero(np.isfinite(instance.lower)):
        largest = totals(piece[keep], np.maximum(instance.node[row, keep], 0), count)
        viable &= largest * (1 + 1e-12) >= instance.lower[row]
    return _split(instance, [nodes for nodes, can in zip(members(piece), viable) if can])


def _split(instance: Instance, groups: list[Ints]) -> list[Instance]:
    """By halves, so that thousands of groups do not each scan the whole graph."""
    if not groups:
        return []
    keep = mask_of(np.concatenate(groups), instance.node_count)
    instance, renumbered = instance.restricted(keep), np.cumsum(keep) - 1
    if len(groups) == 1:
        return [instance]
    groups = [renumbered[nodes] for nodes in groups]
    return _split(instance, groups[: len(groups) // 2]) + _split(
        instance, groups[len(groups) // 2 :]
    )
