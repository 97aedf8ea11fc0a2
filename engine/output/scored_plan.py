"""A plan with its figures, and the layers that show it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..contract.choices import Goal
from ..contract.layer import Table
from ..contract.palette import REGIONS
from ..contract.parameters import QUANTITY_FIELDS, Settings
from ..landscape.landscape import Landscape
from ..landscape.lines import links_table
from ..landscape.links import ADDED, GAP, Links
from ..landscape.targets import Target, targets_of
from ..model.arrays import Ints, Shapes, members, totals, unlabelled
from ..model.graph import Graph
from ..model.rounding import SUMMED
from .attainment import Attainment, attainment_table
from .dissolving import dissolved
from .flags.flag import Flag
from .flags.joints import holding_links
from .flags.survey import flags_of, flags_table

QUANTITIES = ("count", "size", "cost", "benefit", "border")
COLOURS = len(REGIONS)


class ScoredPlan:
    """`regions` lists each region's parcels, in the order of their region_id.

    `settings` are those of a trade-off's step, where they differ from the run's.
    """

    def __init__(
        self, landscape: Landscape, regions: Sequence[Ints], settings: Settings | None = None
    ) -> None:
        self.settings = settings or landscape.settings
        self.landscape, self.regions, verifier = landscape, regions, landscape.verifier
        self.region_of = unlabelled(len(landscape.shapes))
        for index, parcels in enumerate(regions):
            self.region_of[parcels] = index
        self.figures = [
            {name: float(verifier.measure(name, parcels.tolist())) for name in QUANTITIES}
            for parcels in regions
        ]
        self.totals = {name: math.fsum(one[name] for one in self.figures) for name in QUANTITIES}
        # Regions may overlap each other.
        chosen, overlaps = self.region_of >= 0, landscape.parcels.overlaps
        repeated = overlaps.size * overlaps.parcels.repeats(chosen)
        self.totals["size"] = math.fsum([*landscape.parcels.size[chosen], *-repeated])
        for name in ("cost", "benefit"):  # values that cancel leave only their rounding
            magnitude = np.abs(landscape.parcels.column(name)[chosen]).sum()
            if abs(self.totals[name]) <= SUMMED * magnitude:
                self.totals[name] = 0.0
        self.pieces = [len(verifier.pieces(parcels.tolist())) for parcels in regions]

    @staticmethod
    def of_region(
        landscape: Landscape, labels: Ints, settings: Settings | None = None
    ) -> ScoredPlan:
        """Each cluster is a region, the largest first."""
        parcels, verifier = landscape.parcels, landscape.verifier
        clusters = members(parcels.graph.components(labels >= 0))
        clusters.sort(key=lambda one: (-parcels.size[one].sum(), -len(one)))
        plan = ScoredPlan(landscape, clusters, settings)
        # Clusters that are not linked may still share a border, which is then no outer border.
        plan.totals["border"] = verifier.measure("border", np.flatnonzero(labels >= 0).tolist())
        return plan

    @staticmethod
    def of_areas(
        landscape: Landscape, labels: Ints, settings: Settings | None = None
    ) -> ScoredPlan:
        """The area with the most benefit comes first, or without that field the largest."""
        worth = landscape.parcels.column("benefit" if landscape.settings.benefit_field else "size")
        areas = sorted(members(labels), key=lambda one: -worth[one].sum())
        return ScoredPlan(landscape, areas, settings)

    def values(self) -> dict[str, Any]:
        totals, settings = self.totals, self.settings
        values = {
            "REGION_COUNT": len(self.regions),
            "SELECTED_COUNT": int(totals["count"]),
            "TOTAL_SIZE": totals["size"],
            "TOTAL_COST": self.total("cost"),
            "TOTAL_BENEFIT": self.total("benefit"),
            "TOTAL_BORDER": totals["border"],
            "NARROWEST_LINK": min(self.holding_links.length.tolist(), default=None),
            "PENALTY": (settings.border_weight or 0.0) * totals["border"],
        }
        if settings.goal is Goal.SHORTFALL:
            values["GOAL_VALUE"] = math.fsum(one.shortfall for one in self.attainment)
        return values

    @cached_property
    def targets(self) -> list[Target]:
        return targets_of(self.landscape, self.settings)

    @cached_property
    def attainment(self) -> list[Attainment]:
        return [Attainment.of(target, self.region_of >= 0) for target in self.targets]

    def total(self, quantity: str) -> float | None:
        return self._if_given(quantity, self.totals)

    def _if_given(self, quantity: str, figures: dict[str, float]) -> float | None:
        field = QUANTITY_FIELDS.get(quantity)
        return None if field and not self.landscape.settings.is_set(field) else figures[quantity]

    @cached_property
    def colours(self) -> list[int]:
        """A colour number for each region, which no region that touches it shares."""
        if len(self.regions) < 2:
            return [0] * len(self.regions)
        touching = self.landscape.touching(self.region_of >= 0)
        pairs = self.region_of[np.concatenate([self.landscape.links.pairs, touching])]
        graph = Graph(
            len(self.regions), pairs[(pairs >= 0).all(axis=1) & (np.diff(pairs)[:, 0] != 0)]
        )
        colours = unlabelled(len(self.regions))
        for region in range(len(colours)):
            used = set(colours[graph.neighbours(region)].tolist())
            choices = [(region + step) % COLOURS for step in range(COLOURS)]
            choices += range(COLOURS, len(used) + COLOURS + 1)
            colours[region] = next(colour for colour in choices if colour not in used)
        return colours.tolist()

    @cached_property
    def dissolved(self) -> Shapes:
        """On the working plane."""
        return dissolved(self.landscape, self.regions)

    @property
    def _margin(self) -> float:
        ground = self.landscape.ground
        return self.landscape.settings.gap_tolerance * ground.stretch / 2 + 2 * ground.noise

    @cached_property
    def widened(self) -> Shapes:
        """Each region, grown just enough to close the gaps that the tolerance crosses."""
        return shapely.buffer(self.dissolved, self._margin, join_style="mitre")

    @cached_property
    def footprints(self) -> Shapes:
        """Each region with those gaps filled."""
        if not self.landscape.settings.gap_tolerance:
            return self.dissolved
        closed = shapely.buffer(
            self.widened, self.landscape.ground.noise - self._margin, join_style="mitre"
        )
        return shapely.union(closed, self.dissolved)

    @cached_property
    def crossings(self) -> Ints:
        """The fewest gap crossings and added links that hold each region together."""
        is_crossing = self.inner_links.of_kind(GAP, ADDED)
        weight = is_crossing * (1 + 1 / (1 + self.inner_links.length))  # wide frontages first
        forest = self.inner_graph.lightest_forest(self.region_of >= 0, weight)
        return self._inner[forest[is_crossing[forest]]]

    @cached_property
    def _inner(self) -> Ints:
        return np.flatnonzero(self.region_within(self.landscape.links.pairs) >= 0)

    @cached_property
    def inner_links(self) -> Links:
        """The links between parcels of one region."""
        return self.landscape.links.only(self._inner)

    @cached_property
    def inner_graph(self) -> Graph:
        return Graph(len(self.region_of), self.inner_links.pairs)

    @cached_property
    def holding_links(self) -> Links:
        return holding_links(self)

    @property
    def needs_contiguity(self) -> bool:
        return self.settings.asks_for_areas or self.settings.max_clusters > 0

    @cached_property
    def flags(self) -> list[Flag]:
        return flags_of(self)

    @property
    def source_rows(self) -> Ints:
        """The input's rows that are in the plan."""
        parcel = self.landscape.parcel_of_row
        return np.flatnonzero((parcel >= 0) & (self.region_of[parcel] >= 0))

    def parcels_table(self) -> Table:
        parcel, rows = self.landscape.parcel_of_row, self.source_rows
        ids = [[int(region) + 1] for region in self.region_of[parcel[rows]]]
        table = Table({"region_id": "int"}, ids, rows.tolist(), colours=self.colours)
        if self.landscape.settings.connectors:
            table.fields["connector"] = "int"
            for row, is_connector in zip(ids, self.landscape.connectors[parcel[rows]]):
                row.append(int(is_connector))
        return table

    def region_within(self, pairs: Ints) -> Ints:
        """The region that holds both parcels of each pair, or -1."""
        one, other = self.region_of[pairs.T]
        return np.where(one == other, one, -1)

    @cached_property
    def compactness(self) -> list[float]:
        """Polsby and Popper's ratio for the ground that each region covers; 1 for a circle."""
        landscape, chosen = self.landscape, self.region_of >= 0
        ground, count = landscape.ground, len(self.regions)
        area = totals(self.region_of[chosen], ground.areas(landscape.shapes[chosen]), count)
        border = np.array([figures["border"] for figures in self.figures])
        overlapping = np.setdiff1d(self.region_within(landscape.overlapping.pairs), [-1])
        if len(overlapping):
            gaps = landscape.possible.only(landscape.possible.of_kind(GAP))
            frontage = totals(self.region_within(gaps.pairs) + 1, gaps.length, count + 1)[1:]
            covered = self.dissolved[overlapping]
            area[overlapping] = ground.areas(covered)
            border[overlapping] = ground.perimeters(covered) - 2 * frontage[overlapping]
        return np.minimum(1.0, 4 * math.pi * area / np.maximum(border, 1e-9) ** 2).tolist()

    def region_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "region_id": index + 1,
                "parcels": int(figures["count"]),
                "size": figures["size"],
                "cost": self._if_given("cost", figures),
                "benefit": self._if_given("benefit", figures),
                "border": figures["border"],
                "compactness": self.compactness[index],
                "pieces": self.pieces[index],
            }
            for index, figures in enumerate(self.figures)
        ]

    def tables(self) -> dict[str, Table]:
        tables, wanted = {"OUTPUT": self.parcels_table()}, self.landscape.settings.wanted
        if "REGIONS" in wanted:
            rows = self.region_rows()
            whole = ("region_id", "parcels", "pieces")
            outlines = [
                shapely.multipolygons(shapely.get_parts(shape))
                for shape in self.landscape.ground.from_plane(self.dissolved)
            ]
            tables["REGIONS"] = Table(
                {name: "int" if name in whole else "float" for name in rows[0]},
                [list(row.values()) for row in rows],
                geometries=shapely.to_wkb(outlines, hex=True).tolist(),
                geometry_type="MultiPolygon",
                colours=self.colours,
            )
        if "CROSSINGS" in wanted:
            tables["CROSSINGS"] = links_table(
                self.landscape, self.landscape.links.only(self.crossings), whole=False
            )
        if "ATTAINMENT" in wanted:
            tables["ATTAINMENT"] = attainment_table(self)
        if "FLAGS" in wanted:
            tables["FLAGS"] = flags_table(self)
        return tables


def plans_table(plans: Sequence[tuple[int, ScoredPlan]]) -> Table:
    """Several plans in one layer, each under its plan_id."""
    rows: list[list[Any]] = []
    source_rows: list[int] = []
    fields = {"plan_id": "int", "region_id": "int"}
    for plan_id, plan in plans:
        table = plan.parcels_table()
        fields.update(table.fields)
        rows += [[plan_id, *row] for row in table.rows]
        source_rows += table.source_rows or []
    return Table(fields, rows, source_rows)
