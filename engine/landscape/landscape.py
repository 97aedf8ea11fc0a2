"""A layer as parcels: their shapes, values, locks and links."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, Callable

import numpy as np
import shapely

from ..contract.choices import Adjacency
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.layer import Layer
from ..contract.parameters import QUANTITY_FIELDS, Settings
from ..contract.text import later, listing, number, tr
from ..model.arrays import Floats, Ints, Mask, Shapes, mask_of, ranks
from ..model.graph import Graph
from ..model.parcels import Overlaps, Parcels, Places
from ..verify.verifier import Verifier
from .boundaries import Boundaries
from .contacts import Contacts, find_contacts, pairs_within
from .fields import Fields
from .ground import Ground
from .links import ADDED, GAP, listed_links, outline_of, parcels_by_id, possible_links
from .overlaps import SLIVER, patches_of
from .shapes import read_shapes, repaired
from .stacks import NEARLY, stacked
from .surroundings import surroundings_of


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would walk millions of short-lived shapes again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Landscape:
    """Rows with the same polygon are one parcel. `shapes` lie on the ground's working plane.

    Open ground and polygons with a NULL value keep a number, but are not `known`.
    """

    @_without_garbage_collection()
    @np.errstate(all="ignore")  # numpy would report each flag that GEOS raises on odd geometry
    def __init__(self, layer: Layer, settings: Settings, feedback: Feedback) -> None:
        self.layer, self.settings, self.feedback = layer, settings, feedback
        id_field = settings.id_field
        self.row_names: list[Any] = layer.columns[id_field] if id_field else layer.feature_ids
        boundaries = self._read_shapes()
        self.names = [self.row_names[row] for row in self.first_row.tolist()]
        self.open_ground = self.matching("OPEN_GROUND")
        excluded = self.open_ground | self.matching("LOCK_OUT")
        self.connectors = self.matching("CONNECTORS") & ~excluded
        columns = self._columns()
        self.known: Mask = ~np.isnan(np.sum(list(columns.values()), axis=0)) & ~self.open_ground
        locked_in, locked_out = self._locks()
        self._find_contacts(boundaries)
        del boundaries  # the largest arrays of all
        self._link()
        pairs, borders = self.links.pairs, self._outline.pairs
        self.parcels = Parcels(
            graph=borders
            if np.array_equal(pairs, borders.edges)
            else Graph(len(self.names), pairs),
            columns={quantity: np.nan_to_num(values) for quantity, values in columns.items()},
            allowed=self.known & ~locked_out,
            locked_in=locked_in,
            outline=replace(self._outline, places=self._places),
            overlaps=self._overlaps(columns["size"]),
        )
        self._surroundings: Graph | None = None
        self.verifier = Verifier(self.parcels, self.names)
        feedback.info(
            tr(
                "{parcels} parcels, {links} links; connected groups: {groups}.",
                parcels=number(int(self.known.sum())),
                links=number(len(self.links.pairs)),
                groups=number(int(self.parcels.graph.components(self.known).max()) + 1),
            )
        )

    @property
    def size_unit(self) -> str:
        """What follows a size in a sentence."""
        return self.settings.size_field or self.measured_unit

    @property
    def measured_unit(self) -> str:
        if self.ground.crs is None:
            return tr("square layer units")
        return tr(self.settings.size_unit.symbol)

    @property
    def area_unit(self) -> float:
        """Square metres in one unit of measured size."""
        return self.settings.size_unit.square_metres if self.ground.crs else 1.0

    def named(self, parcels: Any) -> str:
        return listing([self.names[parcel] for parcel in parcels])

    def phrase(self, parcels: Any) -> str:
        """Such as "parcel 7" or "parcels 7, 9"."""
        message = later("parcel {names}") if len(parcels) == 1 else later("parcels {names}")
        return tr(message, names=self.named(parcels))

    def matching(self, parameter: str) -> Mask:
        """The parcels with a row for which an expression parameter holds."""
        rows = np.flatnonzero(self.layer.matches.get(parameter, []))
        parcels = self.parcel_of_row[rows]
        return mask_of(parcels[parcels >= 0], len(self.shapes))

    def with_distances(self) -> Parcels:
        """The parcels, with what the proximity degree needs."""
        return replace(self.parcels, distance=self._distance)

    @cached_property
    def centres(self) -> Floats:
        return np.ascontiguousarray(shapely.get_coordinates(shapely.centroid(self.shapes)))

    def _places(self) -> Places | None:
        """A gap joins parcels with no border between, and overlaps can hide one twice."""
        is_bridged = self.possible.of_kind(GAP).any() or self.links.of_kind(ADDED).any()
        if is_bridged or self.overlapping.among(self.known).matter.any():
            return None
        leaps, stretch = np.zeros(len(self.shapes)), self.ground.most_stretch
        in_parts = shapely.get_num_geometries(self.shapes) > 1
        boxes = shapely.bounds(self.shapes[in_parts])
        leaps[in_parts] = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)
        return Places(self.centres / stretch, leaps / stretch)

    @cached_property
    def _distance(self) -> Floats:
        apart = self.ground.lengths(*self.centres[self.links.pairs.T])
        if not apart.any():
            return np.ones(len(apart))
        # Rounding makes a grid's links exactly 1. The floor is for a parcel inside another.
        return np.maximum(np.round(apart / apart.mean(), 8), 0.01)

    @np.errstate(all="ignore")
    def touching(self, among: Mask) -> Ints:
        """The pairs of these parcels that touch, if only at a corner, or face across the gap."""
        pairs = self.possible.pairs
        pairs, some = pairs[among[pairs[:, 0]] & among[pairs[:, 1]]], np.flatnonzero(among)
        corners = pairs_within(self.solid[some], self.ground.noise, ranks(among)[pairs])
        return np.concatenate([pairs, some[corners]])

    def contacts_among(self, is_solid: Mask, boundaries: Boundaries | None = None) -> Contacts:
        """With the other parcels taken away. `boundaries` are those of all parcels."""
        if boundaries is None or not is_solid.all():
            shapes = self.shapes.copy()
            shapes[~is_solid] = None
            boundaries = Boundaries(shapes, self.ground.noise)
        overlapping = self._grazing.among(is_solid)
        return find_contacts(boundaries, self.ground, overlapping.pairs, overlapping.matter)

    def surroundings(self, stop: Callable[[], bool]) -> Graph | None:
        """The graph on which holes are judged, or None if `stop` came first. It is built once."""
        if self._surroundings is None:
            borders, gap = self._outline.pairs, self.settings.gap_tolerance
            with np.errstate(all="ignore"):
                self._surroundings = surroundings_of(
                    self.solid, borders, self.contacts.loose, self.ground, gap, stop
                )
        return self._surroundings

    def _warn_of_rows(self, message: str, rows: Mask) -> None:
        if rows.any():
            names = listing([self.row_names[row] for row in np.flatnonzero(rows)])
            self.feedback.warn(tr(message, count=number(int(rows.sum())), parcels=names))

    def _read_shapes(self) -> Boundaries:
        shapes = read_shapes(self.layer.geometries)
        present = shapely.get_dimensions(shapes) == 2
        if present.any():
            self.ground = Ground(self.layer.crs, shapes[present])
            shapes, was_invalid = repaired(self.ground.to_plane(shapes))
            present = ~shapely.is_missing(shapes)
        if not present.any():
            raise InputError(
                tr(
                    "The layer “{layer}” has no polygons. Choose a polygon layer, and check its "
                    "filter and selection.",
                    layer=self.layer.name,
                )
            )
        describe = self.feedback.info if self.ground.crs else self.feedback.warn
        describe(self.ground.describe())
        self._warn_of_rows(
            later("Rows with an empty geometry were skipped ({count}): {parcels}."), ~present
        )
        self._warn_of_rows(
            later("Invalid polygons were repaired for the analysis only ({count}): {parcels}."),
            was_invalid,
        )
        if lost := np.flatnonzero(~present & self.layer.matches.get("LOCK_IN", False)).tolist():
            message = later("Locked-in parcels {parcels} have no geometry. Unlock or redraw them.")
            raise InputError(tr(message, parcels=listing([self.row_names[row] for row in lost])))
        self.parcel_of_row, boundaries, self._grazing = stacked(shapes, self.ground.noise)
        self.shapes = boundaries.shapes
        self.overlapping = self._grazing.only(self._grazing.beyond_noise)
        rows = np.flatnonzero(present)
        self.first_row = rows[np.unique(self.parcel_of_row[present], return_index=True)[1]]
        if len(self.shapes) < len(rows):
            self.feedback.warn(
                tr(
                    "{rows} rows lie on {parcels} distinct polygons. Polygons that are identical, "
                    "or share {percent}% of their ground, are one parcel, and count once.",
                    percent=number(100 * NEARLY),
                    rows=number(len(rows)),
                    parcels=number(len(self.shapes)),
                )
            )
        return boundaries

    def _columns(self) -> dict[str, Floats]:
        """With NaN for NULL."""
        settings, valueless = self.settings, self.open_ground | self.connectors
        self.fields = Fields(
            self.layer.columns,
            self.row_names,
            self.parcel_of_row,
            valueless,
            settings,
            self.feedback,
        )
        measured = self.ground.areas(self.shapes) / self.area_unit
        columns = {"size": np.where(self.connectors, 0.0, measured)}
        if settings.size_field:
            columns["size"] = self.fields.sizes(settings.size_field)
        for quantity, parameter in QUANTITY_FIELDS.items():
            columns[quantity] = self.fields.values(settings.value_of(parameter))
        if settings.connectors:
            columns.update(ground=measured, connector=self.connectors.astype(np.float64))
        return columns

    def _overlaps(self, sizes: Floats) -> Overlaps:
        """Report the overlaps. Those that matter come back as patches, unless sizes are given."""
        usable = self.overlapping.among(self.known)
        large = later(
            "Pairs of parcels overlap ({count}): {parcels}. Ground that they share counts once in "
            "sizes. Costs and benefits are those of the whole parcels."
        )
        if self.settings.size_field:
            large = later(
                "Pairs of parcels overlap ({count}): {parcels}. Sizes are taken from “{field}” as "
                "they are, so ground that they share may count twice."
            )
        slight = later(
            "Pairs of parcels overlap by under {percent}% of the smaller, which sizes ignore "
            "({count}): {parcels}."
        )
        for message, say, pairs in (
            (large, self.feedback.warn, usable.pairs[usable.matter]),
            (slight, self.feedback.info, usable.pairs[~usable.matter]),
        ):
            if len(pairs):
                named = listing([f"{self.names[a]}–{self.names[b]}" for a, b in pairs.tolist()])
                values = {"field": self.settings.size_field, "percent": number(100 * SLIVER)}
                say(tr(message, count=number(len(pairs)), parcels=named, **values))
        if self.settings.size_field:
            return Overlaps()
        counted = self.overlapping.among(~self.open_ground & ~self.connectors)
        pairs = counted.pairs[counted.matter]
        return patches_of(self.shapes, pairs, self.ground, sizes, self.area_unit)

    def _locks(self) -> tuple[Mask, Mask]:
        locked_in, locked_out = self.matching("LOCK_IN"), self.matching("LOCK_OUT")
        both = later("Parcels {parcels} are locked both in and out. Change either expression.")
        null = later("Locked-in parcels {parcels} have a NULL value. Fill it in, or unlock them.")
        street = later("Locked-in parcels {parcels} are open ground. Change either expression.")
        for message, barred in (
            (both, locked_out),
            (street, self.open_ground),
            (null, ~self.known),
        ):
            clash = locked_in & barred
            if clash.any():
                raise InputError(tr(message, parcels=self.named(np.flatnonzero(clash))))
        for parameter in ("LOCK_IN", "LOCK_OUT", "OPEN_GROUND", "CONNECTORS"):
            if self.settings.is_set(parameter) and not self.matching(parameter).any():
                message = later("The expression “{expression}” matches no parcel.")
                self.feedback.warn(tr(message, expression=self.settings.value_of(parameter)))
        if self.open_ground.all():
            raise InputError(tr("Every polygon is open ground. Check that expression."))
        if self.connectors.any() and not (self.known & ~locked_out & ~self.connectors).any():
            raise InputError(tr("Every usable parcel is a connector. Check that expression."))
        if not (self.known & ~locked_out).any():
            raise InputError(
                tr("Every parcel is locked out or has a NULL value. Check the fields and locks.")
            )
        return locked_in, locked_out

    def _find_contacts(self, boundaries: Boundaries) -> None:
        gap = self.settings.gap_tolerance
        # Under a gap tolerance, a polygon that is left out (often a street) is open ground too.
        is_solid = self.known if gap else ~self.open_ground
        self.solid: Shapes = self.shapes.copy()
        self.solid[~is_solid] = None
        if self.open_ground.any():
            message = later("Polygons of open ground, which the gap tolerance crosses: {count}.")
            if not gap:
                message = later("Polygons of open ground: {count}. No gap tolerance is set.")
            self.feedback.info(tr(message, count=number(int(self.open_ground.sum()))))
        self.contacts = self.contacts_among(is_solid, boundaries)

    def _link(self) -> None:
        settings, ground = self.settings, self.ground
        gap, queen = settings.gap_tolerance, settings.adjacency is Adjacency.QUEEN
        corners = queen or bool(settings.links)
        possible = possible_links(self.solid, self.contacts, ground, gap, queen, corners)
        self.possible = possible
        self._outline = outline_of(possible, self.contacts.perimeter)
        if settings.links:
            parcel_of = parcels_by_id(self.row_names, self.parcel_of_row)
            links = listed_links(
                settings.links, parcel_of, possible, self.shapes, ground, self.feedback
            )
        else:
            long_enough = possible.length >= settings.min_shared_border * (1 - 1e-9)
            links = possible.only(long_enough & (queen | (possible.length > 0)))
        self.links = links.only(np.logical_and(*self.known[links.pairs.T]))
