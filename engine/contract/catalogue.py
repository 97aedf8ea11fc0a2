"""The analysis algorithms: which parameters and outputs each has."""

from __future__ import annotations

from dataclasses import dataclass

from . import outputs as shared
from .outputs import Output
from .parameter import Parameter
from .parameters import AREAS_MODEL, PARAMETERS
from .text import later as _


@dataclass(frozen=True)
class Algorithm:
    name: str
    command: str
    title: str
    summary: str
    main: tuple[Parameter, ...]
    advanced: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    required: tuple[str, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.main + self.advanced

    @property
    def files(self) -> tuple[Output, ...]:
        return tuple(output for output in self.outputs if output.is_file)


def _named(names: str) -> tuple[Parameter, ...]:
    return tuple(PARAMETERS[name] for name in names.split())


_DATA = (
    "ID_FIELD SIZE_FIELD STACKED_VALUES LOCK_IN LOCK_OUT OPEN_GROUND ADJACENCY MIN_SHARED_BORDER "
    "LINKS"
)
_SHAPE = (
    "MAX_PARCELS MIN_BENEFIT MAX_CLUSTERS MIN_CLUSTER_SIZE MIN_WIDTH MAX_EXTENT "
    "MIN_PROXIMITY MAX_BORDER BORDER_WEIGHT NO_HOLES"
)
_TARGETS = "TARGET_FIELDS TARGET_PERCENT TARGETS CONNECTORS MAX_CONNECTOR_SHARE"
_AREAS = "AREA_COUNT AREA_BUDGET KEEP_APART MIN_DISTANCE"
_SOLVING = "SOLVER TARGET_GAP THREADS SEED"

SELECT_REGION = Algorithm(
    "selectregion",
    "select-region",
    _("Select one contiguous region"),
    _("Finds the best connected set of parcels within your limits, and proves how good it is."),
    _named(
        "INPUT GOAL COST_FIELD BENEFIT_FIELD PARCEL_COUNT MIN_SIZE MAX_SIZE SIZE_UNIT BUDGET "
        "SHAPE_ALLOWANCE GAP_TOLERANCE TIME_LIMIT"
    ),
    _named(f"{_TARGETS} {_SHAPE} ALTERNATIVES MIN_DIFFERENCE {_DATA} MODEL {_SOLVING}"),
    (
        *shared.PLAN_FILES,
        *(shared.PLANS, shared.FREQUENCY, shared.IMPORTANCE, shared.MPS),
        *shared.TOTALS,
        *shared.PROOF,
        *shared.BEST,
        *shared.PROXIMITY,
        Output("PLAN_COUNT", "number", _("Number of plans found")),
    ),
)
SELECT_AREAS = Algorithm(
    "selectareas",
    "select-areas",
    _("Select several contiguous areas"),
    _("Finds the connected areas of limited size with the most benefit, with a proven bound."),
    _named(
        "INPUT BENEFIT_FIELD AREA_COUNT MAX_SIZE SIZE_UNIT SHAPE_ALLOWANCE KEEP_APART "
        "GAP_TOLERANCE TIME_LIMIT"
    ),
    (
        *_named("MIN_SIZE COST_FIELD AREA_BUDGET BUDGET MIN_WIDTH MAX_EXTENT MIN_DISTANCE"),
        *_named(f"BORDER_WEIGHT {_TARGETS} {_DATA}"),
        AREAS_MODEL,
        *_named(_SOLVING),
    ),
    (
        *shared.PLAN_FILES,
        shared.MPS,
        *shared.TOTALS,
        *shared.PROOF,
        *shared.BEST,
    ),
    required=("AREA_COUNT", "MAX_SIZE"),
)
TRADEOFF = Algorithm(
    "tradeoff",
    "tradeoff",
    _("Explore a trade-off"),
    _("Solves over a range of one limit, to show what each step costs or brings."),
    _named(
        "INPUT VARY FROM TO STEPS GOAL COST_FIELD BENEFIT_FIELD PARCEL_COUNT SIZE_UNIT "
        "GAP_TOLERANCE TIME_LIMIT"
    ),
    _named(
        f"CONTIGUITY_PRICE MIN_SIZE MAX_SIZE BUDGET SHAPE_ALLOWANCE {_SHAPE} {_AREAS} "
        f"{_TARGETS} {_DATA} MODEL {_SOLVING}"
    ),
    (
        Output(
            "OUTPUT", "polygons", _("All plans"), _("Each step's parcels, with plan_id."), "plans"
        ),
        Output("TABLE", "table", _("Trade-off table"), _("One row for each step.")),
        Output("REPORT", "html", _("Chart and report"), shared.REPORT.help),
        shared.FLAGS,
        shared.ATTAINMENT,
        Output("STEP_COUNT", "number", _("Number of steps")),
        Output("PLAN_COUNT", "number", _("Number of plans found")),
        Output("OPTIMAL_COUNT", "number", _("Number of plans proven optimal")),
        shared.SECONDS,
    ),
    required=("FROM", "TO"),
)
EVALUATE_PLAN = Algorithm(
    "evaluateplan",
    "evaluate-plan",
    _("Evaluate a plan"),
    _("Scores a plan that you already have, and says which limits it breaks."),
    _named("INPUT PLAN PLAN_FIELD PLAN_LAYER COST_FIELD BENEFIT_FIELD SIZE_UNIT GAP_TOLERANCE"),
    _named(
        f"GOAL PARCEL_COUNT MIN_SIZE MAX_SIZE BUDGET SHAPE_ALLOWANCE {_SHAPE} {_AREAS} "
        f"{_TARGETS} {_DATA} TIME_LIMIT"
    ),
    (
        *shared.PLAN_FILES,
        *shared.TOTALS,
        *shared.PROXIMITY,
        *shared.BEST,
        Output("VALID", "flag", _("Whether the plan keeps every limit")),
        Output("FAULTS", "text", _("What the plan breaks")),
    ),
)
FIND_NEIGHBOURS = Algorithm(
    "findneighbours",
    "find-neighbours",
    _("Find neighbours"),
    _("Draws the links between parcels, so that you can check them, edit them and use them."),
    _named("INPUT ID_FIELD ADJACENCY GAP_TOLERANCE MIN_SHARED_BORDER"),
    _named("COST_FIELD BENEFIT_FIELD SIZE_FIELD SIZE_UNIT STACKED_VALUES OPEN_GROUND LINKS"),
    (
        Output("OUTPUT", "lines", _("Links"), _("One line for each pair of neighbours."), "links"),
        Output(
            "PARCELS",
            "polygons",
            _("Parcels with their groups"),
            _("Each parcel's connected group (component 1 is the largest) and neighbour count."),
            "groups",
        ),
        Output("LINK_COUNT", "number", _("Number of links")),
        Output("COMPONENT_COUNT", "number", _("Number of connected groups")),
        Output("ISOLATED_COUNT", "number", _("Number of parcels without a neighbour")),
    ),
)
ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (SELECT_REGION, SELECT_AREAS, TRADEOFF, EVALUATE_PLAN, FIND_NEIGHBOURS)
}
