"""A loop that is compiled during a solve would eat its time limit."""

import subprocess
import sys

import pytest

from contigua.engine.contract.protocol import compiling_tasks
from contigua.engine.entry.warmup import PARTS
from tools import ROOT

SCRIPT = """
import contextlib, gc, sys, tools
sys.path.append("tests")
from contigua.engine import NoPlanError
from contigua.engine.entry import warmup
from numba.core.dispatcher import Dispatcher
from support.layers import analyse, cost_grid, stands

def loaded():
    return {one: len(one.signatures) for one in gc.get_objects() if isinstance(one, Dispatcher)}

def briefly(algorithm, layer, **question):
    with contextlib.suppress(NoPlanError):
        analyse(algorithm, layer, TIME_LIMIT=0.7, GAP_TOLERANCE=1, **question)

warmup.prepare_for_install()
before, grid, forest = loaded(), cost_grid(9), stands(150)
grid.matches["LOCK_IN"][0] = grid.matches["LOCK_IN"][-1] = True
shapes = {"NO_HOLES": True, "MAX_CLUSTERS": 2}, {"MAX_BORDER": 5000, "MIN_PROXIMITY": 0.2}
for options in ({}, *shapes, {"MIN_WIDTH": 150}):
    briefly("selectregion", grid, COST_FIELD="cost", PARCEL_COUNT=30, **options)
fields = {"BENEFIT_FIELD": "benefit", "COST_FIELD": "acres"}
briefly("selectregion", forest, GOAL=1, MAX_SIZE=30, **fields)
for options in ({"MAX_SIZE": 200}, {"MAX_SIZE": 30, "KEEP_APART": True, "BUDGET": 200}):
    briefly("selectareas", forest, AREA_COUNT=3, **fields, **options)
briefly("selectareas", forest, AREA_COUNT=3, MAX_SIZE=30, MIN_WIDTH=250, **fields)
print([one.__name__ for one, count in loaded().items() if count != before.get(one, count)])
"""


@pytest.mark.parametrize("cores", [1, 2, 3, 16])
def test_the_workers_share_out_every_part(cores):
    tasks = compiling_tasks(cores)
    assert len(tasks) <= cores
    assert sorted("+".join(tasks).split("+")) == sorted(PARTS)


def test_the_warm_up_loads_every_kernel_that_solves_use():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=ROOT, text=True) == "[]\n"
