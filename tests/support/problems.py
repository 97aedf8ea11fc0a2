"""Tiny landscapes and random questions about them."""

import itertools
import math
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import shapely

from contigua.engine.model.graph import Graph
from contigua.engine.model.node_sets import NodeSets
from contigua.engine.model.parcels import Outline, Overlaps, Parcels
from contigua.engine.model.problem import AreasProblem, Limit, RegionProblem
from contigua.engine.model.rules.apart import Apart
from contigua.engine.model.rules.difference import Differs
from contigua.engine.model.rules.extent import MaxExtent
from contigua.engine.model.rules.holes import NoHoles
from contigua.engine.model.shortfall import SoftFloor


def lengths(starts, ends):
    return np.hypot(*(ends - starts).T)


@dataclass(frozen=True)
class PlacedParcels(Parcels):
    """With what the rules need. Each parcel is a point, so these are their own geometry."""

    around: Graph = None
    centres: np.ndarray = None
    ground = SimpleNamespace(lengths=lengths, stretch=1.0)

    @property
    def shapes(self):
        return shapely.points(self.centres)


def parcels_on(count, edges, **values):
    """Unit parcels on any graph. Each link is a border of length 1."""
    graph = Graph(count, sorted(map(sorted, edges)))
    defaults = {
        "size": np.ones(count),
        "cost": np.ones(count),
        "benefit": np.ones(count),
        "wetland": np.ones(count),
        "allowed": np.ones(count, bool),
        "locked_in": np.zeros(count, bool),
        "distance": np.ones(len(graph.edges)),
    }
    given = {name: np.array(value, defaults[name].dtype) for name, value in values.items()}
    outline = Outline(np.maximum(graph.degrees, 4.0), graph, np.ones(len(graph.edges)))
    fields = {**defaults, **given}
    columns = {name: fields.pop(name) for name in ("size", "cost", "benefit", "wetland")}
    return PlacedParcels(graph, columns, outline=outline, **fields)


def grid(rows, columns, **values):
    cell = np.arange(rows * columns).reshape(rows, columns)
    edges = [*zip(cell[:, :-1].flat, cell[:, 1:].flat), *zip(cell[:-1].flat, cell[1:].flat)]
    parcels = parcels_on(cell.size, edges, **values)
    rim = [(node, cell.size) for node in np.flatnonzero(parcels.graph.degrees < 4)]
    centres = np.column_stack(np.divmod(cell.ravel(), columns)).astype(float)
    return replace(parcels, around=Graph(cell.size + 1, edges + rim), centres=centres)


def areas_of(parcels, count, most, least=0.0, area_budget=None, budget=None, apart=False, **more):
    limits = [Limit("size", least, most, each=True)]
    limits += [] if area_budget is None else [Limit("cost", upper=area_budget, each=True)]
    limits += [] if budget is None else [Limit("cost", upper=budget)]
    rules = (Apart("KEEP_APART", parcels.graph),) * apart
    return AreasProblem(parcels, limits=tuple(limits), rules=rules, area_count=count, **more)


def within(parcels, metres, in_one_piece=True):
    return MaxExtent(metres, parcels.centres, lengths, 1.0, None if in_one_piece else parcels.graph)


def _values(random, count, ill_scaled):
    if ill_scaled:
        cents = random.integers(-30, 90, count) / 100
        return [
            1e9 + random.integers(0, 4, count),
            cents + random.choice([0, 0, 100_000.1, 200_000.2, -300_000.3], count),
            np.abs(cents) + random.choice([0, 0, 0, 1e10], count),
            random.integers(1, 9, count) * 1e-13,
            10 ** random.uniform(-7, 9, count),
            np.full(count, 19.99),
        ][random.integers(6)]
    return [
        random.integers(0, 5, count),
        random.integers(-4, 9, count),
        random.uniform(0, 10, count),
        random.uniform(-3, 10, count).round(1),
        10 ** random.uniform(-2, 4, count),
    ][random.integers(5)]


