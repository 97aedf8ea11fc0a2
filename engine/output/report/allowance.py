"""What the report says under a shape allowance, where the border is what is proven."""

from __future__ import annotations

from typing import Any

from ...contract.text import later, number, tr
from ..scored_plan import QUANTITIES, ScoredPlan
from .maps import frame_around, plan_map
from .markup import Markup, section, table, tag

# In place of the usual labels.
BORDER_LABELS = {
    "OBJECTIVE": later("The plan's border (metres)"),
    "BOUND": later("Proven shortest border within the allowance (metres)"),
    "GAP": later("Gap between the border and its bound (percent)"),
}
TWO_STAGES = later(
    "With a shape allowance there are two proofs. One is a limit on the goal, for every plan "
    "within your limits. The other is a limit on the border, for plans within the allowance. The "
    "status is optimal only when both gaps are closed."
)
GOAL_TOTALS = {
    "cost": "TOTAL_COST",
    "benefit": "TOTAL_BENEFIT",
    "size": "TOTAL_SIZE",
    "count": "SELECTED_COUNT",
    "proximity": "RAW_PROXIMITY",
}


def has_allowance(figures: dict[str, Any]) -> bool:
    return figures.get("BEST_VALUE") is not None


def comparison_section(plan: ScoredPlan, without: ScoredPlan, headings: list[str]) -> Markup:
    """`headings` are those of the plans' totals."""
    pair = (tr("With the allowance"), plan), (tr("Without the allowance"), without)
    frame = frame_around([plan, without])
    maps = (
        tag("figure", plan_map(one, frame, width=400), tag("figcaption", title))
        for title, one in pair
    )
    ours, theirs = ([one.total(quantity) for quantity in QUANTITIES] for _, one in pair)
    changes = [_change(new, old) for new, old in zip(ours, theirs)]
    rows = [[title, *totals, len(one.flags)] for (title, one), totals in zip(pair, (ours, theirs))]
    figures = table([tr("Plan"), *headings, tr("Flags")], [*rows, [tr("Change"), *changes, None]])
    return section(tr("What the shape costs"), tag("div", *maps, class_="pair"), figures)


def _change(new: float | None, old: float | None) -> str | None:
    if new is None or not old:
        return None
    percent = round(100 * (new - old) / abs(old), 1)
    return f"{'+' if percent > 0 else '−' * (percent < 0)}{number(abs(percent))}%"
