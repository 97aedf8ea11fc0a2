"""Where borders meet only to within noise, hairline cracks remain between dissolved parcels."""

from __future__ import annotations

import numpy as np
import shapely

from ..model.arrays import Shapes


def without_cracks(unions: Shapes, noise: float) -> Shapes:
    """A shape without cracks keeps its exact vertices."""
    widened = shapely.buffer(unions, noise, join_style="mitre")
    closed = shapely.buffer(widened, -noise, join_style="mitre")
    cracked = shapely.length(unions) - shapely.length(closed) > 100 * noise
    added = shapely.area(closed) - shapely.area(unions)
    faithful = np.abs(added) < noise * shapely.length(unions)
    return np.where(cracked & faithful, closed, unions)
