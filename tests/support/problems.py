"""Tiny landscapes and random questions about them."""

import itertools
import math
from dataclasses import replace

import numpy as np

from contigua.engine.model.graph import Graph
from contigua.engine.model.parcels import Outline, Parcels
from contigua.engine.model.problem import AreasProblem, Limit, RegionProblem


def parcels_on(count, edges, **values):
    """Unit parcels on any graph. Each link is a border of length 1."""
    graph = Graph(count, sorted(map(sorted, edges)))
    defaults = {
        "size": np.ones(count),
        "cost": np.ones(count),
        "benefit": np.ones(count),
        "allowed": np.ones(count, bool),
        "locked_in": np.zeros(count, bool),
        "distance": np.ones(len(graph.edges)),
    }
    given = {name: np.array(value, defaults[name].dtype) for name, value in values.items()}
    outline = Outline(np.maximum(graph.degrees, 4.0), graph, np.ones(len(graph.edges)))
    fields = {**defaults, **given}
    columns = {name: fields.pop(name) for name in ("size", "cost", "benefit")}
    return Parcels(graph, columns, outline=outline, **fields)


def grid(rows, columns, **values):
    cell = np.arange(rows * columns).reshape(rows, columns)
    edges = [*zip(cell[:, :-1].flat, cell[:, 1:].flat), *zip(cell[:-1].flat, cell[1:].flat)]
    parcels = parcels_on(cell.size, edges, **values)
    rim = [(node, cell.size) for node in np.flatnonzero(parcels.graph.degrees < 4)]
    return replace(parcels, surroundings=Graph(cell.size + 1, edges + rim))


def random_parcels(random, count, planar):
    """Often disconnected, with locks, zero sizes, and negative, tied or far-apart values."""
    if planar:  # part of a triangulated strip
        width = random.integers(2, 4)
        edges = [(i, i + width) for i in range(count - width)]
        edges += [(i, j) for i in range(count) for j in (i + 1, i + width + 1) if j % width]
        edges = [(i, j) for i, j in edges if j < count and random.random() < 0.8]
    else:
        density = random.uniform(0.15, 0.7)
        edges = [e for e in itertools.combinations(range(count), 2) if random.random() < density]

    def values():
        return [
            random.integers(0, 5, count),
            random.integers(-4, 9, count),
            random.uniform(0, 10, count),
            random.uniform(-3, 10, count).round(1),
            10 ** random.uniform(-2, 4, count),
        ][random.integers(5)]

    locks = random.random(count) * (1 if random.random() < 0.5 else 0)
    parcels = parcels_on(
        count,
        edges,
        size=random.choice([0, 0.1, 1, 1.5, 2, math.pi], count),
        cost=values(),
        benefit=values(),
        locked_in=locks > 0.85,
        allowed=(locks > 0.1) | (locks == 0),
        distance=random.uniform(0.5, 1.6, len(edges))
        if random.random() < 0.7
        else [1] * len(edges),
    )
    shared = random.uniform(0.2, 1, len(edges))
    rim = [(node, count) for node in range(count) if random.random() < 0.5]
    return replace(
        parcels,
        outline=replace(parcels.outline, shared=shared),
        surroundings=_with_way_out(count, parcels.graph.edges.tolist() + rim),
    )


def _with_way_out(count, edges):
    piece = Graph(count + 1, edges).components(np.ones(count + 1, bool))
    shut_in = np.unique(piece, return_index=True)[1]
    return Graph(count + 1, edges + [(node, count) for node in shut_in if piece[node] != piece[-1]])


def random_region(seed, count=9, planar=False, shaped=False, proximity=False):
    random = np.random.default_rng(seed)
    parcels = random_parcels(random, count, planar)
    sample = random.random(count) < 0.5  # limits near a real set's totals are often tight
    parcel_count = max(1, int(sample.sum()))
    options = [
        Limit("count", parcel_count, parcel_count),
        Limit("size", parcels.size[sample].sum() * random.choice([0.7, 1]), math.inf),
        Limit("cost", upper=parcels.cost[sample].sum()),
        Limit("benefit", lower=parcels.benefit[sample].sum() * 0.8),
    ]
    if random.random() < 0.5:
        options[0] = Limit("count", upper=parcel_count)
    if random.random() < 0.5:
        options[1] = Limit("size", random.choice([0, 2]), parcels.size[sample].sum())
    limits = [limit for limit in options if random.random() < 0.45]
    limits += [Limit("cost")] * (seed % 5 == 0)  # an explanation opens limits like this
    goal = ["cost", "benefit", "size"][random.integers(3)]
    problem = RegionProblem(
        parcels, goal, goal != "cost", clusters=random.choice([1, 1, 1, 2, 3, 0])
    )
    if shaped:
        limits += [Limit("border", upper=random.uniform(6, 22))] * (random.random() < 0.4)
        problem = replace(
            problem,
            border_weight=random.choice([0, 0.3, 2]),
            no_holes=random.random() < 0.5,
            earlier=(sample,) * (random.random() < 0.3 and bool(sample.any())),
        )
    if proximity:
        limits = [Limit("count", parcel_count, parcel_count)]
        goal = random.choice([goal, goal, "proximity", "loosest"])
        if goal != "loosest" and random.random() < 0.8:
            limits.append(Limit("proximity", random.uniform(-parcel_count, 1)))
        problem = replace(problem, goal=goal, maximise=goal not in ("cost", "loosest"))
    return replace(problem, limits=tuple(limits), clusters=int(problem.clusters))


def random_areas(seed, count=7, plain=False):
    """`plain` keeps to the options that Murray and Church's first model can state."""
    random = np.random.default_rng(seed)
    parcels = random_parcels(random, count, planar=random.random() < 0.5)

    def sometimes(value, otherwise):
        return value if random.random() < 0.3 else otherwise

    costs = np.sort(parcels.cost)
    problem = AreasProblem(
        parcels,
        area_count=int(random.integers(1, 4)),
        max_size=random.choice([2.0, 3.3, 4.5, 6.0]),
        budget=sometimes(float(costs[: random.integers(1, count)].sum()), math.inf),
    )
    if plain:
        return problem
    return replace(
        problem,
        min_size=sometimes(random.choice([1.0, 2.0]), 0.0),
        area_budget=sometimes(float(costs[-2:].mean()), math.inf),
        keep_apart=sometimes(True, False),
        border_weight=sometimes(random.choice([0.1, 0.8]), 0.0),
    )
