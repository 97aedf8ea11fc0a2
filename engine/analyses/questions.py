"""The problem that some settings ask, on a landscape."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Callable, TypeVar

from ..contract.choices import Goal
from ..contract.errors import NoPlanError
from ..contract.parameter import Scope
from ..contract.parameters import PARAMETERS, Settings
from ..contract.settings import label
from ..contract.text import tr
from ..landscape.distances import pairs_closer_than
from ..landscape.landscape import Landscape
from ..landscape.passages import passages_of
from ..landscape.targets import targets_of
from ..model.graph import Graph
from ..model.problem import TARGET, AreasProblem, Limit, Problem, RegionProblem
from ..model.rules.apart import Apart
from ..model.rules.extent import MaxExtent
from ..model.rules.holes import NoHoles
from ..model.rules.min_width import MinWidth
from ..model.rules.rule import Rule
from ..model.shortfall import SoftFloor
from ..model.width.passages import Passages

RULE_PARAMETERS = ("NO_HOLES", "KEEP_APART", "MAX_EXTENT", "MIN_DISTANCE", "MIN_WIDTH")

_Problem = TypeVar("_Problem", bound=Problem)


class Questions:
    """Rules can take long to prepare, so that is done once, and ends when `stop` says so."""

    def __init__(self, landscape: Landscape, stop: Callable[[], bool]) -> None:
        self.landscape, self._stop = landscape, stop
        self._rules: dict[tuple[str, float, bool], Rule] = {}
        self._passages: Passages | None = None

    def problem(self, settings: Settings) -> Problem:
        return self.areas(settings) if settings.asks_for_areas else self.region(settings)

    def region(self, settings: Settings) -> RegionProblem:
        """Without the proximity limit, which first needs its range."""
        proximity = settings.goal is Goal.COMPACT or settings.min_proximity is not None
        parcels = self.landscape.with_distances() if proximity else self.landscape.parcels
        problem = RegionProblem(
            parcels,
            settings.goal.quantity,
            settings.goal.maximise,
            rules=self.rules(settings),
            border_weight=settings.border_weight or 0.0,
            clusters=settings.max_clusters,
        )
        return self._with_limits(problem, settings)

    def areas(self, settings: Settings) -> AreasProblem:
        parcels, rules = self.landscape.parcels, self.rules(settings)
        goal, patches = "benefit" if settings.benefit_field else "size", parcels.overlaps.parcels
        if goal == "size" and len(patches):  # or the same ground would count for two areas
            pairs = {
                pair
                for index in range(len(patches))
                for pair in itertools.combinations(sorted(patches[index].tolist()), 2)
            }
            rules += (Apart("OVERLAPS", Graph(len(parcels), sorted(pairs))),)
        problem = AreasProblem(
            parcels,
            goal,
            rules=rules,
            border_weight=settings.border_weight or 0.0,
            area_count=settings.area_count or 1,
        )
        return self._with_limits(problem, settings)

    def _with_limits(self, problem: _Problem, settings: Settings) -> _Problem:
        """Those of the parameters, the targets and the connectors, with their columns."""
        limits, soft_floors, columns = list(limits_of(settings)), [], {}
        for target in targets_of(self.landscape, settings):
            quantity, least = TARGET + target.field, target.least
            columns[quantity] = target.amounts
            if problem.goal == "shortfall":
                if least is not None and least > 0 and target.weight:
                    soft_floors.append(SoftFloor(quantity, least, target.weight))
                least = None
            lower = -math.inf if least is None or (least <= 0 <= target.amounts.min()) else least
            if (lower, target.most) != (-math.inf, None):
                limits.append(
                    Limit(quantity, lower, math.inf if target.most is None else target.most)
                )
        if self.landscape.connectors.any() and settings.max_connector_share < 100:
            ground, marks = (problem.parcels.columns[name] for name in ("ground", "connector"))
            columns["connectors"] = ground * (marks - settings.max_connector_share / 100)
            limits.append(Limit("connectors", upper=0.0, each=True))
        parcels = problem.parcels.with_columns(**columns)
        return replace(
            problem, parcels=parcels, limits=tuple(limits), soft_floors=tuple(soft_floors)
        )

    def rules(self, settings: Settings) -> tuple[Rule, ...]:
        in_one_piece = settings.asks_for_areas or settings.max_clusters == 1
        asked = ((name, settings.value_of(name), in_one_piece) for name in RULE_PARAMETERS)
        keys = [key for key in asked if key[1] or (key[0], key[1]) == ("MAX_EXTENT", 0)]
        self._rules = {key: self._rules.get(key) or self._prepared(*key) for key in keys}
        return tuple(self._rules.values())

    def _prepared(self, name: str, metres: float, in_one_piece: bool) -> Rule:
        landscape, ground, parcels = self.landscape, self.landscape.ground, self.landscape.parcels
        if name == "KEEP_APART":
            return Apart(name, parcels.graph)
        if name == "MAX_EXTENT":
            links = None if in_one_piece else parcels.graph
            return MaxExtent(metres, landscape.centres, ground.lengths, ground.most_stretch, links)
        if name == "NO_HOLES" and (surroundings := landscape.surroundings(self._stop)):
            return NoHoles(surroundings)
        if name == "MIN_DISTANCE":
            close = pairs_closer_than(landscape.shapes, parcels.allowed, ground, metres, self._stop)
            if close is not None:
                return Apart(name, Graph(len(parcels), close), metres)
        if name == "MIN_WIDTH":
            self._passages = self._passages or passages_of(landscape, self._stop)
            if self._passages is not None:
                return MinWidth(metres, self._passages, parcels, in_one_piece, self._stop)
        message = tr(
            "The time ran out while the layer was prepared for {parameter}. Raise the time limit.",
            parameter=label(name),
        )
        raise NoPlanError(message, proven=False)


def limits_of(settings: Settings) -> tuple[Limit, ...]:
    """One for each total that some parameter limits."""
    ranges: dict[tuple[str, bool], tuple[float, float]] = {}
    for parameter in PARAMETERS.values():
        value, limits = settings.value_of(parameter.name), parameter.limits
        if limits is None or value is None:
            continue
        each = limits.scope is Scope.PIECE or (
            limits.scope is Scope.REGION and settings.asks_for_areas
        )
        lower, upper = ranges.get((limits.quantity, each), (-math.inf, math.inf))
        lower = max(lower, value) if limits.least else lower
        ranges[limits.quantity, each] = lower, min(upper, value) if limits.most else upper
    return tuple(Limit(quantity, *ends, each) for (quantity, each), ends in ranges.items())
