"""One small area needs no prices: the exact search alone finds and proves it."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...race import Race
from .columns import Columns
from .market import Market, Prices
from .pricing import price_exactly


def search_single_area(market: Market, race: Race, offer: Callable[[Columns], object]) -> None:
    """Search with a rising step limit, and give up where the area has too many shapes."""
    free, terrain = Prices(np.zeros(market.row_count)), market.terrain()
    for step_limit in (300, 10_000, 300_000, 3_000_000):
        if race.over() or race.labels is None:
            return
        found = price_exactly(
            market, free, -race.value, step_limit, race.halt, None, race.effort.threads
        )
        if len(found.columns):
            offer(found.columns.taken(np.argsort(-found.columns.values(terrain))[:1]))
        race.prove(-float(found.limits.max()))
        if found.steps > 10 * step_limit + 3_000_000:
            return
