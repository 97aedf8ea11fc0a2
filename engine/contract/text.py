"""Translation, and the wording of numbers and lists. Standard library only."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from pathlib import Path

CATALOGUES = Path(__file__).resolve().parents[2] / "i18n"
NAMES_SHOWN = 8

_catalogue: dict[str, str] = {}
_language = "en"


def set_language(locale: str) -> None:
    """Use the catalogue for a locale such as `es_MX`, or English where there is none."""
    global _language
    code = locale.replace("-", "_").split("_")[0].lower()
    path = CATALOGUES / f"{code}.json"
    _language = code if code.isalpha() and path.is_file() else "en"
    _catalogue.clear()
    if _language != "en":
        _catalogue.update(json.loads(path.read_text(encoding="utf-8"))["messages"])


def language() -> str:
    return _language


def tr(message: str, /, **values: object) -> str:
    """Translate a message and fill in its `{placeholders}`."""
    translated = _catalogue.get(message) or message
    return translated.format(**values) if values else translated


def later(message: str) -> str:
    """Mark a message for the catalogue; `tr` translates it when it is shown."""
    return message


def fixed(value: float, decimals: int) -> str:
    """With the language's own marks, which a catalogue gives by translating an example."""
    example = tr("1,234.5")
    return f"{value:,.{decimals}f}".translate({ord(","): example[1], ord("."): example[5]})


def number(value: float, digits: int = 6) -> str:
    """A number for a sentence: thousands grouped, no exponent, no trailing zeros."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    decimals = min(12, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    return fixed(value, len(f"{value:.{decimals}f}".partition(".")[2].rstrip("0")))


def brief(value: float, digits: int = 4) -> str:
    """A number for a headline, such as 1.24 M."""
    if abs(value) >= 1e6:
        return f"{number(value / 1e6, digits - 1)} M"
    return number(value, digits)


def listing(names: Sequence[object]) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(str(name) for name in names[:NAMES_SHOWN])
    if len(names) <= NAMES_SHOWN:
        return shown
    return tr("{names} and {count} more", names=shown, count=number(len(names) - NAMES_SHOWN))
