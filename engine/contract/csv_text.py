"""Text in a CSV file, kept from running as a spreadsheet's formula. Standard library only.

An apostrophe goes before anything that a spreadsheet could take for the start of a formula. Text
that has apostrophes there already gets one more, so reading always gives back what was written.
"""

from __future__ import annotations

import re
from typing import Any

# Where the list separator is not a comma, a spreadsheet also starts a cell inside quoted text.
CELL_START = r"(?<![^;\t\r\n])"
FORMULA_AHEAD = r"""(?=['"\s]*[=+\-@\uff1d\uff0b\uff0d\uff20])"""
UNGUARDED = re.compile(CELL_START + FORMULA_AHEAD)
GUARD = re.compile(CELL_START + "'" + FORMULA_AHEAD)
SIGNED_NUMBER = re.compile(r"[+-][0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?|[+-]\.[0-9]+")


def guarded(value: Any) -> Any:
    """A value or a field name as it goes into a CSV file. Only text can change."""
    if not isinstance(value, str) or SIGNED_NUMBER.fullmatch(value):
        return value
    return UNGUARDED.sub("'", value)


def unguarded(value: Any) -> Any:
    """A value or a field name from a CSV file, as it was before `guarded`."""
    return GUARD.sub("", value) if isinstance(value, str) and "'" in value else value


def unambiguous(number: float) -> str:
    """1.125 as 1.1250, since with three decimals it could be read as 1,125."""
    text = f"{number:.15g}"
    return text + "0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
