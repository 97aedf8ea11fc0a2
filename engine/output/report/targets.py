"""The report's charts of targets, and of what areas add up to."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...contract.palette import CROSSING, REGIONS
from ...contract.text import number, tr
from ...model.arrays import totals
from ..attainment import Attainment
from ..scored_plan import ScoredPlan
from .charts import WIDTH, Series, line_chart
from .markup import Markup, section, table, tag

MOST_NAMED = 40  # bars; more are drawn as thin lines
LONGEST_NAME = 22
LEFT, RIGHT, TOP, TALLEST = 170, 780, 8, 420


def targets_section(plan: ScoredPlan) -> Markup:
    """Targets that are not met come first."""
    found = sorted(plan.attainment, key=lambda one: one.met)
    met = sum(one.met for one in found)
    lead = tr("Targets met: {met} of {count}.", met=number(met), count=number(len(found)))
    headings = [tr("Field"), tr("Total"), tr("Least"), tr("Most"), tr("Held"), tr("Held (%)")]
    rows = [
        [
            one.target.field,
            *(None if value is None else number(value) for value in one.row()[1:5]),
            one.percent(one.held),
            tr("Yes") if one.met else tr("No"),
        ]
        for one in found
    ]
    figures = tag("div", table([*headings, tr("Met")], rows), class_="amounts")
    return section(tr("Targets"), tag("p", lead), _bars(found), figures)


def _bars(found: Sequence[Attainment]) -> Markup:
    """Each field's share that is held, with a mark at its limits."""
    found = [one for one in found if one.target.total > 0]
    if not found:
        return Markup("")
    named = len(found) <= MOST_NAMED
    if not named:
        found.sort(key=lambda one: (one.met, one.percent(one.held)))
    shares = [
        [one.percent(at) for at in (one.held, one.target.least, one.target.most)] for one in found
    ]
    highest = max(share or 0 for row in shares for share in row)
    step = next((size for size in (0.1, 0.2, 0.5, 1, 2, 5, 10) if highest <= 5 * size), 20)
    ticks = min(max(math.ceil(highest / step), 1), 5)
    left, pitch = (LEFT, 20.0) if named else (20, TALLEST / len(found))
    bottom, scale = TOP + pitch * len(found), (RIGHT - left) / (ticks * step)

    def across(percent: float) -> float:
        return round(left + scale * min(max(percent, 0), ticks * step), 1)

    parts = []
    for percent in np.arange(ticks + 1) * step:
        parts.append(tag("path", d=f"M{across(percent)} {TOP}V{bottom:.0f}", stroke="#e0e5e8"))
        parts.append(
            tag(
                "text",
                f"{number(percent)}%",
                x=across(percent),
                y=f"{bottom + 16:.0f}",
                text_anchor="middle",
            )
        )
    for index, (one, (held, *limits)) in enumerate(zip(found, shares)):
        y, colour = TOP + pitch * (index + 0.5), REGIONS[0] if one.met else CROSSING
        pen = {"stroke": colour, "stroke_width": f"{pitch * (0.6 if named else 1):.2f}"}
        parts.append(
            tag(
                "path", d=f"M{left} {y:.2f}H{max(across(held or 0), left + 2)}", class_="bar", **pen
            )
        )
        marks = (
            f"M{across(at)} {y - pitch / 2:.2f}v{pitch:.2f}" for at in limits if at is not None
        )
        parts.append(tag("path", d="".join(marks), stroke="#20262b", stroke_width=2))
        if named:
            parts.append(
                tag("text", _short(one.target.field), x=left - 8, y=y + 4, text_anchor="end")
            )
    caption = tr(
        "A bar for each field: the share of its total that the plan holds. Black marks are its "
        "limits, and a red bar misses one."
    )
    box = f"0 0 {WIDTH} {bottom + 24:.0f}"
    chart = tag("svg", *parts, viewBox=box, class_="chart", role="img", aria_label=tr("Targets"))
    return tag("figure", chart, tag("figcaption", caption))


def _short(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def cumulative_section(plan: ScoredPlan) -> Markup:
    """ForSys's attainment curve: each field's share as the areas are taken in order."""
    landscape, chosen = plan.landscape, plan.region_of >= 0
    benefit, field = landscape.parcels.benefit, landscape.settings.benefit_field
    fields = {field: (benefit, float(benefit.sum()))} if field else {}
    fields.update({one.field: (one.amounts, one.total) for one in plan.targets})
    size = np.cumsum([0, *(figures["size"] for figures in plan.figures)]).tolist()
    series: list[Series] = []
    for name, (amounts, total) in fields.items():
        if total > 0:
            held = np.cumsum(totals(plan.region_of[chosen] + 1, amounts[chosen], len(size)))
            points = list(zip(size, (100 * held / total).tolist()))
            named = len(series) < len(REGIONS)
            colour = REGIONS[len(series)] if named else "#c6ccc9"
            series.append(Series(_short(name) if named else "", points, colour))
    if not series:
        return Markup("")
    notes = [
        tr("Each field's share of its total over the layer, as areas are taken from number 1 on.")
    ]
    if len(series) > len(REGIONS):
        notes.append(tr("The fields after the first {count} are grey.", count=len(REGIONS)))
    x_title = tr("Size ({unit})", unit=landscape.size_unit)
    chart = line_chart(series[len(REGIONS) :] + series[: len(REGIONS)], x_title, tr("Held (%)"))
    return section(tr("What the areas add up to"), tag("p", " ".join(notes)), chart)
