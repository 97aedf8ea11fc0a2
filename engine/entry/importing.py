"""The importers on files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ..contract import importers
from ..contract.feedback import Feedback
from ..contract.layer import Result
from ..contract.marxan.project import Project
from ..contract.marxan.units import id_field_among, import_marxan
from ..contract.staging import Location
from ..files.results import planned_outputs, write_outputs
from ..files.rows import Rows
from ..files.source_file import SourceFile
from ..rasters.cells import cells_from_rasters

Written = tuple[Result, dict[str, str]]  # with the address of each output


def _is_shapefile(targets: Mapping[str, Location]) -> bool:
    return "OUTPUT" in targets and targets["OUTPUT"].path.suffix.lower() == ".shp"


def make_cells(given: Mapping[str, Any], feedback: Feedback) -> Written:
    from ..files.raster_file import opened_raster  # rasterio is slow to load

    paths = importers.required(importers.RASTERS, given)
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    places = [Location.parse(path) for path in paths]
    factor, statistic = importers.factor_in(given), importers.statistic_in(given)
    targets = planned_outputs(importers.CELLS_FROM_RASTERS.files, given, places)
    with ExitStack() as opened:
        rasters = [opened.enter_context(opened_raster(place.path)) for place in places]
        cells = cells_from_rasters(rasters, factor, statistic, _is_shapefile(targets), feedback)
    result, crs = replace(cells.as_result(), warnings=feedback.warnings), rasters[0].crs
    source = Rows([], None, {}, crs.to_wkt() if crs else "")
    return result, write_outputs(result, source, targets, feedback)


def join_marxan(given: Mapping[str, Any], feedback: Feedback) -> Written:
    place = Location.parse(importers.required(importers.UNITS, given))
    project = Project(Location.parse(importers.required(importers.PROJECT, given)).path, feedback)
    inputs = [place, *map(Location, project.files)]
    targets = planned_outputs(importers.IMPORT_MARXAN.files, given, inputs)
    units = SourceFile(place, given.get("CRS") or "", given.get("ENCODING") or "")
    units.with_shapes().reported_to(feedback)
    field = given.get("ID_FIELD") or id_field_among(list(units.rows.columns), place.path.stem)
    ids = units.layer([field], {}).columns[field]
    result = import_marxan(project, ids, _is_shapefile(targets), feedback)
    return result, write_outputs(result, units.rows, targets, feedback)


RUNNERS = {"cellsfromrasters": make_cells, "importmarxan": join_marxan}
