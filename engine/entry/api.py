"""The analyses on files. Keywords are the parameter and output names in lower case."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Union

from ..contract import catalogue
from ..contract.catalogue import Algorithm
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.settings import names_of_kind, settings_for
from ..contract.staging import Location, Staging, address_of, planned
from ..contract.text import tr

Source = Union[str, "os.PathLike[str]"]
Argument = Union[str, float, bool, "os.PathLike[str]", None]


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


def run_on_files(
    algorithm: Algorithm, source: Source, arguments: Mapping[str, Any], feedback: Feedback
) -> Answer:
    given = {"INPUT": source, **{name.rstrip("_").upper(): one for name, one in arguments.items()}}
    crs, encoding = given.pop("CRS", None) or "", given.pop("ENCODING", None) or ""
    known = {one.name for one in algorithm.parameters} | {one.name for one in algorithm.files}
    if unknown := given.keys() - known:
        raise InputError(
            tr("Unknown parameters: {names}.", names=", ".join(sorted(unknown)).lower())
        )
    settings = settings_for(algorithm, given)
    # Late, so that QGIS can import this package without the engine's libraries.
    from ..files.source_file import SourceFile, driver_for
    from .run import run

    layers = names_of_kind(algorithm, settings, "polygons", "table")
    sources = {name: Location.parse(given[name]) for name in layers}
    wanted = {name: Location.parse(given[name]) for name in settings.wanted}
    targets = planned(wanted, sources.values())
    for output in algorithm.files:
        if output.name in targets and output.is_layer:
            driver_for(targets[output.name])
    parcels = SourceFile(sources.pop("INPUT"), crs, encoding)
    fields, expressions = (
        names_of_kind(algorithm, settings, kind) for kind in ("field", "expression")
    )
    layers = {name: SourceFile(place).layer(None, {}) for name, place in sources.items()}
    layers["INPUT"] = parcels.layer(fields, expressions)
    result = run(algorithm, settings.with_values(layers), feedback)
    with Staging(targets.values()) as staging:
        for name, target in targets.items():
            if name in result.pages:
                staging.write_text(target, result.pages[name])
            else:
                parcels.write(result.tables[name], target, staging.draft(target))
    values = {**result.values, **{name: address_of(target) for name, target in targets.items()}}
    return Answer(
        result.summary, {name.lower(): one for name, one in values.items()}, result.warnings
    )
