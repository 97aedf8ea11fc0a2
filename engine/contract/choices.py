"""The named choices of parameters. Their words and their order are public: add, never change."""

from __future__ import annotations

from enum import Enum

from .text import later as _


class Choice(Enum):
    """Each has a word for the command and the API, and a label for the dialog."""

    def __init__(self, word: str, label: str, *more: object) -> None:
        self.word, self.label = word, label


class SizeUnit(Choice):
    HECTARES = "hectares", _("Hectares"), _("ha"), 1e4
    ACRES = "acres", _("Acres"), _("acres"), 4046.8564224
    SQUARE_METRES = "m2", _("Square metres"), _("m²"), 1.0
    SQUARE_KILOMETRES = "km2", _("Square kilometres"), _("km²"), 1e6
    SQUARE_FEET = "ft2", _("Square feet"), _("ft²"), 0.09290304

    def __init__(self, word: str, label: str, symbol: str, square_metres: float) -> None:
        super().__init__(word, label)
        self.symbol, self.square_metres = symbol, square_metres


class StackedValues(Choice):
    SUM = "sum", _("Add up the rows")
    REPEATED = "repeated", _("Every row repeats the total")


class Adjacency(Choice):
    ROOK = "rook", _("A border (rook)")
    QUEEN = "queen", _("A border or a corner (queen)")


class Solver(Choice):
    SCIP = "scip", _("SCIP")
    CP_SAT = "cp-sat", _("CP-SAT")


class Goal(Choice):
    COST = "cost", _("Least cost"), "cost", False
    BENEFIT = "benefit", _("Most benefit"), "benefit", True
    SIZE = "size", _("Largest size"), "size", True
    COMPACT = "compact", _("Most compact (proximity degree)"), "proximity", True
    PARCELS = "parcels", _("Fewest parcels"), "count", False
    SHORTFALL = "shortfall", _("Least shortfall from the targets"), "shortfall", False

    def __init__(self, word: str, label: str, quantity: str, maximise: bool) -> None:
        super().__init__(word, label)
        self.quantity, self.maximise = quantity, maximise


class Method(Choice):
    AUTOMATIC = "automatic", _("Automatic (fastest)")
    WILLIAMS = "williams", _("Williams tree model")
    SHIRABE = "shirabe", _("Shirabe flow model")
    MURRAY_CHURCH = "murray-church", _("Murray and Church flow model (1)–(9)")
    PER_AREA = "per-area", _("Murray and Church per-area model (10)–(17)")


REGION_METHODS = (Method.AUTOMATIC, Method.WILLIAMS, Method.SHIRABE)
AREAS_METHODS = (Method.AUTOMATIC, Method.MURRAY_CHURCH, Method.PER_AREA)


class Vary(Choice):
    SIZE = "size", _("Size"), "MAX_SIZE"
    PARCELS = "parcels", _("Number of parcels"), "PARCEL_COUNT"
    BUDGET = "budget", _("Budget"), "BUDGET"
    CLUSTERS = "clusters", _("Most separate pieces"), "MAX_CLUSTERS"
    PROXIMITY = "proximity", _("Least proximity degree"), "MIN_PROXIMITY"
    AREAS = "areas", _("Number of areas"), "AREA_COUNT"
    TARGET = "target", _("Target percent"), "TARGET_PERCENT"
    SHAPE = "shape", _("Allowance for a better shape"), "SHAPE_ALLOWANCE"

    def __init__(self, word: str, label: str, parameter: str) -> None:
        super().__init__(word, label)
        self.parameter = parameter
