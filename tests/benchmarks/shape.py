"""The shape options."""

from functools import partial

from support.layers import cost_grid

from .harness import heading, layer_named, row, solved

OPTIONS = [
    {},
    {"BORDER_WEIGHT": 0.0005},
    {"BORDER_WEIGHT": 0.002},
    {"MAX_BORDER": 10_000},
    {"MAX_BORDER": 6000},
    {"NO_HOLES": True},
]


def run(quick):
    limits = {"COST_FIELD": "cost", "TIME_LIMIT": 5 if quick else 60}
    name, layer = layer_named("grid_10", partial(cost_grid, 10))
    curve = solved("tradeoff", layer, VARY=4, FROM=0, TO=1, STEPS=21, PARCEL_COUNT=30, **limits)
    heading("The proximity curve", "Case", "Steps proven", "Seconds in all")
    row(f"{name}, 30 cells", f"{curve.values['OPTIMAL_COUNT']} of 21", f"{curve.seconds:.1f}")
    name, layer = layer_named("grid_20", partial(cost_grid, 20))
    heading(f"Least cost on {name}", "Option", "80 cells", "160 cells")
    for option in OPTIONS:
        title = ", ".join(f"`{key}` {value}" for key, value in option.items()) or "None"
        row(
            title,
            *(
                solved("selectregion", layer, PARCEL_COUNT=count, **option, **limits)
                for count in (80, 160)
            ),
        )
