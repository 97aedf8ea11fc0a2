"""Every parameter, defined once for QGIS, the command, the Python API and the engine.

Names, choice order and defaults are public: add, but never change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from . import choices
from .layer import Layer
from .parameter import Parameter, Scope, Sum, parameter
from .text import later as _


# fmt: off
@dataclass(frozen=True)
class Settings:
    """One run's parameters. Each is public under its name in upper case."""

    input: Layer = parameter(
        "polygons", _("Parcels"), _("The polygons to choose from: parcels, stands or grid cells."))
    id_field: str | None = parameter(
        "field", _("ID field"),
        _("Names parcels in messages and links. Without it, the feature id does."))
    cost_field: str | None = parameter(
        "field", _("Cost field"),
        _("What each whole parcel costs. Parcels with NULL are left out."), quantity="cost")
    benefit_field: str | None = parameter(
        "field", _("Benefit field"),
        _("What each whole parcel is worth. Parcels with NULL are left out. Without it, areas are "
          "worth their size."), quantity="benefit")
    size_field: str | None = parameter(
        "field", _("Size field (instead of measured area)"),
        _("Each parcel's size. Size limits are then in this field's unit."))
    size_unit: choices.SizeUnit = parameter(
        "choice", _("Size unit"), _("The unit of measured area, and so of the size limits."),
        choices.SizeUnit.HECTARES)
    stacked_values: choices.StackedValues = parameter(
        "choice", _("Cost and benefit of stacked polygons"),
        _("Identical polygons, such as the flats of one building, are one parcel. Add up their "
          "rows, or count a value once if every row repeats it."), choices.StackedValues.SUM)
    lock_in: str | None = parameter(
        "expression", _("Parcels that must be selected"),
        _("An expression that is true for parcels that every plan must hold."))
    lock_out: str | None = parameter(
        "expression", _("Parcels that may not be selected"),
        _("An expression that is true for parcels that no plan may hold."))
    open_ground: str | None = parameter(
        "expression", _("Streets, rivers and other open ground"),
        _("An expression that is true for polygons that are never selected, but that the gap "
          "tolerance crosses."))
    adjacency: choices.Adjacency = parameter(
        "choice", _("Neighbours share"),
        _("Whether touching at a corner makes two parcels neighbours."), choices.Adjacency.ROOK)
    gap_tolerance: float = parameter(
        "number", _("Cross roads and gaps up to (metres)"),
        _("Parcels that face each other across a gap this narrow are neighbours."), 0.0, minimum=0)
    min_shared_border: float = parameter(
        "number", _("Shortest border that counts (metres)"),
        _("Parcels that share less border than this are not neighbours."), 0.0, minimum=0)
    links: Layer | None = parameter(
        "table", _("Links (instead of derived neighbours)"),
        _("A table or line layer with from_id and to_id, as Find neighbours writes. A line "
          "without ids joins the parcels under its ends."))
    solver: choices.Solver = parameter(
        "choice", _("Solver for the published models"), _("The automatic method ignores this."),
        choices.Solver.SCIP)
    time_limit: float = parameter(
        "number", _("Time limit (seconds)"),
        _("For all that follows the measuring of the layer. The best plan so far is then "
          "returned, with its gap."),
        60.0, minimum=0)
    target_gap: float = parameter(
        "number", _("Stop at a gap of (percent)"),
        _("Stop once no plan can be better by more than this."), 0.01, minimum=0)
    threads: int | None = parameter(
        "integer", _("Processor cores"), _("Unset or 0 uses all cores."), minimum=0, maximum=1024)
    seed: int = parameter(
        "integer", _("Random seed"), _("Another seed may find another plan of equal value."),
        0, minimum=0, maximum=2**31 - 1)
    goal: choices.Goal = parameter(
        "choice", _("Goal"), _("What makes one region better than another."), choices.Goal.COST)
    parcel_count: int | None = parameter(
        "integer", _("Number of parcels"), _("Select exactly this many parcels."),
        minimum=1, limits=Sum("count", least=True, most=True))
    max_parcels: int | None = parameter(
        "integer", _("Most parcels"), _("Select at most this many parcels."),
        minimum=1, limits=Sum("count", most=True))
    min_size: float | None = parameter(
        "number", _("Smallest size (in the size unit)"),
        _("The least size of the region, or of each area."),
        minimum=0, limits=Sum("size", Scope.REGION, least=True))
    max_size: float | None = parameter(
        "number", _("Largest size (in the size unit)"),
        _("The greatest size of the region, or of each area."),
        minimum=0, limits=Sum("size", Scope.REGION, most=True))
    budget: float | None = parameter(
        "number", _("Budget (in the cost field's unit)"),
        _("The most that the whole plan may cost."), limits=Sum("cost", most=True))
    min_benefit: float | None = parameter(
        "number", _("Least benefit (in the benefit field's unit)"),
        _("The least benefit that the whole plan must bring."), limits=Sum("benefit", least=True))
    target_fields: Sequence[str] | None = parameter(
        "fields", _("Fields with a target"),
        _("Such as the amount of each habitat in a parcel. NULL counts as 0."))
    target_percent: float | None = parameter(
        "number", _("Target (percent of each field's total)"),
        _("The plan holds at least this much of each target field's total over the layer."),
        minimum=0, maximum=100)
    targets: Layer | None = parameter(
        "table", _("Table of targets"),
        _("A row for each field, with the columns field, least, most and weight. A value is an "
          "amount, or a share such as 30%. Its rows override the target percent."))
    connectors: str | None = parameter(
        "expression", _("Connectors"),
        _("An expression that is true for parcels that may join an area, but are not treated or "
          "bought: they add no size, cost, benefit or target amount."))
    max_connector_share: float = parameter(
        "number", _("Most connectors (percent of each area's ground)"),
        _("Of each area, or of each piece of a region."), 50.0, minimum=0, maximum=100)
    max_clusters: int = parameter(
        "integer", _("Most separate pieces"),
        _("1 asks for one contiguous region. 0 drops contiguity."), 1, minimum=0)
    min_proximity: float | None = parameter(
        "number", _("Least proximity degree (0 to 1)"),
        _("0 allows the loosest region of this many parcels, and 1 only the most compact. Needs "
          "a number of parcels."), minimum=0, maximum=1)
    max_border: float | None = parameter(
        "number", _("Longest outer border (metres)"),
        _("Caps the length of the plan's outline, holes included."),
        minimum=0, limits=Sum("border", most=True))
    border_weight: float | None = parameter(
        "number", _("Penalty per metre of outer border"),
        _("In the goal's unit. A higher penalty gives rounder shapes."), minimum=0)
    shape_allowance: float | None = parameter(
        "number", _("Allowance for a better shape (percent)"),
        _("Of the plans that are at most this much worse than the best, take the one with the "
          "shortest outer border. 10 is a good start. 0 only breaks ties."), minimum=0)
    min_width: float | None = parameter(
        "number", _("Least width (metres)"),
        _("A disc this wide, staying inside a piece or area, can travel to touch each of its "
          "parcels. Gaps that the tolerance crosses count as inside."), minimum=0)
    max_extent: float | None = parameter(
        "number", _("Greatest extent (metres)"),
        _("No two parcels of one piece or area have centroids further apart."), minimum=0)
    min_cluster_size: float | None = parameter(
        "number", _("Smallest piece (in the size unit)"),
        _("The least size of each separate piece."),
        minimum=0, limits=Sum("size", Scope.PIECE, least=True))
    min_distance: float | None = parameter(
        "number", _("Least distance between areas (metres)"),
        _("From edge to edge, between any two areas."), minimum=0)
    no_holes: bool = parameter(
        "flag", _("Allow no holes"), _("The plan may enclose no unselected parcel."), False)
    alternatives: int = parameter(
        "integer", _("Alternative plans"),
        _("How many next best plans to find. They share the time limit."),
        0, minimum=0, maximum=1000)
    min_difference: float = parameter(
        "number", _("Alternatives differ by (percent of size)"),
        _("Of any two plans, at least this much of each lies outside the other."),
        20.0, minimum=0, maximum=100)
    model: choices.Method = parameter(
        "choice", _("Method"), _("The published models give the same optimum, far more slowly."),
        choices.Method.AUTOMATIC, choices=choices.REGION_METHODS)
    area_count: int | None = parameter(
        "integer", _("Number of areas"), _("At most this many areas."), minimum=1)
    area_budget: float | None = parameter(
        "number", _("Budget for each area (in the cost field's unit)"),
        _("The most that one area may cost."), limits=Sum("cost", Scope.PIECE, most=True))
    keep_apart: bool = parameter(
        "flag", _("Keep areas apart"), _("No two areas may be neighbours."), False)
    vary: choices.Vary = parameter(
        "choice", _("What to vary"),
        _("Size is the smallest size for least cost or fewest parcels, and otherwise the largest."),
        choices.Vary.SIZE)
    from_: float = parameter("number", _("From"), _("The first value of the range."))
    to: float = parameter("number", _("To"), _("The last value of the range."))
    steps: int = parameter(
        "integer", _("Steps"),
        _("How many evenly spaced values to solve, both ends included. The time limit holds for "
          "each."), 10, minimum=1, maximum=1000)
    contiguity_price: bool = parameter(
        "flag", _("Show the price of contiguity"),
        _("Also solve each step without contiguity, and find the fewest pieces that reach that "
          "value."), False)
    plan: str | None = parameter(
        "expression", _("Parcels in the plan"),
        _("An expression that is true for the plan's parcels. With no expression, field or "
          "layer, the plan is the whole input, such as your selected features."))
    plan_field: str | None = parameter(
        "field", _("Field that names each parcel's region"),
        _("Parcels with NULL, 0 or empty text are outside the plan."))
    plan_layer: Layer | None = parameter(
        "polygons", _("Layer that holds the plan"),
        _("The plan is the parcels under these polygons. A region_id field, if there is one, "
          "names the regions."))
    wanted: tuple[str, ...] = ()  # the files that are asked for
    # fmt: on

    @property
    def asks_for_areas(self) -> bool:
        return self.area_count is not None

    def value_of(self, name: str) -> Any:
        return getattr(self, PARAMETERS[name].attribute)

    def is_set(self, name: str) -> bool:
        """Whether a parameter differs from its default."""
        return bool(self.value_of(name) != PARAMETERS[name].default)

    def with_values(self, values: dict[str, Any]) -> Settings:
        return replace(self, **{PARAMETERS[name].attribute: one for name, one in values.items()})


PARAMETERS = {
    name: Parameter(name, **one.metadata)
    for one in fields(Settings)
    if one.metadata and (name := one.name.rstrip("_").upper())
}
AREAS_MODEL = replace(PARAMETERS["MODEL"], choices=choices.AREAS_METHODS)
# The parameter that names each quantity's field.
QUANTITY_FIELDS = {one.quantity: one.name for one in PARAMETERS.values() if one.quantity}
