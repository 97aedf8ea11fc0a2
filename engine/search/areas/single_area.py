"""One small area needs no prices: the exact search alone finds and proves it."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...control.state import SolveState
from .columns import Columns
from .master_problem import MasterProblem, Prices
from .pricing.exact import price_exactly


def search_single_area(
    master: MasterProblem, state: SolveState, offer: Callable[[Columns], object]
) -> None:
    """Search with a rising step limit, and give up where the area has too many shapes."""
    free, pricing = Prices(np.zeros(master.row_count)), master.pricing()
    for step_limit in (300, 10_000, 300_000, 3_000_000):
        if state.over() or state.labels is None:
            return
        found = price_exactly(
            master, free, -state.value, step_limit, state.halt, None, state.params.threads
        )
        if len(found.columns):
            offer(found.columns.taken(np.argsort(-found.columns.values(pricing))[:1]))
        state.prove(-float(found.limits.max()))
        if found.steps > 10 * step_limit + 3_000_000:
            return
