"""A mixed-integer model as plain lists, so that each formulation is written once."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from ..contract.errors import InputError
from ..contract.settings import label
from ..contract.text import later, number, tr
from ..model.arrays import Floats, Ints, indices
from ..model.rules.rule import Rule

MAX_VARIABLES = 1_500_000  # about 4 GB in either solver


@dataclass
class Constraint:
    variables: list[int]
    weights: list[float]
    lower: float
    upper: float


@dataclass
class Model:
    """Minimised. Every variable is at least 0.

    Flows are continuous for SCIP and whole for CP-SAT, so their supplies must be whole numbers.
    """

    out_of_time: Callable[[], bool] = lambda: False
    upper: list[float] = field(default_factory=list)
    binary: list[bool] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    objective: dict[int, float] = field(default_factory=dict)

    def binaries(self, count: int) -> Ints:
        return self._variables(count, 1, binary=True)

    def flows(self, count: int, upper: float) -> Ints:
        return self._variables(count, upper, binary=False)

    def _variables(self, count: int, upper: float, binary: bool) -> Ints:
        self.upper += [upper] * count
        self.binary += [binary] * count
        return indices(len(self.upper) - count, len(self.upper))

    def require(
        self, *terms: tuple[Any, Any], at_least: float = -math.inf, at_most: float = math.inf
    ) -> None:
        """Each term is a weight, or weights, and a variable, or variables."""
        if len(self.constraints) % 100 == 99 and self.out_of_time():
            raise OutOfTimeError
        if at_least > at_most:  # solvers take this for a mistake, not for infeasible
            self.require(*terms, at_least=at_least)
            at_least = -math.inf
        row = _summed(terms)
        self.constraints.append(Constraint(list(row), list(row.values()), at_least, at_most))

    def equate(self, *terms: tuple[Any, Any], to: float) -> None:
        self.require(*terms, at_least=to, at_most=to)

    def minimise(self, *terms: tuple[Any, Any]) -> None:
        self.objective = _summed(terms)

    def forbid(self, binaries: Ints, values: Floats) -> None:
        """Rule out one setting of some binaries."""
        ones = values[binaries] > 0.5
        self.require((1, binaries[ones]), (-1, binaries[~ones]), at_most=int(ones.sum()) - 1)


def _summed(terms: Iterable[tuple[Any, Any]]) -> dict[int, float]:
    row: dict[int, float] = {}
    for weight, variable in terms:
        variables = np.ravel(variable).tolist()
        weights = np.ravel(weight).tolist() if np.ndim(weight) else [weight] * len(variables)
        for index, value in zip(variables, weights):
            if value:
                row[int(index)] = row.get(int(index), 0.0) + float(value)
    return row


def refuse_if_huge(variable_count: int) -> None:
    if variable_count > MAX_VARIABLES:
        raise InputError(
            tr(
                "This published model would have {count} variables, too many for memory (the "
                "limit is {limit}). Use the automatic method.",
                count=number(variable_count),
                limit=number(MAX_VARIABLES),
            )
        )


def cannot_state(rules: Iterable[Rule], as_file: bool = False) -> InputError:
    message = later("The published models cannot state {parameters}. Use the automatic method.")
    if as_file:
        message = later(
            "An MPS file cannot state {parameters} for several pieces. Ask for one piece, or for "
            "no MPS file."
        )
    return InputError(tr(message, parameters=", ".join(label(rule.parameter) for rule in rules)))


class OutOfTimeError(Exception):
    """The time limit passed while a model was being built."""
