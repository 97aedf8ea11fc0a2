"""Murray and Church's 34 scenarios, on stand-ins for their data."""

import csv
from functools import cache, partial
from statistics import mean

import numpy as np

from contigua.engine.control.clock import Clock, SolveParams
from contigua.engine.search.areas.construction import grown_areas
from contigua.engine.search.areas.master_problem import master_of
from support.data import DATA
from support.layers import landscape_of, stands
from support.problems import areas_of

from .harness import heading, layer_named, row, solved

SCENARIOS = {
    57: (1, 2, 3),
    130: (1, 3, 6),
    315: (1, 5, 11),
    608: (1, 5, 10, 15, 19),
    1343: (1, 5, 10, 15, 20, 30, 40, 55),
    4696: (1, 5, 10, 50, 80, 120),
    10642: (1, 50, 100, 150, 200, 295),
}
QUICK = {130: (6,), 608: (10,), 1343: (5, 55), 10642: (1, 295)}
PUBLISHED = [(57, 3), (315, 11), (1343, 20)]
FIELDS = {"BENEFIT_FIELD": "benefit", "SIZE_FIELD": "acres"}


@cache
def forest(count):
    return layer_named(f"stands_{count}", partial(stands, count))[1]


def known_values():
    if not (DATA / "areas_reference.csv").exists():
        return {}
    with open(DATA / "areas_reference.csv") as file:
        lines = list(csv.DictReader(file))
    return {
        (int(one["stands"]), int(one["areas"])): (
            float(one["known_plan"]),
            float(one["known_bound"]),
        )
        for one in lines
    }


def greedy(layer, count):
    """Grow an area from every seed, keep the best, and repeat on the land that is left."""
    master = master_of(areas_of(landscape_of(layer, **FIELDS).parcels, count, 100.0))
    total = 0.0
    for _ in range(count):
        areas = grown_areas(master, Clock(SolveParams()))
        values = areas.sums(master.worth)
        total += values.max()
        best = areas.taken(values.argmax(keepdims=True))
        master = master.restricted(~best.covered(master.node_count), count, master.plan.caps)
    return total


def run(quick):
    limit, known, outcomes, misses = 10 if quick else 60, known_values(), {}, 0
    most_benefit = partial(solved, "selectareas", MAX_SIZE=100, TIME_LIMIT=limit, **FIELDS)
    columns = ("Stands", "Areas", "Greedy", "Known plan", "Plan", "Bound", "Gap (%)", "Seconds")
    heading(f"Most benefit, at most 100 acres an area, {limit} s each", *columns)
    for size, counts in (QUICK if quick else SCENARIOS).items():
        for count in counts:
            outcome = outcomes[size, count] = most_benefit(forest(size), AREA_COUNT=count)
            value, bound, gap = (outcome.values[name] for name in ("OBJECTIVE", "BOUND", "GAP"))
            plan, ceiling = known.get((size, count), (0, np.inf))
            assert bound >= plan - 0.005 and value <= ceiling + 0.05, "contradicts the known values"
            misses += value < plan - 0.005
            figures = [
                f"{one:,.2f}" if one else "–"
                for one in (greedy(forest(size), count), plan, value, bound)
            ]
            row(f"{size:,}", count, *figures, f"{gap:.2f}", f"{outcome.seconds:.1f}")
    gaps = [outcome.values["GAP"] for outcome in outcomes.values()]
    proven = sum(outcome.proven for outcome in outcomes.values())
    print(f"\nMean gap {mean(gaps):.2f}%, worst {max(gaps):.2f}%, {proven} of {len(gaps)} proven.")
    print(f"{misses} below the known plan." if known else "The landscapes were generated.")
    if quick:
        return
    heading(
        "The published models on SCIP, 60 s each",
        "Stands",
        "Areas",
        "Automatic",
        "(1)–(9)",
        "(10)–(17)",
    )
    for size, count in PUBLISHED:
        published = (most_benefit(forest(size), AREA_COUNT=count, MODEL=model) for model in (1, 2))
        row(f"{size:,}", count, outcomes[size, count], *published)
    heading("A large landscape, 300 s", "Stands", "Areas", "Result", "Seconds", "Memory (GB)")
    large = most_benefit(stands(100_000), AREA_COUNT=3000, TIME_LIMIT=300)
    row("100,000", "3,000", large, f"{large.seconds:.0f}", f"{large.gigabytes:.1f}")
