"""Look over a plan, and say what was found in the log and in a layer."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Callable

import numpy as np
import shapely

from ...contract.layer import Table
from ...contract.palette import FLAG_KINDS
from ...contract.text import later, listing, number, tr
from .contents import free_parcels, holes, overlaps
from .flag import Flag
from .joints import hubs, narrow_links
from .parts import detached_parts
from .widths import necks_and_strips

if TYPE_CHECKING:
    from ..scored_plan import ScoredPlan

FIELDS = {
    "flag_id": "int",
    "kind": "str",
    "region_id": "int",
    "parcels": "str",
    "setting": "str",
    "note": "str",
}


@np.errstate(all="ignore")
def flags_of(plan: ScoredPlan) -> list[Flag]:
    """By kind, and within a kind the gravest first."""
    flags: list[Flag] = []
    looks: list[Callable[[ScoredPlan], list[Flag]]] = [hubs, narrow_links] * plan.needs_contiguity
    looks += [
        partial(necks_and_strips, flagged=flags),
        detached_parts,
        overlaps,
        free_parcels,
        holes,
    ]
    for look in looks:
        try:
            flags += look(plan)
        except shapely.errors.GEOSException:  # which must not cost the user a finished solve
            plan.landscape.feedback.warn(
                tr("The plan's geometry could not be checked in full, so flags may be missing.")
            )
    kinds = list(FLAG_KINDS)
    return sorted(flags, key=lambda flag: (kinds.index(flag.kind), -flag.weight))


def report_flags(plan: ScoredPlan) -> None:
    """One warning for each kind of flag."""
    feedback = plan.landscape.feedback
    if len(plan.crossings):
        message = later("The plan holds together across gaps or added links ({count}).")
        feedback.info(tr(message, count=len(plan.crossings)))
    for line in plan_warnings(plan):
        feedback.warn(line)


def report_flags_of_steps(plans: Sequence[tuple[int, ScoredPlan]]) -> None:
    """One warning for each kind of flag, however many plans have it."""
    for line in step_warnings(plans):
        plans[0][1].landscape.feedback.warn(line)


def plan_warnings(plan: ScoredPlan) -> list[str]:
    return [_warning(plan, flags) for flags in by_kind(plan.flags).values()]


def _warning(plan: ScoredPlan, flags: Sequence[Flag]) -> str:
    """For flags of one kind, the gravest first."""
    first, *others = flags
    if not others:
        return first.sentence
    parcels = list(dict.fromkeys(parcel for flag in others for parcel in flag.parcels))
    more = tr(
        "More of this kind ({count}) are at {parcels}.",
        count=number(len(others)),
        parcels=plan.landscape.phrase(parcels),
    )
    return f"{first.sentence} {more}"


def step_warnings(plans: Sequence[tuple[int, ScoredPlan]]) -> list[str]:
    lines = []
    for kind in FLAG_KINDS:
        found = [(key, flag) for key, plan in plans for flag in plan.flags if flag.kind == kind]
        if not found:
            continue
        key, gravest = max(found, key=lambda one: one[1].weight)
        title = tr("Plan {number}", number=key)
        if all(at == key for at, _ in found):
            lines.append(f"{title}: {_warning(dict(plans)[key], [flag for _, flag in found])}")
        else:
            lines.append(f"{title}: {gravest.sentence}")
            lines[-1] += " " + tr(
                "More of this kind ({count}) are in plans {plans}.",
                count=number(len(found) - 1),
                plans=listing(list(dict.fromkeys(at for at, flag in found if flag is not gravest))),
            )
    return lines


def by_kind(flags: Sequence[Flag]) -> dict[str, list[Flag]]:
    kinds: dict[str, list[Flag]] = {}
    for flag in flags:
        kinds.setdefault(flag.kind, []).append(flag)
    return kinds


def flags_table(plan: ScoredPlan) -> Table:
    landscape = plan.landscape
    rows = [
        [
            flag_id,
            flag.kind,
            flag.region + 1,
            ", ".join(str(landscape.names[parcel]) for parcel in flag.parcels),
            ", ".join(flag.remedy.settings),
            flag.sentence,
        ]
        for flag_id, flag in enumerate(plan.flags, 1)
    ]
    points = landscape.ground.from_plane(np.array([flag.point for flag in plan.flags], object))
    geometries = shapely.to_wkb(points, hex=True).tolist()
    return Table(dict(FIELDS), rows, geometries=geometries, geometry_type="Point")


def flags_table_of_steps(plans: Sequence[tuple[int, ScoredPlan]]) -> Table:
    """The flags of several plans in one layer, each under its plan_id."""
    tables = [(plan_id, flags_table(plan)) for plan_id, plan in plans]
    return Table(
        {"plan_id": "int", **FIELDS},
        [[plan_id, *row] for plan_id, table in tables for row in table.rows],
        geometries=[point for _, table in tables for point in table.geometries or []],
        geometry_type="Point",
    )
