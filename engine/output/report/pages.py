"""The report for one plan, and the report for a trade-off."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...contract.choices import Goal
from ...contract.layer import Layer, Result
from ...contract.outputs import BEST, PROOF, PROXIMITY, TOTALS
from ...contract.palette import CROSSING, REGIONS
from ...contract.parameters import PARAMETERS
from ...contract.settings import title_of
from ...contract.text import later, number, tr
from ...landscape.landscape import Landscape
from ..flags.survey import plan_warnings
from ..importance import Loss
from ..scored_plan import ScoredPlan
from .allowance import BORDER_LABELS, GOAL_TOTALS, TWO_STAGES, comparison_section, has_allowance
from .charts import Series, line_chart
from .listings import flags_section, parcels_section
from .losses import importance_section
from .maps import MOST_LABELS, THUMBNAIL, frame_around, plan_map
from .markup import Markup, facts, page, section, table, tag
from .targets import cumulative_section, targets_section

Figures = dict[str, Any]
MOST_THUMBNAILS = 24
STATUS_WORDS = {
    "optimal": later("optimal"),
    "feasible": later("feasible"),
    "infeasible": later("infeasible"),
    "unknown": later("unknown"),
}


def plan_report(
    plan: ScoredPlan,
    result: Result,
    history: Sequence[tuple[float, float, float]] = (),
    alternatives: Sequence[tuple[ScoredPlan, Figures]] = (),
    faults: Sequence[str] = (),
    without_allowance: ScoredPlan | None = None,
    losses: Mapping[int, Loss] | None = None,
) -> str:
    """Under a shape allowance, `history` is the border's."""
    landscape, body = plan.landscape, [_main_map(plan)]
    if faults:
        body.append(section(tr("What the plan breaks"), _bullets(faults)))
    if without_allowance is not None:
        body.append(comparison_section(plan, without_allowance, _total_headings(landscape)))
    body += [flags_section(plan), _regions(plan)]
    if plan.settings.asks_for_areas and len(plan.regions) > 1:
        body.append(cumulative_section(plan))
    if plan.targets:
        body.append(targets_section(plan))
    if losses:
        body.append(importance_section(plan, losses))
    if alternatives:
        body.append(section(tr("Alternative plans"), *_comparison(landscape, alternatives, None)))
    body.append(_proof(result, history))
    shown = [*faults, *plan_warnings(plan)]
    return _page(landscape, result, body, shown, appendix=[parcels_section(plan)])


def _main_map(plan: ScoredPlan) -> Markup:
    caption = [tr("The plan is in colour, and other parcels are grey.")]
    if len(plan.crossings):
        caption.append(tr("Red marks show where the plan crosses a gap or follows an added link."))
    if len(plan.regions) > MOST_LABELS:
        caption.append(
            tr("The first {count} regions are numbered, where there is room.", count=MOST_LABELS)
        )
    if plan.landscape.connectors[plan.region_of >= 0].any():
        caption.append(tr("Connectors are hatched."))
    if plan.flags:
        caption.append(tr("Dots and ringed numbers mark what to look at before acting."))
    return tag("figure", plan_map(plan, frame_around([plan])), tag("figcaption", " ".join(caption)))


def _regions(plan: ScoredPlan) -> Markup:
    headings = [tr("Region"), *_total_headings(plan.landscape), tr("Compactness"), tr("Pieces")]
    rows = [list(row.values()) for row in plan.region_rows()]
    if max(plan.pieces) == 1:
        headings.pop()
    return section(tr("Regions"), table(headings, rows))


def tradeoff_report(
    landscape: Landscape,
    result: Result,
    varied: str,
    steps: Sequence[tuple[ScoredPlan | None, Figures]],
) -> str:
    body = [
        *_tradeoff_charts(landscape, varied, [figures for _, figures in steps]),
        section(tr("Steps"), *_comparison(landscape, steps, title_of(varied))),
    ]
    failed = [f"{number(row['value'])}: {row['note']}" for plan, row in steps if plan is None]
    if failed:
        body.append(section(tr("Steps without a plan"), _bullets(failed)))
    return _page(landscape, result, body)


def _tradeoff_charts(landscape: Landscape, varied: str, steps: list[Figures]) -> list[Markup]:
    def curve(key: str) -> list[tuple[float, float | None]]:
        return sorted((figures["value"], figures.get(key)) for figures in steps)

    free = Series(tr("Without contiguity"), curve("free_value"), REGIONS[2])
    series = [Series(tr("Best plan"), curve("OBJECTIVE"), REGIONS[0])]
    if any(figures["STATUS"] == "feasible" for figures in steps):
        series.append(Series(tr("Proven bound"), curve("BOUND"), CROSSING, dashed=True))
    settings, title = landscape.settings, tr(PARAMETERS[varied].label)
    goal = settings.goal
    if settings.asks_for_areas or varied == "AREA_COUNT":
        goal = Goal.BENEFIT if settings.benefit_field else Goal.SIZE
    if not any(map(has_allowance, steps)):
        return [line_chart([*series, free], title, tr(goal.label))]
    totals = [
        Series(
            tr("With the allowance"),
            curve(GOAL_TOTALS.get(goal.quantity, "GOAL_VALUE")),
            REGIONS[0],
        ),
        Series(tr("Without the allowance"), curve("BEST_VALUE"), REGIONS[1]),
        free,
    ]
    meaning = tr(
        "Each plan has the shortest border found within the shape allowance. The first chart "
        "shows that border, and the second what the plan achieves for the goal."
    )
    border = line_chart(series, title, _total_headings(landscape)[-1])
    return [tag("p", meaning), border, line_chart(totals, title, tr(goal.label))]


