"""What goes into making cells from rasters, and what comes out, as plain data."""

from __future__ import annotations

import struct
from dataclasses import dataclass

from .errors import InputError
from .layer import Result, Table
from .text import later, number, tr

SQUARE_BYTES = 93  # of WKB


@dataclass
class Grid:
    """A raster without its values."""

    name: str  # of the file, without its ending
    width: int
    height: int
    bands: int
    crs: str  # WKT; empty where it has none
    geotransform: list[float]  # in GDAL's order


@dataclass
class Cells:
    """Packed, as there may be millions."""

    fields: list[str]
    values: bytes  # doubles, square by square, with NaN for NULL
    outlines: bytes  # the WKB of each square

    def as_result(self) -> Result:
        records = struct.iter_unpack(f"{len(self.fields)}d", self.values)
        rows = [[None if one != one else one for one in record] for record in records]
        starts = range(0, len(self.outlines), SQUARE_BYTES)
        shapes = [self.outlines[at : at + SQUARE_BYTES].hex() for at in starts]
        table = Table(dict.fromkeys(self.fields, "float"), rows, None, shapes, "Polygon")
        counts = {"cells": number(len(rows)), "fields": number(len(self.fields))}
        summary = tr("Cells: {cells}; fields: {fields}.", **counts)
        return Result(summary, {"CELL_COUNT": len(rows)}, {"OUTPUT": table})


def unreadable_raster(name: object) -> InputError:
    message = later(
        "Cannot read {path} as a raster: it is damaged, was cut short, or is in another format. "
        "Save it as a GeoTIFF."
    )
    return InputError(tr(message, path=name))


def complex_raster(name: str) -> InputError:
    return InputError(tr("The raster “{name}” holds complex numbers.", name=name))
