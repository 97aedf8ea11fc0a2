"""The report's section on which parcels a plan can least do without."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...contract.palette import ESSENTIAL, NOT_KNOWN, loss_classes
from ...contract.text import number, tr
from ..importance import UNKNOWN, Loss
from ..scored_plan import ScoredPlan
from .maps import frame_around, plan_map
from .markup import Markup, section, table, tag

MOST_LISTED = 25


def importance_section(plan: ScoredPlan, losses: Mapping[int, Loss]) -> Markup:
    chosen, names = np.flatnonzero(plan.region_of >= 0).tolist(), plan.landscape.names
    rows = {parcel: losses.get(parcel, UNKNOWN).row() for parcel in chosen}
    essential = [parcel for parcel in chosen if rows[parcel][2]]
    others = [parcel for parcel in chosen if not rows[parcel][2]]
    known = sorted(
        (one for one in others if rows[one][0] is not None), key=lambda one: -rows[one][0]
    )
    unknown = [parcel for parcel in others if rows[parcel][0] is None]
    shades = [(tr("Essential"), ESSENTIAL, essential)]
    for low, high, colour, title in reversed(loss_classes([rows[one][0] for one in known])):
        shades.append((title, colour, [one for one in known if low <= rows[one][0] <= high]))
    shades.append((tr("No plan found without it"), NOT_KNOWN, unknown))
    notes = [
        tr(
            "A parcel's loss is how much worse the best plan found without it is, in the goal's "
            "unit. The true loss is at least its bound."
        )
    ]
    if plan.settings.shape_allowance is not None:
        notes.append(
            tr(
                "Losses compare the best values, whatever the shape. So a parcel that was taken "
                "only for the shape has a loss of 0."
            )
        )
    if essential:
        notes.append(
            tr("No plan exists without {parcels}.", parcels=plan.landscape.phrase(essential))
        )
    content = [tag("p", " ".join(notes)), _shaded_map(plan, [one for one in shades if one[2]])]
    if known:
        listed = [[str(names[parcel]), *rows[parcel][:2]] for parcel in known[:MOST_LISTED]]
        content.append(table([tr("Parcel"), tr("Loss"), tr("Proven bound")], listed))
    if len(known) > MOST_LISTED:
        more = tr("These are the {count} greatest losses.", count=number(MOST_LISTED))
        content.append(tag("p", more, class_="byline"))
    return section(tr("What each parcel is worth to the plan"), *content)


def _shaded_map(plan: ScoredPlan, shades: list[tuple[str, str, list[int]]]) -> Markup:
    fills = [(colour, parcels) for _, colour, parcels in shades]
    key = (
        tag("span", tag("i", class_="swatch", style=f"background:{colour}"), title)
        for title, colour, _ in shades
    )
    drawn = plan_map(plan, frame_around([plan]), fills=fills)
    return tag("figure", drawn, tag("figcaption", *key, class_="key"))
