"""Good plans that differ, to breed from. Annealing alone keeps the routes that it starts with."""

from __future__ import annotations

import math

import numpy as np

from ...model.arrays import Mask

SIZE = 8
FOUNDERS = 20  # fresh plans, before any is bred
PATIENCE = 250  # plans without a clear gain, after which all begins anew
KINSHIP = 0.25  # plans that differ in less than this share of their parcels count as one


class Population:
    """Plans run over all the problem's parcels."""

    def __init__(self) -> None:
        self._members: list[tuple[float, Mask]] = []
        self._tried, self._gained_at, self._mark = 0, 0, math.inf

    @property
    def is_spent(self) -> bool:
        return self._tried > self._gained_at + PATIENCE

    def parents(self, rng: np.random.Generator) -> tuple[Mask, Mask] | None:
        if self._tried < FOUNDERS or len(self._members) < 2:
            return None
        one, other = rng.choice(len(self._members), 2, replace=False)
        return self._members[one][1], self._members[other][1]

    def admit(self, plan: Mask, value: float) -> None:
        """In place of its kin, if it beats them all."""
        self._tried += 1
        if value + 5e-4 * abs(value) < self._mark:
            self._gained_at, self._mark = self._tried, value
        is_kin = [(other != plan).sum() < KINSHIP * plan.sum() for _, other in self._members]
        kin = (member[0] for member, near in zip(self._members, is_kin) if near)
        if value < min(kin, default=math.inf):
            others = [member for member, near in zip(self._members, is_kin) if not near]
            self._members = sorted([*others, (value, plan)], key=lambda member: member[0])[:SIZE]
