"""Our packing LP beside OR-Tools' PDLP, on master LPs from column generation, on one thread.

Each gets ever more steps until its answer passes the same test, and only that last run is timed.
A warm start is from the solution of the round before, which lacked the newest columns.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp

from contigua.engine.control.clock import Clock, SolveParams
from contigua.engine.search.areas.column_pool import first_pool
from contigua.engine.search.areas.columns import gains_of, rows_of, values_of
from contigua.engine.search.areas.construction import grown_areas
from contigua.engine.search.areas.master_problem import master_of
from contigua.engine.search.linear_program import proto_of, row_of
from support.layers import landscape_of
from support.problems import areas_of

from .areas import FIELDS, forest
from .harness import heading, row

# Stands, areas, acres in each, and whether they keep apart.
CASES = [
    (130, 6, 100, False),
    (1343, 55, 100, False),
    (10642, 20, 500, False),
    (10642, 295, 100, False),
    (10642, 295, 100, True),
]
TOLERANCE = 1e-3
STEPS = [int(20 * 1.5**power) for power in range(16)]


def eighth_round(stands, count, acres, apart):
    parcels, clock = landscape_of(forest(stands), **FIELDS).parcels, Clock(SolveParams())
    master, rng = master_of(areas_of(parcels, count, acres, apart=apart)), np.random.default_rng(0)
    pool = first_pool(master, grown_areas(master, clock), clock)
    for _ in range(8):
        pool.trim(50 * count + 500)
        pool.balance(200)
        pool.extend(rng)
    return pool


def gap_of(pool):
    """Between the prices, raised until no column gains, and the shares, cut until they fit."""
    master, rows, count = pool.master, rows_of(pool.columns, pool.master), pool.master.area_count
    upper = pool.value + count * max(gains_of(pool.columns, master, pool.prices).max(), 0)
    usage = np.maximum(rows.spread(pool.shares, master.row_count), 1)
    shares = pool.shares / np.maximum.reduceat(usage[rows.nodes], rows.start[:-1])
    lower = shares @ values_of(pool.columns, master.unpriced) * count / max(shares.sum(), count)
    return 1 - lower / upper


def by_ours(pool, steps):
    pool = replace(pool)
    pool.balance(steps)
    return pool


def program_of(pool):
    master, count = pool.master, len(pool.columns)
    holders = rows_of(pool.columns, master).transposed(master.row_count)
    used = np.flatnonzero(holders.lengths)
    rows = [row_of(holders[one], used[:0], upper=1) for one in used]
    rows.append(row_of(np.arange(count), used[:0], upper=master.area_count))
    model = proto_of(-values_of(pool.columns, master.unpriced), np.full(count, np.inf), rows)
    return pdlp.qp_from_mpmodel_proto(model, True), used


def by_pdlp(program, used, pool, steps):
    params, start = solvers_pb2.PrimalDualHybridGradientParams(), pdlp.PrimalAndDualSolution()
    params.termination_criteria.iteration_limit = steps
    start.primal_solution = pool.shares
    start.dual_solution = -np.append(pool.prices.rows[used], pool.prices.area)
    result = pdlp.primal_dual_hybrid_gradient(program, params, start)
    duals, rows = np.maximum(-result.dual_solution, 0), np.zeros(pool.master.row_count)
    rows[used] = duals[:-1]
    prices = replace(pool.prices, rows=rows, area=duals[-1])
    return replace(pool, shares=np.maximum(result.primal_solution, 0), prices=prices)


def milliseconds(solver, pool):
    for steps in STEPS:
        started = time.perf_counter()
        solved = solver(pool, steps)
        seconds = time.perf_counter() - started
        if gap_of(solved) <= TOLERANCE:
            return f"{1000 * seconds:,.0f}"
    return f"over {1000 * seconds:,.0f}"


def run(quick):
    starts = [f"{start}, {name}" for start in ("Cold", "Warm") for name in ("ours", "PDLP")]
    title = f"The packing LP to a gap of {TOLERANCE:.1%}, in milliseconds"
    heading(title, "Stands", "Areas", "Columns", *starts, "Building PDLP's model")
    for case in CASES[:3] if quick else CASES:
        warm = eighth_round(*case)
        cold = replace(warm, shares=0 * warm.shares, prices=warm.master.no_prices)
        started = time.perf_counter()
        library = partial(by_pdlp, *program_of(warm))
        building = f"{1000 * (time.perf_counter() - started):,.0f}"
        times = [milliseconds(one, pool) for pool in (cold, warm) for one in (by_ours, library)]
        areas = f"{case[1]} of {case[2]} acres" + ", apart" * case[3]
        row(f"{case[0]:,}", areas, f"{len(warm.columns):,}", *times, building)
