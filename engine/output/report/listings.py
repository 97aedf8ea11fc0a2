"""The report's lists of a plan's flags and parcels."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from ...contract.palette import FLAG_KINDS
from ...contract.text import number, tr
from ...landscape.links import id_key
from ..flags.flag import Flag
from ..flags.survey import by_kind
from ..scored_plan import ScoredPlan
from .markup import Markup, section, table, tag

MOST_OF_A_KIND = 6
LONGEST_TABLE = 100  # parcels; a larger plan lists only their ids


def listed_flags(plan: ScoredPlan) -> dict[int, Flag]:
    """The gravest of each kind, by their flag_id."""
    listed: dict[int, Flag] = {}
    first = 1
    for flags in by_kind(plan.flags).values():
        listed.update(enumerate(flags[:MOST_OF_A_KIND], first))
        first += len(flags)
    return listed


def flags_section(plan: ScoredPlan) -> Markup:
    title, listed = tr("To look at before acting"), listed_flags(plan)
    if not plan.flags:
        nothing = tr(
            "Nothing was found: no narrow link, neck, thin strip, detached part, overlap, hole or "
            "parcel that costs 0."
        )
        return section(title, tag("p", nothing))
    content = []
    for kind, flags in by_kind(plan.flags).items():
        shown = {flag_id: flag for flag_id, flag in listed.items() if flag.kind == kind}
        content.append(_kind_of_flag(plan, kind, shown, flags[len(shown) :]))
    return section(title, *content)


def _kind_of_flag(
    plan: ScoredPlan, kind: str, shown: dict[int, Flag], others: Sequence[Flag]
) -> Markup:
    """Advice that fits every line is given once."""
    (title, colour, _), advice = FLAG_KINDS[kind], {flag.remedy.sentence for flag in shown.values()}
    lines = [
        tag(
            "li",
            tag("span", flag_id, class_="badge", style=f"background:{colour}"),
            tag("span", flag.finding if len(advice) == 1 else flag.sentence),
        )
        for flag_id, flag in shown.items()
    ]
    notes = []
    if others:
        parcels = list(dict.fromkeys(parcel for flag in others for parcel in flag.parcels))
        notes.append(
            tr(
                "More of this kind ({count}) are at {parcels}.",
                count=number(len(others)),
                parcels=plan.landscape.phrase(parcels),
            )
        )
        notes.append(tr("The output “Flags” (FLAGS) has them all."))
    notes += advice if len(advice) == 1 else []
    heading = tag("h3", f"{tr(title)} ({number(len(shown) + len(others))})")
    return tag("div", heading, tag("ul", *lines), tag("p", " ".join(notes)), class_="flags")


def parcels_section(plan: ScoredPlan) -> Markup:
    landscape, ids = plan.landscape, _ids_by_parcel(plan)
    field = landscape.settings.id_field
    key = tr("Parcels are named by “{field}”.", field=field) if field else ""
    content = [tag("p", key or tr("Parcels are named by their feature id."), class_="byline")]
    if sum(map(len, ids.values())) <= LONGEST_TABLE:
        return section(tr("Parcels"), *content, _parcel_table(plan, ids))
    for index, parcels in enumerate(plan.regions, 1):
        joins = landscape.connectors[parcels]
        for title, some in (
            (tr("Region {number}", number=index), parcels[~joins].tolist()),
            (tr("Its connectors"), parcels[joins].tolist()),
        ):
            if some:
                names = _in_order(name for parcel in some for name in ids[parcel])
                lead = tag("b", f"{title} ({number(len(some))}): ")
                content.append(tag("p", lead, ", ".join(names), class_="ids"))
    return section(tr("Parcels"), *content)


def _parcel_table(plan: ScoredPlan, ids: dict[int, list[str]]) -> Markup:
    landscape, rows = plan.landscape, []
    parcels, settings, kinds = landscape.parcels, landscape.settings, defaultdict(list)
    for flag in plan.flags:
        for parcel in flag.parcels:
            kinds[parcel].append(tr(FLAG_KINDS[flag.kind][0]))
    for parcel in sorted(ids, key=lambda one: (plan.region_of[one], _natural(ids[one][0]))):
        known = landscape.known[parcel]
        rows.append(
            [
                ", ".join(ids[parcel]),
                int(plan.region_of[parcel]) + 1 if len(plan.regions) > 1 else None,
                float(parcels.size[parcel]),
                float(parcels.cost[parcel]) if settings.cost_field and known else None,
                float(parcels.benefit[parcel]) if settings.benefit_field and known else None,
                tr("Yes") if landscape.connectors[parcel] else None,
                ", ".join(dict.fromkeys(kinds[parcel])) or None,
            ]
        )
    size = tr("Size ({unit})", unit=landscape.size_unit)
    headings = [tr("Parcel"), tr("Region"), size, tr("Cost"), tr("Benefit"), tr("Connector")]
    return table([*headings, tr("Flags")], rows)


def _ids_by_parcel(plan: ScoredPlan) -> dict[int, list[str]]:
    """A stack has the ids of all its rows."""
    landscape, ids = plan.landscape, defaultdict(set)
    parcel = landscape.parcel_of_row
    for row in plan.source_rows.tolist():
        ids[int(parcel[row])].add(id_key(landscape.row_names[row]) or "NULL")
    return {one: _in_order(names) for one, names in ids.items()}


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=_natural)


def _natural(name: str) -> list[Any]:
    """So that lot 9 comes before lot 10."""
    runs = re.split(r"([0-9]+)", name)
    return [(len(run), run) if index % 2 else run for index, run in enumerate(runs)]
