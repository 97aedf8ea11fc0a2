"""Numbers from a column, also where a spreadsheet join left them as text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..contract.errors import InputError
from ..contract.text import listing, tr
from ..model.arrays import Floats

BLANKS = {"", "null", "none", "na", "n/a", "#n/a"}
NOT_FINITE = {"nan", "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"}
LARGEST = 1e18
PLAIN = re.compile(r"-?[0-9.,]*")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    point, mark = re.escape(decimal), f"[{re.escape(group)} ']"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def read_numbers(column: Sequence[Any], field: str, names: Sequence[Any]) -> Floats:
    """The column as numbers, with NaN for NULL."""
    if set(map(type, column)) <= {int, float}:
        whole = np.array(column, float)
        if (np.abs(whole) <= LARGEST).all():
            return whole
    numbers = np.full(len(column), np.nan)
    present = np.zeros(len(column), bool)
    texts: dict[int, str] = {}
    for row, value in enumerate(column):
        if isinstance(value, (int, float)):
            numbers[row], present[row] = value, True
        elif value is not None and (text := _bare(str(value))).lower() not in BLANKS:
            present[row] = True
            if text.lower() not in NOT_FINITE:
                texts[row] = text
    decimal = _decimal_mark(texts, column, field, names)
    for row, text in texts.items():
        numbers[row] = _parse(text, decimal)
    unusable = np.flatnonzero(present & ~(np.abs(numbers) <= LARGEST)).tolist()
    if unusable:
        raise InputError(
            tr(
                "Field “{field}” holds {value}, which is not a usable number, at parcels "
                "{parcels}. Correct these values, or set them to NULL to leave the parcels out.",
                field=field,
                value=column[unusable[0]],
                parcels=listing([names[row] for row in unusable]),
            )
        )
    return numbers


def is_blank(value: Any) -> bool:
    return value is None or _bare(str(value)).lower() in BLANKS


def readings(text: str) -> dict[str, float]:
    """The number that a text spells, for each decimal mark under which it spells one."""
    text = _bare(text)
    return {mark: _parse(text, mark) for mark, one in SPELLINGS.items() if one.fullmatch(text)}


def _bare(text: str) -> str:
    """Without padding and currency signs, and with plain minus signs and spaces."""
    if PLAIN.fullmatch(text):
        return text
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    text = "".join(char for char in text if unicodedata.category(char) not in ("Sc", "Cf"))
    text = text.strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's negative
        text = "-" + text[1:-1]
    if text.endswith("-") and len(text) > 1:
        text = "-" + text[:-1].rstrip()
    return re.sub(r"^([+-])\s+", r"\1", text)


def _parse(text: str, decimal: str) -> float:
    return float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))


def _decimal_mark(
    texts: dict[int, str], column: Sequence[Any], field: str, names: Sequence[Any]
) -> str:
    """The one decimal mark that fits the whole column."""
    misfits = {
        decimal: [row for row, text in texts.items() if not spelling.fullmatch(text)]
        for decimal, spelling in SPELLINGS.items()
    }
    unreadable = sorted(set(misfits["."]) & set(misfits[","]))
    if unreadable:
        raise InputError(
            tr(
                "Field “{field}” holds text that is not a number, such as “{value}”, at parcels "
                "{parcels}. Correct these values, or set them to NULL to leave the parcels out.",
                field=field,
                value=column[unreadable[0]],
                parcels=listing([names[row] for row in unreadable]),
            )
        )
    if misfits["."] and misfits[","]:
        one, other = misfits[","][0], misfits["."][0]
        raise InputError(
            tr(
                "Field “{field}” mixes decimal points (“{one}”, parcel {one_parcel}) and decimal "
                "commas (“{other}”, parcel {other_parcel}). Write all its numbers one way.",
                field=field,
                one=column[one],
                one_parcel=names[one],
                other=column[other],
                other_parcel=names[other],
            )
        )
    if misfits["."] or misfits[","]:
        return "," if misfits["."] else "."
    for row, text in texts.items():
        if _parse(text, ".") != _parse(text, ","):
            raise InputError(
                tr(
                    "Field “{field}” is ambiguous: “{value}” (parcel {parcel}) may mean {one} or "
                    "{other}. Convert the field to a number with the field calculator.",
                    field=field,
                    value=column[row],
                    parcel=names[row],
                    one=f"{_parse(text, '.'):.12g}",
                    other=f"{_parse(text, ','):.12g}",
                )
            )
    return "."
