"""The links between parcels: derived from geometry, or read from the user's own list."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.layer import Layer
from ..contract.text import listing, tr
from ..model.arrays import Floats, Ints, Mask, Shapes, totals
from ..model.graph import Graph, distinct_pairs
from ..model.parcels import Outline
from .contacts import Contacts, pairs_within
from .gaps import Crossings, corner_pairs, facing_pairs
from .ground import Ground
from .shapes import read_shapes

BORDER, CORNER, GAP, ADDED = KINDS = ("border", "corner", "gap", "added")


@dataclass
class Links:
    pairs: Ints
    kind: Ints  # an index into KINDS
    length: Floats  # of the shared border or frontage
    lines: Floats  # where a gap is crossed; NaN for the other kinds

    def only(self, keep: Mask | Ints) -> Links:
        if keep.dtype == bool and keep.all():
            return self
        return Links(self.pairs[keep], self.kind[keep], self.length[keep], self.lines[keep])

    def of_kind(self, *kinds: str) -> Any:
        return np.isin(self.kind, [KINDS.index(kind) for kind in kinds])


def possible_links(
    shapes: Shapes, contacts: Contacts, ground: Ground, gap: float, queen: bool, corners: bool
) -> Links:
    """Every pair that touches or faces across the gap, sorted, each by its strongest kind.

    Pairs that meet at mere `corners` are slow to find, and are left out unless asked for.
    """
    pairs, length = contacts.pairs, contacts.length
    if corners:
        pairs = np.concatenate([pairs, pairs_within(shapes, ground.noise, pairs)])
        length = np.pad(length, (0, len(pairs) - len(length)))
    kind = np.where(length > 0, KINDS.index(BORDER), KINDS.index(CORNER)).astype(np.int64)
    links = Links(pairs, kind, length, np.broadcast_to(np.nan, (len(kind), 2, 2)))
    if gap:
        links = _with_crossings(links, facing_pairs(contacts, ground, gap))
    if gap and queen:
        links = _with_crossings(links, corner_pairs(shapes, links.pairs, ground, gap))
    key = links.pairs[:, 0] * len(shapes) + links.pairs[:, 1]
    if (key[1:] > key[:-1]).all():
        return links
    order = np.argsort(key - 1j * links.length, kind="stable")
    return links.only(order[np.diff(key[order], prepend=-1) > 0])


def _with_crossings(links: Links, crossings: Crossings) -> Links:
    return Links(
        np.concatenate([links.pairs, crossings.pairs]),
        np.concatenate([links.kind, np.full(len(crossings.pairs), KINDS.index(GAP), np.int64)]),
        np.concatenate([links.length, crossings.length]),
        np.concatenate([links.lines, crossings.lines]),
    )


def outline_of(links: Links, perimeter: Floats) -> Outline:
    """Shared lengths, cut back where overlaps would share more than a parcel's perimeter."""
    sharing = links.only(links.length > 0)
    claimed = totals(sharing.pairs.ravel(), np.repeat(sharing.length, 2), len(perimeter))
    excess = claimed / np.maximum(perimeter, 1e-300)
    excess[excess < 1 + 1e-9] = 1
    shared = sharing.length / np.maximum(*excess[sharing.pairs.T])
    return Outline(perimeter, Graph(len(perimeter), sharing.pairs), shared)


def id_key(value: Any) -> str:
    """Ids match as text, so that 7, 7.0 and "7" name one parcel."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def parcels_by_id(ids: Sequence[Any], parcel_of_row: Ints) -> dict[str, int]:
    """Each id's parcel, or -1 for a row without geometry. Ids must tell parcels apart."""
    found: dict[str, set[int]] = defaultdict(set)
    for value, parcel in zip(ids, parcel_of_row.tolist()):
        found[id_key(value)].add(parcel)
    unclear = [key or "NULL" for key, at in found.items() if len(at - {-1}) > bool(key)]
    if unclear:
        raise InputError(
            tr(
                "Links need one id for each parcel, but these ids are repeated or missing: {ids}. "
                "Choose an ID field with unique values, or none.",
                ids=listing(unclear),
            )
        )
    return {key: max(at) for key, at in found.items()}


def listed_links(
    table: Layer,
    parcel_of: dict[str, int],
    possible: Links,
    shapes: Shapes,
    ground: Ground,
    feedback: Feedback,
) -> Links:
    """The user's links. A line drawn without ids joins the parcels under its two ends."""
    columns = {name.strip().lower(): values for name, values in table.columns.items()}
    if not {"from_id", "to_id"} <= columns.keys():
        raise InputError(
            tr("The links layer needs the fields from_id and to_id, as Find neighbours writes.")
        )
    keys = [(id_key(one), id_key(two)) for one, two in zip(columns["from_id"], columns["to_id"])]
    for key in [key for key in parcel_of if key.isdigit()]:  # a CSV reader drops leading zeros
        parcel_of.setdefault(str(int(key)), parcel_of[key])
    unknown = sorted({key for pair in keys for key in pair if key and key not in parcel_of})
    if unknown:
        raise InputError(
            tr(
                "The links name parcels that are not in the input: {ids}. Use the ID field that "
                "the links were made with, or delete those links.",
                ids=listing(unknown),
            )
        )
    repeated = ["–".join(pair) for pair, times in Counter(keys).items() if times > 1 and all(pair)]
    if repeated:
        feedback.warn(tr("These links are repeated, and count once: {ids}.", ids=listing(repeated)))
    ends = np.array([[parcel_of.get(key, -1) for key in pair] for pair in keys], np.int64)
    ends = ends.reshape(-1, 2)
    drawn = [row for row, pair in enumerate(keys) if not all(pair)]
    if drawn:
        ends[drawn] = _parcels_under_ends(table, drawn, shapes, ground)
    pairs, _ = distinct_pairs(ends[(ends >= 0).all(axis=1)])
    known = {pair: index for index, pair in enumerate(map(tuple, possible.pairs.tolist()))}
    at = np.array([known.get(tuple(pair), -1) for pair in pairs.tolist()], np.int64)
    links = Links(
        pairs,
        np.full(len(at), KINDS.index(ADDED), np.int64),
        np.zeros(len(at)),
        np.full((len(at), 2, 2), np.nan),
    )
    same = possible.only(at[at >= 0])
    links.kind[at >= 0], links.length[at >= 0] = same.kind, same.length
    links.lines[at >= 0] = same.lines
    return links


def _parcels_under_ends(table: Layer, rows: list[int], shapes: Shapes, ground: Ground) -> Ints:
    lines = ground.adopt(read_shapes([table.geometries[row] for row in rows]), table.crs)
    tree, ends = shapely.STRtree(shapes), np.full((len(rows), 2), -1, np.int64)
    for index, line in enumerate(lines):
        if line is not None:
            tips = shapely.points(shapely.get_coordinates(line)[[0, -1]])
            tip, parcel = tree.query(tips, predicate="intersects")
            ends[index, tip] = parcel
    if (lost := np.flatnonzero((ends < 0).any(axis=1))).size:
        raise InputError(
            tr(
                "Links {ids} have no from_id or to_id, and do not start and end inside parcels. "
                "Fill in the ids, or redraw the lines.",
                ids=listing([table.feature_ids[rows[index]] for index in lost]),
            )
        )
    return ends