def random_parcels(random, count, planar, ill_scaled=False, overlapping=False):
    """Often disconnected, with locks, zero sizes, and negative, tied or far-apart values."""
    width = random.integers(2, 4)
    if planar:  # part of a triangulated strip
        edges = [(i, i + width) for i in range(count - width)]
        edges += [(i, j) for i in range(count) for j in (i + 1, i + width + 1) if j % width]
        edges = [(i, j) for i, j in edges if j < count and random.random() < 0.8]
    else:
        density = random.uniform(0.15, 0.7)
        edges = [e for e in itertools.combinations(range(count), 2) if random.random() < density]
    locks = random.random(count) * (1 if random.random() < 0.5 else 0)
    parcels = parcels_on(
        count,
        edges,
        size=random.choice([0, 0.1, 1, 1.5, 2, math.pi], count),
        **{name: _values(random, count, ill_scaled) for name in ("cost", "benefit", "wetland")},
        locked_in=locks > 0.85,
        allowed=(locks > 0.1) | (locks == 0),
        distance=random.uniform(0.5, 1.6, len(edges))
        if random.random() < 0.7
        else [1] * len(edges),
    )
    rim = [(node, count) for node in range(count) if random.random() < 0.5]
    return replace(
        parcels,
        outline=replace(parcels.outline, shared=random.uniform(0.2, 1, len(edges))),
        overlaps=_overlaps(random, parcels) if overlapping else Overlaps(),
        around=_with_way_out(count, parcels.graph.edges.tolist() + rim),
        centres=np.column_stack(np.divmod(np.arange(count), width)).astype(float),
    )


def _overlaps(random, parcels):
    """Patches under two to four parcels, which may take all of the smallest."""
    free, sets, sizes = parcels.size.copy(), [], []
    for node in random.choice(len(parcels), 4):
        nodes = np.append(node, random.permutation(parcels.graph.neighbours(node)))
        nodes = nodes[free[nodes] > 0][: random.integers(2, 5)]
        if len(nodes) > 1:
            sets.append(nodes)
            sizes.append(free[nodes].min() * random.choice([0.25, 0.5, 1]))
            free[nodes] -= sizes[-1]
    return Overlaps(NodeSets.of(sets), np.array(sizes))


def _with_way_out(count, edges):
    piece = Graph(count + 1, edges).components(np.ones(count + 1, bool))
    shut_in = np.unique(piece, return_index=True)[1]
    return Graph(count + 1, edges + [(node, count) for node in shut_in if piece[node] != piece[-1]])


def _total(parcels, quantity, some):
    repeated = parcels.overlaps.size @ parcels.overlaps.parcels.repeats(some)
    return float(parcels.column(quantity)[some].sum() - repeated * (quantity == "size"))