def _total_headings(landscape: Landscape) -> list[str]:
    size = tr("Size ({unit})", unit=landscape.size_unit)
    border = tr("Border (m)") if landscape.ground.crs else tr("Border")
    return [tr("Parcels"), size, tr("Cost"), tr("Benefit"), border]


def _comparison(
    landscape: Landscape, plans: Sequence[tuple[ScoredPlan | None, Figures]], varied: str | None
) -> list[Markup]:
    totals = ("SELECTED_COUNT", "TOTAL_SIZE", "TOTAL_COST", "TOTAL_BENEFIT", "TOTAL_BORDER")
    shaped = any(has_allowance(figures) for _, figures in plans)
    headings = {
        "plan_id": tr("Plan"),
        "value": varied or "",
        **dict(zip(totals, _total_headings(landscape))),
        "PROXIMITY": "c",
        "RAW_PROXIMITY": "c′",
        "price": tr("Price of contiguity"),
        "least_q": "q*",
        "GOAL_VALUE": tr("Shortfall"),
        "met": tr("Targets met"),
        "flags": tr("Flags"),
        "GAP": tr("Border gap (%)") if shaped else tr("Gap (%)"),
        "STATUS": tr("Status"),
    }
    worded = [
        {**row, "STATUS": tr(STATUS_WORDS[row["STATUS"]]), **(_counts(plan) if plan else {})}
        for plan, row in plans
    ]
    rows = [[figures.get(key) for key in headings] for figures in worded]
    drawn = [(plan, figures) for plan, figures in plans if plan is not None]
    drawn = drawn[:: math.ceil(len(drawn) / MOST_THUMBNAILS) or 1]
    frame = frame_around([plan for plan, _ in drawn]) if drawn else None
    thumbnails = [
        tag(
            "figure",
            plan_map(plan, frame, THUMBNAIL),
            tag("figcaption", tr("Plan {number}", number=figures["plan_id"])),
        )
        for plan, figures in drawn
        if frame is not None
    ]
    return [table(list(headings.values()), rows), tag("div", *thumbnails, class_="gallery")]


def _counts(plan: ScoredPlan) -> Figures:
    met = sum(one.met for one in plan.attainment)
    return {"flags": len(plan.flags), "met": met if plan.targets else None}


def _proof(result: Result, history: Sequence[tuple[float, float, float]]) -> Markup:
    values = {**result.values, "PENALTY": result.values["PENALTY"] or None}
    if "STATUS" in values:
        values["STATUS"] = tr(STATUS_WORDS[values["STATUS"]])
        values["SOLVE_SECONDS"] = round(values["SOLVE_SECONDS"], 2)
        values["GAP"] = values["GAP"] and round(values["GAP"], 4)
    shaped = has_allowance(values)
    labels = {one.name: one.label for one in (*TOTALS, *PROXIMITY, *BEST, *PROOF)}
    if shaped:
        del labels["TOTAL_BORDER"]
        labels.update(BORDER_LABELS)
    for name in ("TOTAL_SIZE", "TOTAL_BORDER", "NARROWEST_LINK", *("OBJECTIVE", "BOUND") * shaped):
        values[name] = values.get(name) and number(values[name], 5)  # measured, so not exact
    listed = facts((tr(label), values.get(name)) for name, label in labels.items())
    stages = [tag("p", tr(TWO_STAGES))] * shaped
    if not history:
        return section(tr("Figures"), *stages, listed)
    # The first guesses are far off, and would flatten the part that matters.
    _, value, bound = history[-1]
    reach = max(0.15 * abs(value), 4 * abs(value - bound))
    series = [
        Series(
            name, [(at[0], at[i] if abs(at[i] - value) <= reach else None) for at in history], *pen
        )
        for i, name, pen in (
            (1, tr("Best plan"), (REGIONS[0], False)),
            (2, tr("Proven bound"), (CROSSING, True)),
        )
    ]
    meaning = tr(
        "The bound is a proof: no plan within your limits can do better than it. Where the two "
        "lines meet, the plan is the best there is."
    )
    chart = line_chart(
        series, tr("Seconds"), tr("Outer border (metres)") if shaped else tr("Value"), steps=True
    )
    return section(tr("Figures and proof"), *stages or [tag("p", meaning)], chart, listed)


def _bullets(lines: Sequence[str]) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines))


def _inputs(landscape: Landscape) -> Markup:
    settings, rows = landscape.settings, []
    for name, parameter in PARAMETERS.items():
        value = landscape.layer if name == "INPUT" else settings.value_of(name)
        if value == parameter.default and name not in ("ADJACENCY", "TIME_LIMIT"):
            continue
        if isinstance(value, Layer):
            value = value.name
        elif parameter.kind == "fields":
            value = ", ".join(value)
        elif parameter.kind in ("choice", "flag"):
            value = tr(value.label) if parameter.choices else tr("Yes")
        rows.append((tr(parameter.label), value))
    return section(tr("Inputs"), facts(rows), tag("p", landscape.ground.describe()))


def _page(
    landscape: Landscape,
    result: Result,
    body: list[Markup],
    shown: Sequence[str] = (),
    appendix: Sequence[Markup] = (),
) -> str:
    byline = tr("Contigua report on “{layer}”", layer=landscape.layer.name)
    warnings = [warning for warning in landscape.feedback.warnings if warning not in shown]
    nothing = tr("None but those above.") if shown else tr("None.")
    return page(
        byline,
        tag("h1", result.summary),
        tag("p", byline, class_="byline"),
        *body,
        _inputs(landscape),
        section(tr("Warnings"), _bullets(warnings) if warnings else tag("p", nothing)),
        *appendix,
    )
