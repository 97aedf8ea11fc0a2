"""A check for each rule that is not a sum. Of the rule itself, only what was asked for is read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np
import shapely

from ..contract.text import later, number, tr
from ..model.arrays import Shapes
from ..model.rounding import MEASURED, exceeds
from .measures import Incidence, Measures
from .width import unreached


class Geometry(Protocol):
    shapes: Shapes
    ground: Any


class Part(NamedTuple):
    """A piece of a region, or an area."""

    title: str
    parcels: Sequence[int]
    name: Any = None


class RuleChecks:
    def __init__(
        self, measures: Measures, named: Callable[[Iterable[int]], str], geometry: Any
    ) -> None:
        self.measures, self.named, self.geometry = measures, named, geometry

    def faults(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        """A rule without a check is an error, and never passes."""
        checks = {
            "NO_HOLES": self._holes,
            "MIN_DIFFERENCE": self._difference,
            "KEEP_APART": self._touching,
            "MIN_DISTANCE": self._distance,
            "MAX_EXTENT": self._extent,
            "MIN_WIDTH": self._width,
            "OVERLAPS": self._shared_ground,
        }
        return checks[rule.parameter](rule, parts)

    def _holes(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        count = rule.surroundings.node_count
        unselected = set(range(count)).difference(*(part.parcels for part in parts))
        pieces = Incidence.of_edges(rule.surroundings.edges, count).pieces(unselected)
        shut_in = (node for piece in pieces if count - 1 not in piece for node in piece)
        if enclosed := sorted(node for node in shut_in if node < len(self.measures.parcels)):
            yield tr("The plan encloses parcels {parcels}.", parcels=self.named(enclosed))

    def _difference(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        own = {parcel for part in parts for parcel in part.parcels}
        other, size = set(rule.earlier.nonzero()[0].tolist()), self.measures.parcels.size
        shared, *sizes = (sum(size[one] for one in some) for some in (own & other, own, other))
        if own == other or exceeds(shared, shared, (1 - rule.fraction) * min(sizes), 2 * MEASURED):
            yield tr("The plan is too like an earlier one.")

    def _touching(self, _: Any, parts: list[Part]) -> Iterator[str]:
        area_of = {parcel: index for index, part in enumerate(parts) for parcel in part.parcels}
        for index, part in enumerate(parts):
            touched = {area_of.get(j, -1) for i in part.parcels for j, _ in self.measures.links[i]}
            for other in sorted(one for one in touched if one > index):
                yield tr(
                    "{subject} touches area {name}.", subject=part.title, name=parts[other].name
                )

    def _shared_ground(self, _: Any, parts: list[Part]) -> Iterator[str]:
        area_of = {parcel: index for index, part in enumerate(parts) for parcel in part.parcels}
        patches = self.measures.parcels.overlaps.parcels
        for parcels in (patches[index].tolist() for index in range(len(patches))):
            if len({area_of[parcel] for parcel in parcels if parcel in area_of}) > 1:
                message = later("Parcels {parcels} overlap, and lie in different areas.")
                yield tr(message, parcels=self.named(one for one in parcels if one in area_of))

    def _distance(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        shapes, ground = self.geometry.shapes, self.geometry.ground
        areas = np.array(
            [shapely.GeometryCollection([*shapes[list(one.parcels)]]) for one in parts]
        )
        if len(areas) < 2:
            return
        near = shapely.STRtree(areas).query(
            shapely.buffer(shapely.envelope(areas), 1.1 * rule.metres * ground.stretch)
        )
        for one, other in sorted(pair for pair in zip(*near.tolist()) if pair[0] < pair[1]):
            first, second = (shapes[list(parts[index].parcels)] for index in (one, other))
            own, nearest = shapely.STRtree(second).query_nearest(first, all_matches=False)
            ends = shapely.get_coordinates(shapely.shortest_line(first[own], second[nearest]))
            metres = float(ground.lengths(ends[::2], ends[1::2]).min())
            if exceeds(-metres, metres, -rule.metres, 2 * MEASURED):
                yield tr(
                    "{subject} lies {distance} m from area {name}, below the limit of {limit} m.",
                    subject=parts[one].title,
                    distance=number(metres, 8),
                    name=parts[other].name,
                    limit=number(rule.metres, 8),
                )

    def _width(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        land = rule.passages
        for title, parcels, _ in parts:
            if cut_off := unreached(
                land.shapes, parcels, rule.metres, land.noise, land.gap, *land.strips
            ):
                yield tr(
                    "{subject} is narrower than {limit} m on the way to parcels {parcels}.",
                    subject=title,
                    limit=number(rule.metres, 8),
                    parcels=self.named(cut_off),
                )

    def _extent(self, rule: Any, parts: list[Part]) -> Iterator[str]:
        for title, parcels, _ in parts:
            centroids = shapely.centroid(self.geometry.shapes[list(parcels)])
            centres = shapely.get_coordinates(centroids)
            # The two furthest apart are corners of the hull.
            hull = shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(centres)))
            ends = np.repeat(hull, len(hull), axis=0), np.tile(hull, (len(hull), 1))
            metres = self.geometry.ground.lengths(*ends)
            far = int(metres.argmax())
            if exceeds(metres[far], metres[far], rule.metres, 2 * MEASURED):
                pair = (parcels[int((centres == end[far]).all(axis=1).argmax())] for end in ends)
                yield tr(
                    "{subject} has parcels {parcels} at {distance} m from each other, above the "
                    "limit of {limit} m.",
                    subject=title,
                    parcels=self.named(sorted(pair)),
                    distance=number(float(metres[far]), 8),
                    limit=number(rule.metres, 8),
                )
