"""Kim and Xiao (2011): the links among selected parcels that lie off Williams's subtree."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from .arcs import Arcs
from .model import Model


def add_off_tree_links(model: Model, subtree: Arcs, selected: Ints, clusters: int) -> Ints:
    """Returns W, with one variable a link for the paper's sum of its two directions."""
    off_tree = model.binaries(len(subtree.of_link))
    for link, ends in enumerate(selected[subtree.graph.edges]):
        _link_counts_if_both_ends_do(model, subtree.of_link[link], ends, off_tree[link])
        _link_counts_only_if_both_ends_do(model, subtree.of_link[link], ends, off_tree[link])
    if clusters > 1:
        _each_piece_has_one_tree(model, subtree, selected)
    return off_tree


def _link_counts_if_both_ends_do(model: Model, arcs: Ints, ends: Ints, off_tree: int) -> None:
    """(12)."""
    model.require((1, ends), (-1, arcs), (-1, off_tree), at_most=1)


def _link_counts_only_if_both_ends_do(model: Model, arcs: Ints, ends: Ints, off_tree: int) -> None:
    """(13), doubled. The paper prints the inequality the wrong way round."""
    model.require((1, ends), (-2, arcs), (-2, off_tree), at_least=0)


def _each_piece_has_one_tree(model: Model, subtree: Arcs, selected: Ints) -> None:
    """Not in the paper, which has one cluster: splitting a piece's tree would flatter its c′.

    Selected neighbours carry the same number, and a tree's root carries its own.
    """
    count = len(selected)
    number = model.flows(count, count)
    for ends in subtree.graph.edges:
        for way in np.array([[1, -1], [-1, 1]]):
            model.require((way, number[ends]), (count, selected[ends]), at_most=2 * count)
    for node in range(count):
        is_root = (count, selected[node]), (-count, subtree.out_of(node))
        model.require((1, number[node]), *is_root, at_most=count + node)
        model.require((-1, number[node]), *is_root, at_most=count - node)
