"""One region: the automatic method beside the published models."""

from functools import partial

from support.layers import cost_grid

from .harness import heading, layer_named, row, solved

PUBLISHED = {
    "Williams, SCIP": (1, 0),
    "Williams, CP-SAT": (1, 1),
    "Shirabe, SCIP": (2, 0),
    "Shirabe, CP-SAT": (2, 1),
}
CASES = [
    ("grid_20", 20, "cost", (40, 80, 160)),
    ("grid_32", 32, "cost", (400,)),
    ("iowa_counties", None, "pop2000", (30,)),
    ("pu_tasmania", None, "cost", (100,)),
    ("grid_100", 100, "cost", (30, 1000)),
]


def run(quick):
    limit = 5 if quick else 60
    least_cost = partial(solved, "selectregion", COST_FIELD="cost", TIME_LIMIT=limit)
    name, small = layer_named("grid_10", partial(cost_grid, 10))
    heading(f"Least cost, side by side, {limit} s each", "Case", "Automatic", *PUBLISHED)
    for title, layer, count in [
        (name, small, 30),
        (*layer_named("grid_20", partial(cost_grid, 20)), 160),
    ]:
        methods = [(0, 0), *PUBLISHED.values()]
        outcomes = [
            least_cost(layer, PARCEL_COUNT=count, MODEL=model, SOLVER=solver)
            for model, solver in methods
        ]
        row(f"{title}, {count} cells", *outcomes)
    heading("The automatic method", "Case", "Result", "Memory (GB)")
    sweep = [least_cost(small, PARCEL_COUNT=count) for count in range(5, 100, 5)]
    proven, slowest = sum(one.proven for one in sweep), max(one.seconds for one in sweep)
    memory = max(one.gigabytes for one in sweep)
    row(
        f"{name}, 5 to 95 cells in fives",
        f"{proven} of 19 proven, the slowest in {slowest:.2f} s",
        f"{memory:.1f}",
    )
    for name, side, field, counts in CASES:
        name, layer = layer_named(name, side and partial(cost_grid, side))
        for count in counts if layer else ():
            outcome = least_cost(layer, PARCEL_COUNT=count, COST_FIELD=field)
            row(f"{name}, {count:,} parcels", outcome, f"{outcome.gigabytes:.1f}")
