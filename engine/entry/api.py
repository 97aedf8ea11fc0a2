"""The analyses on files. Keywords are the parameter and output names in lower case."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Union

from ..contract import catalogue, importers
from ..contract.catalogue import Algorithm
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.layer import Result
from ..contract.settings import fields_to_read, names_of_kind, settings_for
from ..contract.staging import Location
from ..contract.text import tr

Source = Union[str, "os.PathLike[str]"]
Argument = Union[str, float, bool, Sequence[str], "os.PathLike[str]", None]


@dataclass(frozen=True)
class Answer:
    summary: str  # the answer in a sentence
    values: Mapping[str, Any]  # each output by its lower-case name: a figure, or a file written
    warnings: list[str]


def select_region(source: Source, **arguments: Argument) -> Answer:
    """The best contiguous region."""
    return run_on_files(catalogue.SELECT_REGION, source, arguments, Feedback())


def select_areas(source: Source, **arguments: Argument) -> Answer:
    """The contiguous areas with the most benefit."""
    return run_on_files(catalogue.SELECT_AREAS, source, arguments, Feedback())


def tradeoff(source: Source, **arguments: Argument) -> Answer:
    """The best plans over a range of one limit. As `from` is a keyword, write `from_`."""
    return run_on_files(catalogue.TRADEOFF, source, arguments, Feedback())


def evaluate_plan(source: Source, **arguments: Argument) -> Answer:
    """The figures of an existing plan, and what it breaks."""
    return run_on_files(catalogue.EVALUATE_PLAN, source, arguments, Feedback())


def find_neighbours(source: Source, **arguments: Argument) -> Answer:
    """The links between parcels."""
    return run_on_files(catalogue.FIND_NEIGHBOURS, source, arguments, Feedback())


def cells_from_rasters(rasters: Source | Sequence[Source], **arguments: Argument) -> Answer:
    """A layer of squares on the first raster's grid, with a field for each band."""
    return run_on_files(importers.CELLS_FROM_RASTERS, rasters, arguments, Feedback())


def import_marxan(source: Source, **arguments: Argument) -> Answer:
    """Planning units with a Marxan project's values, and its targets."""
    return run_on_files(importers.IMPORT_MARXAN, source, arguments, Feedback())


def run_on_files(
    algorithm: Algorithm, source: Any, arguments: Mapping[str, Any], feedback: Feedback
) -> Answer:
    first = algorithm.parameters[0]
    given = {name.rstrip("_").upper(): one for name, one in arguments.items()}
    known = {one.name for one in algorithm.parameters} | {one.name for one in algorithm.files}
    if (
        unknown := given.keys()
        - known
        - ({"CRS", "ENCODING"} if first.kind == "polygons" else set())
    ):
        raise InputError(
            tr("Unknown parameters: {names}.", names=", ".join(sorted(unknown)).lower())
        )
    given = {first.name: source, **given}
    if algorithm.name not in importers.IMPORTERS:
        return _analyse(algorithm, given, feedback)
    from .importing import RUNNERS

    return _answer(*RUNNERS[algorithm.name](given, feedback))


def _analyse(algorithm: Algorithm, given: Mapping[str, Any], feedback: Feedback) -> Answer:
    settings = settings_for(algorithm, given)
    crs, encoding = given.get("CRS") or "", given.get("ENCODING") or ""
    # Late, so that QGIS can import this package without the engine's libraries.
    from ..files.results import planned_outputs, write_outputs
    from ..files.source_file import SourceFile
    from .run import run

    layers = names_of_kind(algorithm, settings, "polygons", "table")
    sources = {name: Location.parse(given[name]) for name in layers}
    targets = planned_outputs(algorithm.files, given, sources.values())
    parcels = SourceFile(sources.pop("INPUT"), crs, encoding).with_shapes()
    parcels.reported_to(feedback)
    others = {
        name: SourceFile(place, fallback_encoding=encoding) for name, place in sources.items()
    }
    settings = settings.with_values(
        {name: other.reported_to(feedback).layer(None, {}) for name, other in others.items()}
    )
    fields = fields_to_read(algorithm, settings, list(parcels.rows.columns))
    layer = parcels.layer(fields, names_of_kind(algorithm, settings, "expression"))
    result = run(algorithm, settings.with_values({"INPUT": layer}), feedback)
    return _answer(result, write_outputs(result, parcels.rows, targets, feedback))


def _answer(result: Result, written: Mapping[str, str]) -> Answer:
    values = {name.lower(): one for name, one in {**result.values, **written}.items()}
    return Answer(result.summary, values, result.warnings)
