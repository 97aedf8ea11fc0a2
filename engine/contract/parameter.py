"""What a parameter's definition holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from .choices import Choice


class Scope(Enum):
    """What a limit's total is taken over."""

    PLAN = "the whole plan"
    REGION = "the region, in however many pieces, or each area"
    PIECE = "each separate piece or area"


@dataclass(frozen=True)
class Sum:
    """Makes a parameter a limit on the total of a quantity, for every method and the verifier."""

    quantity: str
    scope: Scope = Scope.PLAN
    least: bool = False
    most: bool = False


@dataclass(frozen=True)
class Parameter:
    """`kind` is polygons, table, field, fields, expression, choice, integer, number or flag."""

    name: str
    kind: str
    label: str
    help: str
    default: Any = None
    choices: tuple[Choice, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    quantity: str = ""  # of a field whose values are added up
    limits: Sum | None = None

    @property
    def attribute(self) -> str:
        """Its name in `Settings`."""
        return self.name.lower() + "_" * (self.name == "FROM")

    @property
    def plain_default(self) -> Any:
        """With a choice as its number."""
        return self.choices.index(self.default) if self.choices else self.default


def parameter(kind: str, label: str, help: str, default: Any = None, **more: Any) -> Any:
    """A field of `Settings` that carries its own definition."""
    if kind == "choice":
        more.setdefault("choices", tuple(default.__class__))
    definition = {"kind": kind, "label": label, "help": help, "default": default, **more}
    return field(default=default, metadata=definition)
