"""A field's values by parcel, where several rows may be one parcel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..contract.choices import StackedValues
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.parameters import Settings
from ..contract.text import later, listing, number, tr
from ..model.arrays import Floats, Ints, Mask, totals
from .values import read_numbers


class Fields:
    """`valueless` parcels need no size, cost or benefit, so whatever they hold reads as 0."""

    def __init__(
        self,
        columns: dict[str, list[Any]],
        row_names: Sequence[Any],
        parcel_of_row: Ints,
        valueless: Mask,
        settings: Settings,
        feedback: Feedback,
    ) -> None:
        self._columns, self._row_names, self._feedback = columns, row_names, feedback
        self._adds_up = settings.stacked_values is StackedValues.SUM
        self._rows = np.flatnonzero(parcel_of_row >= 0)
        self._parcel = parcel_of_row[self._rows]
        self._first = np.unique(self._parcel, return_index=True)[1]
        self._blank_rows = self._rows[valueless[self._parcel]].tolist()
        self._amounts: dict[str, Floats] = {}

    def sizes(self, field: str) -> Floats:
        """NaN for NULL. A stack has its largest."""
        least, most = self._range(self._required(field))
        if (least < 0).any():
            raise InputError(
                tr(
                    "Field “{field}” holds negative sizes, at parcels {parcels}. Correct these "
                    "values, or set them to NULL to leave the parcels out.",
                    field=field,
                    parcels=self._named(self._first[least < 0]),
                )
            )
        return most

    def values(self, field: str | None) -> Floats:
        """Costs or benefits: NaN for NULL, and 0 without a field."""
        return self._stacked(field, self._required(field)) if field else np.zeros(len(self._first))

    def amounts(self, field: str) -> Floats:
        """Of a field with a target: 0 for NULL."""
        if field not in self._amounts:
            numbers = read_numbers(self._columns[field], field, self._row_names)
            self._amounts[field] = self._stacked(field, np.nan_to_num(numbers[self._rows]))
        return self._amounts[field]

    def _required(self, field: str) -> Floats:
        column = list(self._columns[field])
        for row in self._blank_rows:
            column[row] = 0
        numbers = read_numbers(column, field, self._row_names)[self._rows]
        if len(null := np.flatnonzero(np.isnan(numbers))):
            message = later("Parcels with NULL in “{field}” were left out ({count}): {parcels}.")
            values = {"count": number(len(null)), "parcels": self._named(null)}
            self._feedback.warn(tr(message, field=field, **values))
        return numbers

    def _stacked(self, field: str, numbers: Floats) -> Floats:
        if self._adds_up:
            return totals(self._parcel, numbers, len(self._first))
        least, most = self._range(numbers)
        if (least < most).any():
            raise InputError(
                tr(
                    "Field “{field}” is not the same on every row of the stacked parcels "
                    "{parcels}. Choose to add up stacked rows, or correct the values.",
                    field=field,
                    parcels=self._named(self._first[least < most]),
                )
            )
        return most

    def _range(self, numbers: Floats) -> tuple[Floats, Floats]:
        least, most = numbers[self._first], numbers[self._first]
        np.minimum.at(least, self._parcel, numbers)
        np.maximum.at(most, self._parcel, numbers)
        return least, most

    def _named(self, places: Ints) -> str:
        return listing([self._row_names[row] for row in self._rows[places]])
