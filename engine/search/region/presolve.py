"""Exact simplifications: tighter limits, parcels that cannot be in a better plan, and pieces."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Ints, Mask, mask_of, members, totals
from ...task import Task, common_step, round_cap
from ..paths import distances_from


def tightened(task: Task) -> Task:
    """Round limits to what totals can reach, and state the parcel counts that they imply."""
    node, lower, upper = task.node.copy(), task.lower.copy(), task.upper.copy()
    fewest, most = 1.0, float(task.node_count)
    kept = [0]
    for row in range(1, len(lower)):
        values = np.sort(task.node[row])
        step = common_step(np.concatenate([values, task.pair[row], task.tree[row]]))
        lower[row], upper[row] = -round_cap(-lower[row], step), round_cap(upper[row], step)
        plain = (
            len(values) and values[0] >= 0 and not (task.pair[row].any() or task.tree[row].any())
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
        task,
        node=np.vstack([node[kept], np.ones(task.node_count)]),
        pair=np.pad(task.pair[kept], ((0, 1), (0, 0))),
        tree=np.pad(task.tree[kept], ((0, 1), (0, 0))),
        lower=np.append(lower[kept], fewest),
        upper=np.append(upper[kept], most if most < task.node_count else math.inf),
    )


def in_reach(task: Task, cutoff: float) -> Mask:
    """The parcels that some plan better than the cutoff may hold."""
    keep = np.full(task.node_count, (task.lower <= task.upper).all())
    node, constant = task.underestimate
    locks = np.flatnonzero(task.locked)
    for row, upper in enumerate([cutoff, *task.upper[1:]]):
        least = constant[row] + node[row][task.locked | (node[row] < 0)].sum()
        extra = np.where(task.locked, 0, np.maximum(node[row], 0))
        if len(locks) and task.clusters == 1:
            extra = distances_from(task.graph.start, task.graph.adjacent, extra, locks[0])
        keep &= least + extra <= upper + 1e-12 * (abs(least) + abs(upper))
    return keep


def viable_pieces(task: Task, keep: Mask) -> list[Task]:
    """The tasks that remain when only `keep` may be selected: one for each group that can do."""
    if not keep.any() or (task.locked & ~keep).any():
        return []
    piece = task.graph.components(keep) if task.clusters == 1 else keep - 1
    count = int(piece.max()) + 1
    viable = totals(piece[keep], task.locked[keep], count) == task.locked.sum()
    for row in np.flatnonzero(np.isfinite(task.lower)):
        largest = totals(piece[keep], np.maximum(task.node[row, keep], 0), count)
        viable &= largest * (1 + 1e-12) >= task.lower[row]
    return _split(task, [nodes for nodes, can in zip(members(piece), viable) if can])


def _split(task: Task, groups: list[Ints]) -> list[Task]:
    """By halves, so that thousands of groups do not each scan the whole graph."""
    if not groups:
        return []
    keep = mask_of(np.concatenate(groups), task.node_count)
    task, renumbered = task.restricted(keep), np.cumsum(keep) - 1
    if len(groups) == 1:
        return [task]
    groups = [renumbered[nodes] for nodes in groups]
    return _split(task, groups[: len(groups) // 2]) + _split(task, groups[len(groups) // 2 :])
