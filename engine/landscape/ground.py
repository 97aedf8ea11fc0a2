"""True areas and lengths for coordinates in any CRS."""

from __future__ import annotations

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from ..contract.errors import InputError
from ..contract.text import number, tr
from ..model.arrays import Floats, Shapes, totals
from ..model.segments import BATCH, boundary_segments

PLANAR_ERROR = 0.005
LONGEST_EDGE = 5000.0
NOISE_METRES = 0.0015  # 1 mm along each axis
NOISE_WITHOUT_CRS = 3e-5  # of a typical parcel's width, since the unit is unknown


class Ground:
    """Measures shapes, and lays them on a working plane whose unit is about a metre.

    The plane is the layer's own coordinates, stretched along each axis. Unlike a reprojection
    this keeps straight lines straight, so a vertex on a neighbour's edge stays on it.
    """

    def __init__(self, crs_text: str, shapes: Shapes) -> None:
        self.crs = _read_crs(crs_text)
        self.planar = True
        self.scale = np.ones(2)
        self.stretch = 1.0  # the most plane units that a metre takes anywhere in the layer
        self._period = self._seam = 0.0
        boxes = shapely.bounds(shapes)
        if self.crs is None:
            width = float(np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1)))
            self.noise = min(NOISE_METRES, NOISE_WITHOUT_CRS * width)
            return
        self.noise = NOISE_METRES
        unit = self.crs.axis_info[0].unit_conversion_factor
        self.scale *= unit
        if self.crs.geodetic_crs is not None:
            self._fit_to_ellipsoid(self.crs, boxes, unit)

    def _fit_to_ellipsoid(self, crs: pyproj.CRS, boxes: Floats, unit: float) -> None:
        geodetic, ellipsoid = crs.geodetic_crs, crs.get_geod()
        if geodetic is None or ellipsoid is None:
            return
        self._ellipsoid = ellipsoid
        self._to_degrees = np.degrees(geodetic.axis_info[0].unit_conversion_factor)
        self._unproject = pyproj.Transformer.from_crs(crs, geodetic, always_xy=True)
        corners = boxes.reshape(-1, 2)
        if not (np.abs(self._degrees(corners)) <= [361, 90.001]).all():
            raise InputError(
                tr(
                    "The layer's coordinates do not fit its CRS, {crs}. Assign the CRS that they "
                    "are really in, and run again.",
                    crs=crs.name,
                )
            )
        centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        extremes = np.concatenate([centres.argmin(axis=0), centres.argmax(axis=0)])
        sample = np.vstack([centres[:: len(centres) // 200 + 1], centres[extremes]])
        step = 1e-7 / unit if crs.is_geographic else 1 / unit
        along = np.column_stack([self._geodesic(sample, sample + d) for d in np.eye(2) * step])
        along /= step
        errors = np.concatenate([(along / unit).ravel(), along.prod(axis=1) / unit**2]) - 1
        self.planar = not crs.is_geographic and bool(np.abs(errors).max() <= PLANAR_ERROR)
        if not self.planar:
            self.scale = np.median(along, axis=0)
            self.stretch = float(min((self.scale / along).max(), 4.0))
            self._find_seam(crs, corners[:, 0], unit)

    def _find_seam(self, crs: pyproj.CRS, eastings: Floats, unit: float) -> None:
        """A layer on both sides of the antimeridian is joined up there."""
        if crs.is_geographic:
            period = 2 * np.pi / unit
        elif crs.coordinate_operation and "Pseudo Mercator" in crs.coordinate_operation.method_name:
            period = 2 * np.pi * self._ellipsoid.a / unit
        else:
            return
        ordered = np.sort(eastings)
        widest = int(np.diff(ordered).argmax())
        if ordered[widest + 1] - ordered[widest] > period / 2:
            self._period, self._seam = period, float(ordered[widest : widest + 2].mean())

    @property
    def most_stretch(self) -> float:
        """With a margin, as `stretch` is taken from a sample of places."""
        return 1.0 if self.planar else 1.02 * self.stretch

    def describe(self) -> str:
        if self.crs is None:
            return tr("The layer has no CRS, so sizes, lengths and limits are in layer units.")
        if self.planar:
            return tr("Areas and lengths are planar, in {crs}.", crs=self.crs.name)
        return tr("Areas and lengths are ellipsoidal, as {crs} distorts them.", crs=self.crs.name)

    def spoken(self, length: float) -> str:
        """A rough length with its unit, for a sentence."""
        if self.crs is None:
            return number(length, 2)
        return f"{number(length / 1000, 2)} km" if length >= 999.5 else f"{number(length, 2)} m"

    def to_plane(self, shapes: Shapes) -> Shapes:
        def forward(points: Floats) -> Floats:
            points[points[:, 0] < self._seam, 0] += self._period
            return points * self.scale

        if not self._period and (self.scale == 1).all():
            return shapes
        return shapely.transform(shapes, forward)

    def adopt(self, shapes: Shapes, crs_text: str) -> Shapes:
        """Another layer's shapes on this working plane."""
        source = _read_crs(crs_text)
        if source is not None and self.crs is not None and source != self.crs:
            move = pyproj.Transformer.from_crs(source, self.crs, always_xy=True).transform
            shapes = shapely.transform(shapes, lambda at: np.column_stack(move(*at.T.copy())))
        return self.to_plane(shapes)

    def from_plane(self, shapes: Shapes) -> Shapes:
        """Polygons are cut at the antimeridian. A line across it runs on past it."""
        shapes, edge = (
            shapely.transform(shapes, lambda points: points / self.scale),
            self._period / 2,
        )
        for index in np.flatnonzero((shapely.bounds(shapes)[:, 2] > edge) & (edge > 0)):
            shape = shapes[index]
            west, south, east, north = shape.bounds
            if west >= edge:
                shapes[index] = translate(shape, -self._period)
            elif shape.area:
                beyond = shapely.box(edge, south, east, north)
                halves = shapely.get_parts(
                    [shape - beyond, translate(shape & beyond, -self._period)]
                )
                shapes[index] = shapely.multipolygons(halves[shapely.area(halves) > 0])
        return shapes

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """Metres between points of the working plane."""
        if self.planar:
            return np.hypot(*(ends - starts).T)
        return self._geodesic(starts / self.scale, ends / self.scale)

    def perimeters(self, shapes: Shapes) -> Floats:
        """Metres round shapes on the working plane, holes included."""
        starts, ends, owner = boundary_segments(shapes)
        return totals(owner, self.lengths(starts, ends), len(shapes))

    def areas(self, shapes: Shapes) -> Floats:
        """Square metres of shapes on the working plane."""
        if self.planar:
            return shapely.area(shapes)
        batches = np.array_split(shapes, len(shapes) // BATCH + 1)
        return np.concatenate([self._ellipsoidal_areas(batch) for batch in batches])

    def _ellipsoidal_areas(self, shapes: Shapes) -> Floats:
        # Long edges are straight in the layer's CRS, not on the globe.
        shapes, long = shapes.copy(), shapely.length(shapes) > LONGEST_EDGE
        shapes[long] = shapely.segmentize(shapes[long], LONGEST_EDGE)
        starts, ends, owner = boundary_segments(shapes)
        (west, south), (east, north) = (
            np.radians(self._degrees(points / self.scale)).T for points in (starts, ends)
        )
        turn = (east - west + np.pi) % (2 * np.pi) - np.pi
        height = (self._zone_area(south) + self._zone_area(north)) / 2
        return np.abs(totals(owner, turn * height, len(shapes)))

    def _zone_area(self, latitude: Floats) -> Floats:
        """The area between the equator and a latitude, for one radian of longitude."""
        sine, eccentricity = np.sin(latitude), max(self._ellipsoid.es, 1e-16) ** 0.5
        series = sine / (1 - (eccentricity * sine) ** 2)
        series += np.arctanh(eccentricity * sine) / eccentricity
        return self._ellipsoid.b**2 / 2 * series

    def _degrees(self, points: Floats) -> Floats:
        return np.column_stack(self._unproject.transform(*points.T.copy())) * self._to_degrees

    def _geodesic(self, starts: Floats, ends: Floats) -> Floats:
        if len(starts) == 1:  # pyproj takes a single row for a scalar, with a warning
            return self._geodesic(np.repeat(starts, 2, 0), np.repeat(ends, 2, 0))[:1]
        return self._ellipsoid.inv(*self._degrees(starts).T, *self._degrees(ends).T)[2]


def _read_crs(text: str) -> pyproj.CRS | None:
    if not text:
        return None
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            tr("The layer's CRS cannot be read. Reproject the layer to a standard CRS.")
        ) from error
    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs or crs
    # A GeoPackage spells "no CRS" with one of two placeholder definitions.
    return None if crs.name.lower().startswith("undefined") else crs
