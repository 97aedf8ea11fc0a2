"""The algorithms that make parcels of other data: which parameters and outputs each has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from .catalogue import Algorithm
from .choices import Choice
from .errors import InputError
from .outputs import Output
from .parameter import Parameter
from .text import later as _
from .text import tr


class Statistic(Choice):
    SUM = "sum", _("Sum, for amounts such as hectares or cost")
    MEAN = "mean", _("Mean, for rates such as a density or a score")


# fmt: off
RASTERS = Parameter(
    "RASTERS", "rasters", _("Rasters"),
    _("The first one sets the grid, and has data wherever there is to be a cell. The others may "
      "have any grid and CRS."))
FACTOR = Parameter(
    "FACTOR", "integer", _("Cells to merge along each side"),
    _("With 3, each square holds 3 × 3 cells of the first raster."), 1, minimum=1)
STATISTIC = Parameter(
    "STATISTIC", "choice", _("Value of a square"),
    _("A sum shares out each raster cell by area, so totals are kept. A mean is weighted by area."),
    Statistic.SUM, tuple(Statistic))
UNITS = Parameter(
    "INPUT", "polygons", _("Planning units"), _("The project's polygons, one for each unit."))
UNIT_ID = Parameter(
    "ID_FIELD", "field", _("Unit ID field"),
    _("Holds the ids of pu.dat. By default, a field named puid, pu_id or id."))
PROJECT = Parameter(
    "PROJECT", "file", _("Marxan project (input.dat)"), _("The file that names the other files."))
# fmt: on

CELLS_FROM_RASTERS = Algorithm(
    "cellsfromrasters",
    "cells-from-rasters",
    _("Make cells from rasters"),
    _("Makes a layer of squares with a field for each band, to select from."),
    (RASTERS, FACTOR, STATISTIC),
    (),
    (
        Output(
            "OUTPUT",
            "polygons",
            _("Cells"),
            _("A square for each cell where the first raster has data, and a field for each band."),
        ),
        Output("CELL_COUNT", "number", _("Number of cells")),
    ),
    required=("RASTERS",),
)
IMPORT_MARXAN = Algorithm(
    "importmarxan",
    "import-marxan",
    _("Import a Marxan project"),
    _("Joins a Marxan project's costs, locks and features to its planning units."),
    (UNITS, UNIT_ID, PROJECT),
    (),
    (
        Output(
            "OUTPUT",
            "polygons",
            _("Units with their values"),
            _("The planning units with cost, status and a field for each feature."),
        ),
        Output("TARGETS", "table", _("Targets"), _("One row for each feature, with its target.")),
        Output("BLM", "number", _("Boundary length modifier, for the border weight")),
    ),
    required=("PROJECT",),
)
IMPORTERS = {one.name: one for one in (CELLS_FROM_RASTERS, IMPORT_MARXAN)}


def _label(parameter: Parameter) -> str:
    return f"“{tr(parameter.label).split(' (')[0]}” ({parameter.name})"


def required(parameter: Parameter, given: Mapping[str, Any]) -> Any:
    if not given.get(parameter.name):
        raise InputError(tr("{parameter} is required.", parameter=_label(parameter)))
    return given[parameter.name]


def _value(parameter: Parameter, given: Mapping[str, Any]) -> Any:
    value = given.get(parameter.name)
    return parameter.plain_default if value in (None, "") else value


def factor_in(given: Mapping[str, Any]) -> int:
    value = _value(FACTOR, given)
    try:
        factor = float(value)
    except (TypeError, ValueError):
        factor = math.nan
    if not (factor.is_integer() and 1 <= factor <= 1e6):
        message = _("{parameter} must be a whole number from 1 to a million, not “{value}”.")
        raise InputError(tr(message, parameter=_label(FACTOR), value=value))
    return int(factor)


def statistic_in(given: Mapping[str, Any]) -> Statistic:
    for index, statistic in enumerate(Statistic):
        if str(_value(STATISTIC, given)).lower() in (statistic.word, str(index)):
            return statistic
    choices = ", ".join(f"{index} {one.word}" for index, one in enumerate(Statistic))
    message = _("{parameter} must be one of: {choices}.")
    raise InputError(tr(message, parameter=_label(STATISTIC), choices=choices))
