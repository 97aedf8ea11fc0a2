"""Necks and long thin strips. Each is judged against the plan's own widths, so at any scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...contract.text import later, tr
from ...model.arrays import Floats, Ints, Mask, members, totals
from ...model.graph import Graph
from .flag import Flag, Remedy, remedy, shape_setting
from .joints import holds_together
from .mesh import Mesh, mesh_of

if TYPE_CHECKING:
    from ..scored_plan import ScoredPlan

THIN = 0.24  # of the width of the land round about; a little under a quarter, for grids
LONG_STRIP = 10  # times its width
LONG_REGION = 25  # times its mean width
SLIM_REGION = 8  # times the square of its greatest width, in area
WIDEST_STREET = 60  # metres
LEEWAY = 0.9  # widths on the mesh are not exact


@dataclass
class Neck:
    chord: int
    width: float
    land: float  # the greatest width of the slimmer side
    parcels: list[int]


def necks_and_strips(plan: ScoredPlan, flagged: list[Flag]) -> list[Flag]:
    """Other than those that the flags for narrow links and streets already stand for."""
    shapes = plan.footprints
    area, rim = shapely.area(shapes), shapely.length(shapes)
    is_plump = (rim < 1.001 * shapely.length(shapely.convex_hull(shapes))) & (
        rim**2 < 4 * LONG_STRIP * area
    )
    if is_plump.all():
        return []
    survey = _Survey(plan, mesh_of(shapes, np.flatnonzero(~is_plump), plan.landscape.ground))
    strips = survey.strips()
    links = [flag for flag in flagged if flag.kind == "narrow_link"]
    necks = survey.neck_flags(links) if plan.needs_contiguity else []
    streets = {flag.parcels[0] for flag in flagged if flag.kind == "street"}
    return [flag for flag in strips + necks if streets.isdisjoint(flag.parcels)]


class _Survey:
    def __init__(self, plan: ScoredPlan, mesh: Mesh) -> None:
        self.plan, self.mesh, self.landscape = plan, mesh, plan.landscape
        # A width that the user has asked for is wide enough.
        self.enough = LEEWAY * (plan.settings.min_width or np.inf)
        self.chosen = np.flatnonzero(plan.region_of >= 0)
        self.strip_width = np.full(len(mesh.triangles), np.inf)
        self._forest = mesh.graph.lightest_forest(
            np.ones(len(mesh.triangles), bool), -mesh.chord_width
        )
        self.necks = self._necks()

    def _necks(self) -> list[Neck]:
        found = [neck for neck in _pinches(self.mesh, self._forest) if neck.width < self.enough]
        lines = shapely.linestrings(self.mesh.chords[[neck.chord for neck in found]])
        tree = shapely.STRtree(self.landscape.shapes[self.chosen])
        for neck, line in zip(found, lines):
            near = self.chosen[tree.query(line, "dwithin", 0.45 * neck.width)]
            region = self.mesh.region[self.mesh.graph.edges[neck.chord, 0]]
            neck.parcels = sorted(near[self.plan.region_of[near] == region].tolist())
        # The waist of one parcel is its own affair, unless the plan passes through it.
        return [neck for neck in found if len(neck.parcels) > 1 or self._is_passed(neck)]

    def _is_passed(self, waist: Neck) -> bool:
        """Whether other parcels lie on both sides. If not, no least width would avoid it."""
        if not any(holds_together(self.plan, parcel) for parcel in waist.parcels):
            return False
        count, edges, forest = len(self.mesh.triangles), self.mesh.graph.edges, self._forest
        side = Graph(count, edges[forest[forest != waist.chord]]).components(np.ones(count, bool))
        triangle, parcel = self._under_triangles
        others = side[triangle[parcel != waist.parcels[0]]]
        return bool(np.isin(side[edges[waist.chord]], others).all())

    @cached_property
    def _under_triangles(self) -> tuple[Ints, Ints]:
        """Pairs of a triangle and a parcel of its region whose inner point it holds."""
        inner_points = shapely.STRtree(shapely.point_on_surface(self.landscape.shapes[self.chosen]))
        triangle, found = inner_points.query(self.mesh.triangles, "intersects")
        own = self.plan.region_of[self.chosen[found]] == self.mesh.region[triangle]
        return triangle[own], self.chosen[found[own]]

    def neck_flags(self, links: list[Flag]) -> list[Flag]:
        """Without the necks that are merely part of a strip, or one of these narrow links."""
        tree = shapely.STRtree([link.point for link in links])
        spoken, flags = self.landscape.ground.spoken, []
        advice = remedy(later("To avoid it, set {width} above that."), width="MIN_WIDTH")
        if self.plan.settings.min_width:
            message = later(
                "{width} asks only that each parcel is touched. To avoid it, use {lock}."
            )
            advice = Remedy(
                ("LOCK_OUT",), remedy(message, width="MIN_WIDTH", lock="LOCK_OUT").sentence
            )
        for neck in self.necks:
            if neck.width > THIN * self.strip_width[self.mesh.graph.edges[neck.chord]].min():
                continue
            chord = shapely.LineString(self.mesh.chords[neck.chord])
            if len(
                tree.query(chord, "dwithin", 2 * neck.width + self.landscape.settings.gap_tolerance)
            ):
                continue
            finding = tr(
                "The plan narrows from {land} to a neck of {width} at {parcels}.",
                land=spoken(neck.land),
                width=spoken(neck.width),
                parcels=self.landscape.phrase(neck.parcels),
            )
            region = int(self.plan.region_of[neck.parcels[0]])
            point = chord.centroid
            flags.append(Flag("neck", neck.parcels, region, point, finding, advice, -neck.width))
        return flags

    def strips(self) -> list[Flag]:
        flags = []
        for strip, width, whole in _strips(self.mesh, self.enough):
            triangle, under = self._under_triangles
            parcels = np.unique(under[np.isin(triangle, strip)]).tolist()
            # The tail of a larger parcel matters only where the plan passes along it.
            if parcels := parcels or self._neck_parcels(strip):
                self.strip_width[strip] = width
                flags.append(self._strip_flag(strip, width, parcels, whole))
        return flags

    def _neck_parcels(self, strip: Ints) -> list[int]:
        sides = self.mesh.graph.edges[[neck.chord for neck in self.necks]]
        inside = np.flatnonzero(np.isin(sides, strip).any(axis=1))
        return sorted({parcel for index in inside for parcel in self.necks[index].parcels})

    def _strip_flag(self, strip: Ints, width: float, parcels: list[int], whole: bool) -> Flag:
        spoken, length = self.landscape.ground.spoken, self.mesh.rim[strip].sum() / 2
        region = int(self.plan.region_of[parcels[0]])
        message = later("The plan runs {length} along strips about {width} wide: {parcels}.")
        if whole:
            message = later(
                "Region {number} is long or ragged: {width} wide on average, over {length}."
            )
        finding = tr(
            message,
            number=region + 1,
            length=spoken(length),
            width=spoken(width),
            parcels=self.landscape.phrase(parcels),
        )
        across = strip[self.mesh.width[strip] >= np.median(self.mesh.width[strip])]
        centres = shapely.get_coordinates(shapely.centroid(self.mesh.triangles[across]))
        middle = centres[np.hypot(*(centres - centres.mean(axis=0)).T).argmin()]
        advice = self._strip_remedy(parcels, width)
        return Flag(
            "strip", parcels, region, shapely.Point(middle), finding, advice, length / width
        )

    def _strip_remedy(self, parcels: list[int], width: float) -> Remedy:
        landscape, shapes = self.landscape, self.landscape.shapes[parcels]
        if landscape.parcels.locked_in[parcels].all():
            return remedy(later("That land is locked in by {lock}."), lock="LOCK_IN")
        area = shapely.area(shapes)
        street_like = (
            area[shapely.length(shapes) ** 2 > 4 * LONG_STRIP * area].sum() > area.sum() / 2
        )
        street_like &= width <= WIDEST_STREET
        if street_like and len(parcels) == 1 and not holds_together(self.plan, parcels[0]):
            message = later("If it is a street, name it in {open}; else use {lock}.")
            return remedy(message, open="OPEN_GROUND", lock="LOCK_OUT")
        if street_like:
            message = later("If they are streets, name them in {open}; else raise {width}.")
            return remedy(message, open="OPEN_GROUND", width="MIN_WIDTH")
        message = later("To avoid it, raise {shape} or {width}.")
        return remedy(message, shape=shape_setting(landscape.settings), width="MIN_WIDTH")


def _pinches(mesh: Mesh, forest: Ints) -> Iterator[Neck]:
    """Join the triangles from the widest chord down. A neck joins two far wider bodies."""
    leader, widest = list(range(len(mesh.triangles))), mesh.width.tolist()
    for chord, sides, width in zip(
        forest.tolist(), mesh.graph.edges[forest].tolist(), mesh.chord_width[forest].tolist()
    ):
        for side, triangle in enumerate(sides):
            while leader[triangle] != triangle:
                leader[triangle] = leader[leader[triangle]]
                triangle = leader[triangle]
            sides[side] = triangle
        slimmer, wider = sorted(sides, key=widest.__getitem__)
        leader[slimmer] = wider
        if width < THIN * widest[slimmer]:
            yield Neck(chord, width, widest[slimmer], [])


def _strips(mesh: Mesh, enough: float) -> Iterator[tuple[Ints, float, bool]]:
    """The triangles and width of each, and whether it is whole. Then come ever thinner parts."""
    count = int(mesh.region.max(initial=0)) + 1
    greatest = np.zeros(count)
    np.maximum.at(greatest, mesh.region, mesh.room)
    free: Mask = np.ones(len(mesh.triangles), bool)
    area: Floats = shapely.area(mesh.triangles)
    for level in range(4):
        thin = free & (mesh.room <= greatest[mesh.region] * THIN**level)
        label = mesh.graph.components(thin & (mesh.room < enough) if level else thin)
        ground, rim = (totals(label + 1, one, 1)[1:] for one in (area, mesh.rim))
        long = (rim / 2) ** 2 >= (LONG_STRIP if level else LONG_REGION) * ground
        for strip in members(np.where(np.append(long, False)[label], label, -1)):
            if not len(strip):
                continue
            width = (
                _usual_width(mesh, strip)
                if level
                else 2 * area[strip].sum() / mesh.rim[strip].sum()
            )
            slim = level or area[strip].sum() >= SLIM_REGION * mesh.width[strip].max() ** 2
            if slim and 0 < width < enough:
                free[strip] = False
                yield strip, width, not level


def _usual_width(mesh: Mesh, strip: Ints) -> float:
    """The median along its length."""
    order = strip[np.argsort(mesh.width[strip])]
    along = np.cumsum(mesh.rim[order])
    return float(mesh.width[order[np.searchsorted(along, along[-1] / 2)]])