def random_region(
    seed,
    count=9,
    planar=False,
    shaped=False,
    proximity=False,
    pieces=False,
    shortfall=False,
    **kind,
):
    random = np.random.default_rng(seed)
    parcels = random_parcels(random, count, planar, **kind)
    sample = random.random(count) < 0.5  # a real set meets limits at its totals exactly
    parcel_count, size = max(1, int(sample.sum())), _total(parcels, "size", sample)
    options = [
        Limit("count", random.choice([parcel_count, -math.inf]), parcel_count),
        Limit("size", size * random.choice([0.7, 1]), math.inf),
        Limit("cost", upper=_total(parcels, "cost", sample)),
        Limit("benefit", lower=_total(parcels, "benefit", sample) * random.choice([0.8, 1])),
        Limit("wetland", *sorted(_total(parcels, "wetland", sample) * np.array([1, 1.3]))),
    ]
    if random.random() < 0.5:
        options[1] = Limit("size", random.choice([0, 2]), size)
    limits = [limit for limit in options if random.random() < 0.4]
    limits += [Limit("cost")] * (seed % 5 == 0)  # an explanation opens limits like this
    goal, clusters = (
        ["cost", "benefit", "size"][random.integers(3)],
        random.choice([1, 1, 1, 2, 3, 0]),
    )
    rules, weight = [], 0.0
    if shaped:
        limits += [Limit("border", upper=random.uniform(6, 22))] * (random.random() < 0.4)
        weight = random.choice([0, 0.3, 2])
        goal = "border" if not weight and random.random() < 0.5 else goal
        rules += [NoHoles(parcels.around)] * (random.random() < 0.5)
        rules += [Differs(sample, 0.2, parcels.size)] * (
            random.random() < 0.3 and bool(sample.any())
        )
    if pieces:
        clusters = random.choice([1, 2, 3, 0])
        each = [Limit("size", random.choice([1, 2.5, 4]), each=True), Limit("wetland", 1, 15, True)]
        limits = limits[:2] + [limit for limit in each if random.random() < 0.4]
        metres = random.choice([1, 2**0.5, 2, 2.5])
        rules += [within(parcels, metres, clusters == 1)] * (random.random() < 0.6)
    soft = ()
    if shortfall:
        wanted = (
            (name, np.abs(parcels.column(name)).sum() * 0.6) for name in ("wetland", "benefit")
        )
        soft = tuple(
            SoftFloor(name, least, random.choice([1, 3])) for name, least in wanted if least
        )
        limits = [limit for limit in limits if limit.quantity not in ("wetland", "benefit")]
        if random.random() < 0.6:
            goal = "shortfall"
        else:  # as under a shape allowance
            limits.append(Limit("shortfall", upper=random.uniform(0, 2)))
    if proximity:
        limits = [Limit("count", parcel_count, parcel_count)]
        goal = random.choice([goal, goal, "proximity", "loosest"])
        if goal != "loosest" and random.random() < 0.8:
            limits.append(Limit("proximity", random.uniform(-parcel_count, 1)))
    maximise = goal in ("benefit", "size", "proximity")
    return RegionProblem(
        parcels, goal, maximise, tuple(limits), tuple(rules), weight, soft, int(clusters)
    )


def random_areas(seed, count=7, plain=False, further=False, **kind):
    """`plain` keeps to what Murray and Church's first model can state. `further` adds to it all."""
    random = np.random.default_rng(seed)
    parcels = random_parcels(random, count, planar=random.random() < 0.5, **kind)

    def sometimes(value, otherwise=None):
        return value if random.random() < 0.3 else otherwise

    costs, sample = np.sort(parcels.cost), random.random(count) < 0.4
    options = {"budget": sometimes(float(costs[: random.integers(1, count)].sum()))}
    if not plain:
        options.update(
            least=sometimes(random.choice([1.0, 2.0]), 0.0),
            area_budget=sometimes(float(costs[-2:].mean())),
            apart=sometimes(True, False),
            border_weight=sometimes(random.choice([0.1, 0.8]), 0.0),
        )
    most = random.choice([2.0, 3.3, 4.5, 6.0])
    problem = areas_of(parcels, int(random.integers(1, 4)), most, **options)
    wetland = _total(parcels, "wetland", sample)
    limits = [sometimes(Limit("wetland", *sorted([wetland, 2 * wetland])))]
    if further:
        far = lengths(*parcels.centres[np.array(np.triu_indices(count, 1))]) < 1.9
        conflicts = Graph(count, np.column_stack(np.triu_indices(count, 1))[far])
        rules = [sometimes(within(parcels, 1.5)), sometimes(Apart("MIN_DISTANCE", conflicts, 1.9))]
        problem = replace(problem, rules=(*problem.rules, *filter(None, rules)))
        limits.append(sometimes(Limit("wetland", *sorted(parcels.column("wetland")[:2]), True)))
        if sometimes(True):  # as under a shape allowance
            problem = replace(problem, goal="border", maximise=False, border_weight=0.0)
            limits.append(Limit("benefit", _total(parcels, "benefit", sample)))
    return replace(problem, limits=(*problem.limits, *filter(None, limits)))
