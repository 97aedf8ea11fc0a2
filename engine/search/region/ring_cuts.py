"""Cuts that make a link pay for its border.

An LP would join two patches by a broad, faint band, which has almost no border. But a plan that
crosses a ring of parcels has a piece on it. Along any forest on the ring, its pieces number its
parcels less the pairs that it holds, and the band has far less than one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, mask_of, members
from ...model.graph import Graph

PATCHES = 12  # the most that rings are laid around in one round
RINGS = 25  # around each
FIRM = 0.2  # the least LP value of a patch
SHORTFALL = 0.1


class Ring(NamedTuple):
    parcel: int
    within: Mask  # holds the parcel, and has no neighbours but the ring
    nodes: Ints
    pairs: Ints  # a forest on the ring


def broken_rings(
    links: Graph,
    pairs: Graph,
    selected: Floats,
    held: Floats,
    rooted: Floats,
    rng: np.random.Generator,
) -> Iterator[Ring]:
    """`held` is the LP's value for each pair, and `rooted` for each parcel as a root."""
    patch = links.components(selected > rng.uniform(FIRM, 0.6) * selected.max())
    patches = members(patch)
    sizes = np.array([selected[nodes].sum() for nodes in patches]) * rng.exponential(
        1, len(patches)
    )
    for index in np.argsort(-sizes)[:PATCHES]:
        nodes = patches[index]
        parcel, within = int(nodes[selected[nodes].argmax()]), mask_of(nodes, len(selected))
        is_home = rooted[nodes].sum() > selected[parcel] / 2
        for _ in range(RINGS):
            ring = links.around(within)
            beyond = ~within & ~ring
            side = beyond if is_home else within
            if not (ring.any() and side.any()):
                break
            parcel = int(np.where(side, selected, -1).argmax())
            missing = selected[parcel] - rooted[side].sum()
            if missing < SHORTFALL:
                break
            forest = pairs.lightest_forest(ring, -held)
            if selected[ring].sum() - held[forest].sum() < missing - SHORTFALL:
                yield Ring(parcel, side, np.flatnonzero(ring), forest)
            # Uneven steps make other rings each round. A patch that is met is taken in whole.
            within = within | (ring & (rng.random(len(ring)) < 0.85))
            within |= np.isin(patch, patch[within & (patch >= 0)])
