"""The usual reserve model without contiguity, on the HiGHS that comes with OR-Tools."""

import time
from datetime import timedelta

import numpy as np
from ortools.math_opt.python import mathopt

from contigua.engine.contract.catalogue import ALGORITHMS
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.settings import settings_for
from contigua.engine.landscape.landscape import Landscape
from contigua.engine.landscape.targets import targets_of

from .harness import Outcome


def model_of(layer, question):
    settings = settings_for(ALGORITHMS["selectregion"], {"INPUT": layer, **question})
    landscape, model = Landscape(layer, settings, Feedback()), mathopt.Model()
    parcels, weight = landscape.parcels, question.get("BORDER_WEIGHT", 0)
    chosen = [
        model.add_integer_variable(lb=float(least), ub=float(most))
        for least, most in zip(parcels.locked_in, parcels.allowed)
    ]

    def total(amounts):
        return mathopt.fast_sum(amounts[one] * chosen[one] for one in np.flatnonzero(amounts))

    for target in targets_of(landscape, settings):
        model.add_linear_constraint(total(target.amounts / target.least) >= 1)
    outline, savings = parcels.outline, []
    for pair, length in zip(outline.pairs.edges, outline.shared) if weight else ():
        both = model.add_variable(lb=0, ub=1)
        for one in pair:
            model.add_linear_constraint(both <= chosen[one])
        savings.append(2 * weight * length * both)
    model.minimize(total(parcels.cost + weight * outline.perimeter) - mathopt.fast_sum(savings))
    return model


def solved_by_highs(layer, question):
    """Building the model is not counted."""
    model, started = model_of(layer, question), time.perf_counter()
    limits = mathopt.SolveParameters(
        time_limit=timedelta(seconds=question["TIME_LIMIT"]),
        relative_gap_tolerance=question.get("TARGET_GAP", 0.01) / 100,
    )
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=limits)
    if not result.has_primal_feasible_solution():
        return Outcome({}, "no plan")
    value, is_proven = result.objective_value(), mathopt.TerminationReason.OPTIMAL
    return Outcome(
        {
            "OBJECTIVE": value,
            "GAP": 100 * (value - result.best_objective_bound()) / value,
            "STATUS": "optimal" if result.termination.reason is is_proven else "feasible",
            "SOLVE_SECONDS": time.perf_counter() - started,
        }
    )
