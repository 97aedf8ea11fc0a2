"""HTML in which text is always escaped, so field values and layer names stay text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from ...contract.text import fixed, language, number


class Markup(str):
    """HTML that is ready to use."""


def tag(name: str, /, *children: Any, **attributes: Any) -> Markup:
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    inner = "".join(one if isinstance(one, Markup) else escape(str(one)) for one in children)
    return Markup(f"<{name}{spelled}>{inner}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markup:
    """Numbers are aligned right, with one precision down each column. Empty columns are dropped."""
    columns = [column for column in zip(headings, *rows) if any(v is not None for v in column[1:])]
    cells = []
    for heading, *values in columns:
        numbers = [value for value in values if isinstance(value, (int, float))]
        largest = max(map(abs, numbers), default=0)
        decimals = max(0, 5 - len(f"{largest:.0f}"))
        while decimals and all(round(one, decimals) == round(one, decimals - 1) for one in numbers):
            decimals -= 1
        kind = {"class_": "number"} if numbers else {}
        texts = [
            fixed(value, decimals) if isinstance(value, (int, float)) else value or "–"
            for value in values
        ]
        cells.append([tag("th", heading, **kind), *(tag("td", text, **kind) for text in texts)])
    head, *body = (tag("tr", *row) for row in zip(*cells))
    return tag("table", tag("thead", head), tag("tbody", *body))


def facts(pairs: Iterable[tuple[str, Any]]) -> Markup:
    rows = (
        tag(
            "div",
            tag("dt", name),
            tag("dd", number(value, 8) if type(value) in (int, float) else value),
        )
        for name, value in pairs
        if value is not None
    )
    return tag("dl", *rows)


def section(title: str, *content: Any) -> Markup:
    return tag("section", tag("h2", title), *content)


def page(title: str, *body: Markup) -> str:
    style = Markup((Path(__file__).parent / "report.css").read_text(encoding="utf-8"))
    meta = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    head = tag("head", meta, tag("title", title), tag("style", style))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", *body), lang=language())
