"""Public graphs, beside dapcstp where CONTIGUA_DAPCSTP names that program."""

import csv
import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from support.data import DATA
from support.layers import cells, landscape_of, layer_of

from . import stand_ins
from .harness import heading, matching, row, solved

OPTIMA = {"handsi02": 889.849753, "handsd04": 301.016369, "drosophila005": 178.663952}
CORRIDOR = {"GOAL": 1, "BENEFIT_FIELD": "benefit", "COST_FIELD": "cost"}
BUDGETS = {109_475: 12_107_793, 119_427: 13_640_629, 129_379: 14_709_840}


def columns_of(path):
    with open(path) as file:
        names, *lines = csv.reader(file)
    return dict(zip(names, np.array(lines, float).T))


def graph_named(name, stand_in):
    """Its title, its nodes as squares, and the parameters that link them."""
    folder = DATA / "graphs" / name
    if not folder.exists():
        layer = stand_in()
        layer, links = layer if isinstance(layer, tuple) else (layer, None)
        return f"{name} (generated)", layer, {"LINKS": links} if links else {}
    nodes = columns_of(folder / "nodes.csv")
    if "row" in nodes:
        x, y = 100 * nodes["col"], 100 * nodes["row"]
        return name, layer_of(shapely.box(x, y, x + 100, y + 100), **nodes), {}
    links = stand_ins.links_of(np.transpose([*columns_of(folder / "links.csv").values()]))
    return name, layer_of(cells(1, len(nodes["id"])), **nodes), {"LINKS": links, "ID_FIELD": "id"}


def corridor_named(name, side):
    title, layer, links = graph_named(name, partial(stand_ins.corridor_cells, side))
    layer = matching(matching(layer, "reserve", LOCK_IN=1), "unavailable", LOCK_OUT=1)
    return title, layer, {**links, **CORRIDOR}


def by_dapcstp(layer, links, limit):
    """The seconds are those that it reports."""
    program = os.environ.get("CONTIGUA_DAPCSTP")
    if not program:
        return "not run"
    pairs, benefit = landscape_of(layer, **links).links.pairs + 1, layer.columns["benefit"]
    lines = ["SECTION Graph", f"Nodes {len(benefit)}", f"Edges {len(pairs)}"]
    lines += [f"E {one} {other}" for one, other in pairs]
    lines += ["END", "SECTION Terminals", f"Terminals {len(benefit)}"]
    lines += [f"T {node} {value!r}" for node, value in enumerate(benefit, 1)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "graph.stp").write_text("\n".join([*lines, "END", "EOF", ""]))
        command = [program, "graph.stp", "--type", "mwcs", "--timelimit", str(limit)]
        log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    gap, *values, seconds = map(float, log.split("STAT;")[1].split(";")[4:8])
    return f"{min(values):,.10g}, " + (f"gap {gap:.2f}%" if gap else f"proven in {seconds:.2f} s")


def run(quick):
    limit = 10 if quick else 60
    heading("Most benefit, with no limit", "Graph", "Contigua", "dapcstp, on one core")
    for name, stand_in in (
        ("handsi02", partial(stand_ins.scribbles, 199)),
        ("handsd04", partial(stand_ins.scribbles, 206)),
        ("drosophila005", partial(stand_ins.network, 5226)),
    ):
        title, layer, links = graph_named(name, stand_in)
        question = {"GOAL": 1, "BENEFIT_FIELD": "benefit", "TIME_LIMIT": limit, **links}
        outcome = solved("selectregion", layer, **question)
        if title == name:
            outcome.check(OPTIMA[name], OPTIMA[name], maximise=True)
        row(title, outcome, by_dapcstp(layer, links, limit))
    title, layer, question = corridor_named("grizzly_3299", 57)
    heading(f"A corridor under a budget, on {title}", "Budget", "Contigua")
    for budget, best in BUDGETS.items():
        budget //= 1 if title == "grizzly_3299" else 25
        outcome = solved("selectregion", layer, BUDGET=budget, TIME_LIMIT=limit, **question)
        if title == "grizzly_3299":
            outcome.check(best, best * 1.0001, maximise=True)
        row(f"{budget:,}", outcome)
