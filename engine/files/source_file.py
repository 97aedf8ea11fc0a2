"""An input file as the engine's plain data."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path

import pyproj

from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.layer import Layer
from ..contract.settings import matching_field
from ..contract.staging import Location
from ..contract.text import later, tr
from .conditions import matches
from .decoding import checked_encoding
from .formats import read_file
from .geometry import close_rings
from .opened import Opened


class SourceFile:
    """Its rows are held in memory, so that outputs copy the very rows that were analysed."""

    def __init__(
        self, location: Location, crs: str = "", encoding: str = "", fallback_encoding: str = ""
    ) -> None:
        self.location = location
        if not location.path.exists():
            raise InputError(tr("There is no file {path}.", path=location.path))
        crs = crs and _checked_crs(crs)
        self._scratch = Path(tempfile.mkdtemp(prefix="contigua-"))
        weakref.finalize(self, shutil.rmtree, self._scratch, ignore_errors=True)
        encodings = checked_encoding(encoding), checked_encoding(fallback_encoding)
        file = Opened(location.path, str(location.path), self._scratch, location.layer, *encodings)
        try:
            self.rows = read_file(file)
        except OSError as error:
            raise file.unreadable(error.strerror or error) from error
        self.rows.crs = crs or self.rows.crs
        close_rings(self.rows.geometries or [])

    def with_shapes(self) -> SourceFile:
        if self.rows.geometries is None:
            message = later(
                "{path} is a table without shapes. Give a layer of polygons, or a CSV with a "
                "column named WKT."
            )
            raise InputError(tr(message, path=self.location))
        return self

    def reported_to(self, feedback: Feedback) -> SourceFile:
        for note in self.rows.notes:
            feedback.warn(note)
        return self

    def layer(self, fields: Sequence[str] | None, expressions: Mapping[str, str]) -> Layer:
        """With these fields, or all, and the rows that match each SQL condition."""
        rows, name = self.rows, self.location.layer or self.location.path.stem
        if rows.why_no_fields and (fields or expressions):
            raise InputError(rows.why_no_fields)
        if not rows.columns and {one.lower() for one in fields or []} - {"fid"}:
            raise InputError(tr("{path} has no fields.", path=self.location))
        columns = {}
        for asked in rows.columns if fields is None else fields:
            if asked.lower() == "fid" and "fid" not in map(str.lower, rows.columns):
                columns[asked] = list(rows.ids)  # QGIS shows a GeoPackage's key as a field
            else:
                field = matching_field(asked, list(rows.columns), name)
                columns[asked] = rows.columns[field].for_analysis()
        found = {key: matches(rows, text, self._scratch) for key, text in expressions.items()}
        geometries = rows.geometries or [None] * len(rows.ids)
        return Layer(name, rows.ids, geometries, columns, rows.crs, found)


def _checked_crs(text: str) -> str:
    try:
        return str(pyproj.CRS.from_user_input(text).to_wkt())
    except pyproj.exceptions.CRSError as error:
        message = later("“{crs}” is not a known CRS. Give a code such as EPSG:26986.")
        raise InputError(tr(message, crs=text)) from error
