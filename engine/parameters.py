"""Every parameter and output, defined once for QGIS, the command and the Python API.

Standard library only. Names, choice order and defaults are public: add, but never change.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .text import later as _

Settings = dict[str, Any]  # by upper-case parameter name

# The symbol of each SIZE_UNIT, and its square metres.
SIZE_UNITS = (
    (_("ha"), 1e4),
    (_("acres"), 4046.8564224),
    (_("m²"), 1.0),
    (_("km²"), 1e6),
    (_("ft²"), 0.09290304),
)


@dataclass(frozen=True)
class Parameter:
    """`kind` is polygons, table, field, expression, choice, integer, number or flag."""

    name: str
    kind: str
    label: str
    help: str
    default: Any = None
    choices: tuple[tuple[str, str], ...] = ()  # the command's word and the dialog's label
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Output:
    """`kind` is polygons, lines, table, html or mps for a file; number, text or flag otherwise."""

    name: str
    kind: str
    label: str
    help: str = ""
    style: str = ""

    @property
    def is_layer(self) -> bool:
        return self.kind in ("polygons", "lines", "table")

    @property
    def is_file(self) -> bool:
        return self.is_layer or self.kind in ("html", "mps")


def _by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


# fmt: off
PARAMETERS = _by_name(
    Parameter("INPUT", "polygons", _("Parcels"),
              _("The polygons to choose from: parcels, stands or grid cells.")),
    Parameter("ID_FIELD", "field", _("ID field"),
              _("Names parcels in messages and links. Without it, the feature id does.")),
    Parameter("COST_FIELD", "field", _("Cost field"),
              _("What each whole parcel costs. Parcels with NULL are left out.")),
    Parameter("BENEFIT_FIELD", "field", _("Benefit field"),
              _("What each whole parcel is worth. Parcels with NULL are left out.")),
    Parameter("SIZE_FIELD", "field", _("Size field (instead of measured area)"),
              _("Each parcel's size. Size limits are then in this field's unit.")),
    Parameter("SIZE_UNIT", "choice", _("Size unit"),
              _("The unit of measured area, and so of the size limits."), 0,
              (("hectares", _("Hectares")), ("acres", _("Acres")), ("m2", _("Square metres")),
               ("km2", _("Square kilometres")), ("ft2", _("Square feet")))),
    Parameter("STACKED_VALUES", "choice", _("Cost and benefit of stacked polygons"),
              _("Identical polygons, such as the flats of one building, are one parcel. Add up "
                "their rows, or count a value once if every row repeats it."), 0,
              (("sum", _("Add up the rows")), ("repeated", _("Every row repeats the total")))),
    Parameter("LOCK_IN", "expression", _("Parcels that must be selected"),
              _("An expression that is true for parcels that every plan must hold.")),
    Parameter("LOCK_OUT", "expression", _("Parcels that may not be selected"),
              _("An expression that is true for parcels that no plan may hold.")),
    Parameter("ADJACENCY", "choice", _("Neighbours share"),
              _("Whether touching at a corner makes two parcels neighbours."), 0,
              (("rook", _("A border (rook)")), ("queen", _("A border or a corner (queen)")))),
    Parameter("GAP_TOLERANCE", "number", _("Cross roads and gaps up to (metres)"),
              _("Parcels that face each other across a gap this narrow are neighbours."),
              0.0, minimum=0),
    Parameter("MIN_SHARED_BORDER", "number", _("Shortest border that counts (metres)"),
              _("Parcels that share less border than this are not neighbours."), 0.0, minimum=0),
    Parameter("LINKS", "table", _("Links (instead of derived neighbours)"),
              _("A table or line layer with from_id and to_id, as Find neighbours writes. A line "
                "without ids joins the parcels under its ends.")),
    Parameter("SOLVER", "choice", _("Solver for the published models"),
              _("The automatic method ignores this."), 0,
              (("scip", _("SCIP")), ("cp-sat", _("CP-SAT")))),
    Parameter("TIME_LIMIT", "number", _("Time limit (seconds)"),
              _("For building and solving. The best plan so far is then returned, with its gap."),
              60.0, minimum=0),
    Parameter("TARGET_GAP", "number", _("Stop at a gap of (percent)"),
              _("Stop once no plan can be better by more than this."), 0.01, minimum=0),
    Parameter("THREADS", "integer", _("Processor cores"),
              _("Unset or 0 uses all cores."), minimum=0, maximum=1024),
    Parameter("SEED", "integer", _("Random seed"),
              _("Another seed may find another plan of equal value."), 0,
              minimum=0, maximum=2**31 - 1),
    Parameter("GOAL", "choice", _("Goal"),
              _("What makes one region better than another."), 0,
              (("cost", _("Least cost")), ("benefit", _("Most benefit")),
               ("size", _("Largest size")), ("compact", _("Most compact (proximity degree)")))),
    Parameter("PARCEL_COUNT", "integer", _("Number of parcels"),
              _("Select exactly this many parcels."), minimum=1),
    Parameter("MAX_PARCELS", "integer", _("Most parcels"),
              _("Select at most this many parcels."), minimum=1),
    Parameter("MIN_SIZE", "number", _("Smallest size (in the size unit)"),
              _("The least size of the region, or of each area."), minimum=0),
    Parameter("MAX_SIZE", "number", _("Largest size (in the size unit)"),
              _("The greatest size of the region, or of each area."), minimum=0),
    Parameter("BUDGET", "number", _("Budget (in the cost field's unit)"),
              _("The most that the whole plan may cost.")),
    Parameter("MIN_BENEFIT", "number", _("Least benefit (in the benefit field's unit)"),
              _("The least benefit that the whole plan must bring.")),
    Parameter("MAX_CLUSTERS", "integer", _("Most separate pieces"),
              _("1 asks for one contiguous region. 0 drops contiguity."), 1, minimum=0),
    Parameter("MIN_PROXIMITY", "number", _("Least proximity degree (0 to 1)"),
              _("0 allows the loosest region of this many parcels, and 1 only the most compact. "
                "Needs a number of parcels."), minimum=0, maximum=1),
    Parameter("MAX_BORDER", "number", _("Longest outer border (metres)"),
              _("Caps the length of the plan's outline, holes included."), minimum=0),
    Parameter("BORDER_WEIGHT", "number", _("Penalty per metre of outer border"),
              _("In the goal's unit. A higher penalty gives rounder shapes."), minimum=0),
    Parameter("NO_HOLES", "flag", _("Allow no holes"),
              _("The plan may enclose no unselected parcel."), False),
    Parameter("ALTERNATIVES", "integer", _("Alternative plans"),
              _("How many next best plans to find. They share the time limit."), 0,
              minimum=0, maximum=1000),
    Parameter("MIN_DIFFERENCE", "number", _("Alternatives differ by (percent of size)"),
              _("Of any two plans, at least this much of each lies outside the other."), 20.0,
              minimum=0, maximum=100),
    Parameter("MODEL", "choice", _("Method"),
              _("The published models give the same optimum, far more slowly."), 0,
              (("automatic", _("Automatic (fastest)")), ("williams", _("Williams tree model")),
               ("shirabe", _("Shirabe flow model")))),
    Parameter("AREA_COUNT", "integer", _("Number of areas"),
              _("At most this many areas."), minimum=1),
    Parameter("AREA_BUDGET", "number", _("Budget for each area (in the cost field's unit)"),
              _("The most that one area may cost.")),
    Parameter("KEEP_APART", "flag", _("Keep areas apart"),
              _("No two areas may be neighbours."), False),
    Parameter("VARY", "choice", _("What to vary"),
              _("Size is the smallest size under the least-cost goal, and otherwise the largest."),
              0,
              (("size", _("Size")), ("parcels", _("Number of parcels")), ("budget", _("Budget")),
               ("clusters", _("Most separate pieces")), ("proximity", _("Least proximity degree")),
               ("areas", _("Number of areas")))),
    Parameter("FROM", "number", _("From"), _("The first value of the range.")),
    Parameter("TO", "number", _("To"), _("The last value of the range.")),
    Parameter("STEPS", "integer", _("Steps"),
              _("How many evenly spaced values to solve, both ends included. The time limit holds "
                "for each."), 10, minimum=1, maximum=1000),
    Parameter("CONTIGUITY_PRICE", "flag", _("Show the price of contiguity"),
              _("Also solve each step without contiguity, and find the fewest pieces that reach "
                "that value."), False),
    Parameter("PLAN", "expression", _("Parcels in the plan"),
              _("An expression that is true for the plan's parcels. With no expression, field or "
                "layer, the plan is the whole input, such as your selected features.")),
    Parameter("PLAN_FIELD", "field", _("Field that names each parcel's region"),
              _("Parcels with NULL, 0 or empty text are outside the plan.")),
    Parameter("PLAN_LAYER", "polygons", _("Layer that holds the plan"),
              _("The plan is the parcels under these polygons. A region_id field, if there is one, "
                "names the regions.")),
)

AREAS_MODEL = Parameter(
    "MODEL", "choice", PARAMETERS["MODEL"].label, PARAMETERS["MODEL"].help, 0,
    (("automatic", _("Automatic (fastest)")),
     ("murray-church", _("Murray and Church flow model (1)–(9)")),
     ("per-area", _("Murray and Church per-area model (10)–(17)"))))

SELECTED = Output("OUTPUT", "polygons", _("Selected parcels"),
                  _("The plan's parcels as they are in the input, with region_id."), "parcels")
REGIONS = Output("REGIONS", "polygons", _("Regions"),
                 _("One polygon for each region, with its totals."), "regions")
CROSSINGS = Output("CROSSINGS", "lines", _("Crossings"),
                   _("The gaps and added links that hold the plan together."), "crossings")
REPORT = Output("REPORT", "html", _("Report"), _("One page that opens offline and prints."))
MPS = Output("MPS", "mps", _("Published model as an MPS file"),
             _("For another solver. Needs a published model as the method."))
PLANS = Output("PLANS", "polygons", _("Alternative plans"),
               _("The parcels of every plan, with plan_id. Plan 1 is the best."), "plans")
FREQUENCY = Output("FREQUENCY", "polygons", _("How often each parcel is chosen"),
                   _("The parcels of any plan, with the number and share of plans."), "frequency")
TOTALS = (
    Output("REGION_COUNT", "number", _("Number of regions")),
    Output("SELECTED_COUNT", "number", _("Number of parcels")),
    Output("TOTAL_SIZE", "number", _("Total size")),
    Output("TOTAL_COST", "number", _("Total cost, without any penalty")),
    Output("TOTAL_BENEFIT", "number", _("Total benefit, without any penalty")),
    Output("TOTAL_BORDER", "number", _("Outer border (metres)")),
    Output("PENALTY", "number", _("Border penalty")),
    Output("OBJECTIVE", "number", _("The plan's value, with any penalty")),
)
SECONDS = Output("SOLVE_SECONDS", "number", _("Seconds spent building and solving"))
PROOF = (
    Output("BOUND", "number", _("Proven limit on any plan's value")),
    Output("GAP", "number", _("Gap between value and bound (percent)")),
    Output("STATUS", "text", _("Status: optimal or feasible")),
    SECONDS,
)
PROXIMITY = (
    Output("PROXIMITY", "number", _("Proximity degree, c")),
    Output("RAW_PROXIMITY", "number", _("Raw proximity degree, c′")),
    Output("PROXIMITY_MIN", "number", _("Least raw proximity, c_min")),
    Output("PROXIMITY_MAX", "number", _("Greatest raw proximity, c_max")),
)
# fmt: on
