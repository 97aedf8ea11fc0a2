"""Floors and caps on the totals of any number of fields."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..contract.errors import InputError
from ..contract.parameters import Settings
from ..contract.settings import label
from ..contract.text import later, listing, number, tr
from ..model.arrays import Floats
from ..model.rounding import SUMMED, exceeds
from .landscape import Landscape
from .target_table import Amount, TargetRow, read_targets


@dataclass(frozen=True)
class Target:
    field: str
    amounts: Floats  # that each parcel would add to a plan
    total: float  # over the layer, whatever may be selected
    least: float | None
    most: float | None
    weight: float


def targets_of(landscape: Landscape, settings: Settings) -> list[Target]:
    """In the order of the target fields, and then of the table. `settings` may be a step's."""
    share = None if settings.target_percent is None else Amount(settings.target_percent, True)
    columns = landscape.layer.columns
    rows = {
        _first_spelling(columns, one): TargetRow(one, share) for one in settings.target_fields or ()
    }
    table = read_targets(settings.targets, list(columns)) if settings.targets else []
    listed = {_first_spelling(columns, row.field): row for row in table}
    if share is None and (bare := [row.field for key, row in rows.items() if key not in listed]):
        message = later(
            "These fields have no target: {fields}. Set {percent}, or add rows for them."
        )
        raise InputError(tr(message, fields=listing(bare), percent=label("TARGET_PERCENT")))
    for key, row in listed.items():
        only_weight = key in rows and not (row.least or row.most)
        rows[key] = replace(row, least=share) if only_weight else row
    targets = [_target(landscape, row) for row in rows.values()]
    _warn_of_doubts(landscape, list(rows.values()), targets)
    return targets


def _first_spelling(columns: dict[str, list[Any]], field: str) -> str:
    """A field that was asked for in another case is among the columns twice."""
    if field not in columns:
        raise InputError(tr("The parcels have no field “{field}” for a target.", field=field))
    alike = (name for name in columns if name.strip().lower() == field.strip().lower())
    return next(name for name in alike if name == field or columns[name] == columns[field])


def _target(landscape: Landscape, row: TargetRow) -> Target:
    with np.errstate(all="ignore"):
        amounts = landscape.fields.amounts(row.field)
    total = math.fsum(amounts[amounts != 0].tolist())
    least, most = (None if one is None else one.of(total) for one in (row.least, row.most))
    if least is not None and most is not None:
        if exceeds(least, abs(least), most, SUMMED):
            message = later("The target “{field}” asks for at least {least}, but at most {most}.")
            raise InputError(tr(message, field=row.field, least=number(least), most=number(most)))
        least = min(least, most)
    if (valueless := landscape.connectors | landscape.open_ground).any():
        amounts = np.where(valueless, 0.0, amounts)
    return Target(row.field, amounts, total, least, most, row.weight)


def _warn_of_doubts(landscape: Landscape, rows: list[TargetRow], targets: list[Target]) -> None:
    empty = later("These fields with a target have a total of 0: {fields}.")
    # A spreadsheet shows 0.3 as 30%, and may save it either way.
    fraction = later(
        "Targets below 1 are read as amounts, though these fields have far larger totals: "
        "{fields}. For a share, write text such as 30%."
    )
    slight = [
        target.field
        for row, target in zip(rows, targets)
        for one in (row.least, row.most)
        if one and not one.is_share and 0 < one.value < min(1, target.total / 100)
    ]
    for message, fields in (
        (empty, [target.field for target in targets if not target.total]),
        (fraction, list(dict.fromkeys(slight))),
    ):
        if fields:
            landscape.feedback.warn(tr(message, fields=listing(fields)))
