"""What a plan loses without each of its parcels."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..contract.layer import Table
from .scored_plan import ScoredPlan


@dataclass(frozen=True)
class Loss:
    loss: float | None  # of the best plan found without the parcel
    bound: float | None  # the least that the loss can be
    essential: bool  # no plan exists without the parcel

    def row(self) -> list[Any]:
        figures = (self.loss, self.bound)
        finite = [float(one) if one is not None and math.isfinite(one) else None for one in figures]
        return [*finite, int(self.essential)]


UNKNOWN = Loss(None, None, False)


def importance_table(plan: ScoredPlan, losses: Mapping[int, Loss]) -> Table:
    rows = plan.source_rows
    parcels = plan.landscape.parcel_of_row[rows].tolist()
    return Table(
        {"loss": "float", "loss_bound": "float", "essential": "int"},
        [losses.get(parcel, UNKNOWN).row() for parcel in parcels],
        rows.tolist(),
    )
