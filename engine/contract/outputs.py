"""The files and figures that several algorithms give. Their names are public."""

from __future__ import annotations

from dataclasses import dataclass

from .text import later as _


@dataclass(frozen=True)
class Output:
    """`kind` is polygons, lines, points, table, html or mps, or else number, text or flag."""

    name: str
    kind: str
    label: str
    help: str = ""
    style: str = ""

    @property
    def is_layer(self) -> bool:
        return self.kind in ("polygons", "lines", "points", "table")

    @property
    def is_file(self) -> bool:
        return self.is_layer or self.kind in ("html", "mps")


# fmt: off
SELECTED = Output("OUTPUT", "polygons", _("Selected parcels"),
                  _("The plan's parcels as they are in the input, with region_id."), "parcels")
REGIONS = Output("REGIONS", "polygons", _("Regions"),
                 _("One polygon for each region, with its totals."), "regions")
CROSSINGS = Output("CROSSINGS", "lines", _("Crossings"),
                   _("The gaps and added links that hold the plan together."), "crossings")
FLAGS = Output("FLAGS", "points", _("Flags"),
               _("A point for each thing to look at before acting, such as a narrow link."),
               "flags")
REPORT = Output("REPORT", "html", _("Report"), _("One page that opens offline and prints."))
MPS = Output("MPS", "mps", _("Published model as an MPS file"),
             _("For another solver. Needs a published model as the method."))
PLANS = Output("PLANS", "polygons", _("Alternative plans"),
               _("The parcels of every plan, with plan_id. Plan 1 is the best."), "plans")
FREQUENCY = Output("FREQUENCY", "polygons", _("How often each parcel is chosen"),
                   _("The parcels of any plan, with the number and share of plans."), "frequency")
ATTAINMENT = Output("ATTAINMENT", "table", _("Attainment of the targets"),
                    _("A row for each target, with how much of it the plan holds."))
IMPORTANCE = Output("IMPORTANCE", "polygons", _("Importance of each parcel"),
                    _("The plan's parcels, with how much worse the best plan is without each. "
                      "These solves share the time limit."), "importance")
PLAN_FILES = (SELECTED, REGIONS, REPORT, CROSSINGS, FLAGS, ATTAINMENT)
TOTALS = (
    Output("REGION_COUNT", "number", _("Number of regions")),
    Output("SELECTED_COUNT", "number", _("Number of parcels")),
    Output("TOTAL_SIZE", "number", _("Total size")),
    Output("TOTAL_COST", "number", _("Total cost, without any penalty")),
    Output("TOTAL_BENEFIT", "number", _("Total benefit, without any penalty")),
    Output("TOTAL_BORDER", "number", _("Outer border (metres)")),
    Output("NARROWEST_LINK", "number", _("Narrowest link that the plan needs (metres)")),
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
# Under a shape allowance, OBJECTIVE, BOUND and GAP are the border's, and these are the goal's.
BEST = (
    Output("BEST_VALUE", "number", _("The goal's best value without the shape allowance")),
    Output("BEST_BOUND", "number", _("Proven limit on the goal's value")),
)
PROXIMITY = (
    Output("PROXIMITY", "number", _("Proximity degree, c")),
    Output("RAW_PROXIMITY", "number", _("Raw proximity degree, c′")),
    Output("PROXIMITY_MIN", "number", _("Least raw proximity, c_min")),
    Output("PROXIMITY_MAX", "number", _("Greatest raw proximity, c_max")),
)
# fmt: on
