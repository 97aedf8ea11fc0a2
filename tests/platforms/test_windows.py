"""What only Windows's Python can show. `make test-wine` runs these, and the engine's tests."""

import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "nt", reason="for Windows's Python")


def test_this_python_has_the_traits_of_osgeo4ws():
    import numpy as np

    without_site = subprocess.run(
        [sys.executable, "-S", "-c", "import sqlite3"], capture_output=True
    )
    assert b"DLL load failed" in without_site.stderr
    assert np.arange(1).dtype == np.int32


def test_the_version_of_a_real_runtime_library_is_read(tmp_path):
    from contigua.algorithms.support.diagnosis import visual_cpp_runtime

    library = Path(sys.prefix, "vcruntime140.dll")
    (tmp_path / "msvcp140.dll").write_bytes(library.read_bytes())
    assert visual_cpp_runtime(str(tmp_path / "python.exe"))[1] == (14, 42)


def test_no_kernel_is_compiled_twice_for_32_bit_integers():
    """The second compilation would come during a solve, and eat its time limit."""
    from numba.core.dispatcher import Dispatcher

    from contigua.engine import NoPlanError
    from contigua.engine.entry import warmup
    from support.layers import analyse, cost_grid, stands

    def briefly(algorithm, layer, **question):
        with suppress(NoPlanError):
            analyse(algorithm, layer, TIME_LIMIT=3, GAP_TOLERANCE=1, **question)

    warmup.prepare_for_install()
    grid, forest = cost_grid(9), stands(150)
    grid.matches["LOCK_IN"][0] = grid.matches["LOCK_IN"][-1] = True
    shapes = {"NO_HOLES": True, "MAX_CLUSTERS": 2}, {"MAX_BORDER": 5000, "MIN_PROXIMITY": 0.2}
    for options in ({}, *shapes):
        briefly("selectregion", grid, COST_FIELD="cost", PARCEL_COUNT=30, **options)
    briefly("selectregion", grid, COST_FIELD="cost")
    fields = {"BENEFIT_FIELD": "benefit", "COST_FIELD": "acres"}
    briefly("selectregion", forest, GOAL=1, MAX_SIZE=30, **fields)
    for options in ({"MAX_SIZE": 200}, {"MAX_SIZE": 30, "KEEP_APART": True, "BUDGET": 200}):
        briefly("selectareas", forest, AREA_COUNT=3, **fields, **options)
    kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher) and one.signatures]
    twice = {
        f"{one.py_func.__module__}.{one.__name__}": one.signatures
        for one in kernels
        if len({str(each).replace("int32", "int64") for each in one.signatures})
        < len(one.signatures)
    }
    assert len(kernels) > 10 and twice == {}
