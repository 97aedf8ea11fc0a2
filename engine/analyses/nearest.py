"""The nearest value of a limit or rule at which there is a plan."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ..contract.errors import NoPlanError
from ..contract.parameters import PARAMETERS, Settings
from ..contract.text import later, number, tr
from ..model.problem import Limit, Problem, RegionProblem, is_target
from .analysis_run import AnalysisRun

PROBE_SECONDS = 3.0
ANY_PLAN = 1e9  # a target gap that the first plan of some value meets
LOOSER_UPWARD = (
    "MAX_EXTENT",
    "MAX_CONNECTOR_SHARE",
)  # as are caps on sums; other rules loosen toward 0

# The limits to try without, in order: the quantity, whether it is a cap, and what to say.
# fmt: off
SENTENCES = {
    ("cost", True): later("The cheapest such region costs {best}, above the budget of {limit}."),
    ("benefit", False): later("The best such region brings {best}, below the {limit} asked for."),
    ("border", True): later("The shortest border of such a region is {best}, above {limit}."),
    ("proximity", False): later("The most compact such region has raw proximity {best}, below the "
                                "{limit} that the proximity degree asks for."),
    ("size", True): later("The smallest such region has {best}, above the limit of {limit}."),
    ("size", False): later("The largest such region has {best}, below the {limit} asked for."),
    ("count", True): later("Such a region needs {best}, and the limit is {limit}."),
    ("count", False): later("Such a region can have {best}, and you asked for {limit}."),
}
ANY_CAP = later("Such a region holds at least {best}, above the limit of {limit}.")
ANY_FLOOR = later("Such a region holds at most {best}, below the {limit} asked for.")
# fmt: on


def probe_share(run: AnalysisRun, most: float) -> float:
    return min(most, PROBE_SECONDS / max(run.remaining, 1e-9))


def has_plan(run: AnalysisRun, problem: Problem | None, share: float = 0.4) -> bool | None:
    """None where the time did not tell."""
    if problem is None:
        return None
    solution = run.probe(problem, probe_share(run, share), target_gap=ANY_PLAN)
    if solution.labels is not None and solution.labels.max() >= 0:
        return True
    return False if solution.impossible or solution.optimal else None


def changed(
    run: AnalysisRun, settings: Settings, problem: Problem, name: str, value: Any
) -> Problem | None:
    """With another value of one parameter. None where there was no time to prepare it."""
    other = settings.with_values({name: value})
    added = tuple(limit for limit in problem.limits if limit.quantity == "proximity")
    try:
        asked = run.questions.problem(other)
    except NoPlanError:
        return None
    return replace(asked, limits=asked.limits + added)


def nearest_limit(run: AnalysisRun, problem: RegionProblem) -> str:
    """Drop one limit, and find how near to it the others let a region come."""
    limits = problem.distinct_limits(each=False)
    others = [(limit.quantity, is_cap) for limit in limits for is_cap in (True, False)]
    others = [(name, is_cap) for name, is_cap in others if is_cap or not is_target(name)]
    for quantity, is_cap in dict.fromkeys([*SENTENCES, *others]):
        limit = problem.limit_on(quantity)
        missed = limit.upper if is_cap else limit.lower
        if math.isinf(missed):
            continue
        opened = (
            Limit(quantity, lower=limit.lower) if is_cap else Limit(quantity, upper=limit.upper)
        )
        rest = [one for one in problem.limits if one.each or one.quantity != quantity]
        free = replace(problem, limits=(*rest, opened), border_weight=0.0)
        nearest = run.probe(
            replace(free, goal=quantity, maximise=not is_cap), probe_share(run, 0.5)
        )
        if nearest.labels is None:
            continue
        for digits in range(4, 16):  # until the two read differently
            best, asked = (run.amount(quantity, one, digits) for one in (nearest.value, missed))
            if best != asked:
                break
        message = SENTENCES.get((quantity, is_cap), ANY_CAP if is_cap else ANY_FLOOR)
        remedy = later("Loosen that limit.")
        if not nearest.optimal:
            remedy = later("That is the nearest found in a short search. Loosen that limit.")
        return f"{tr(message, best=best, limit=asked)} {tr(remedy)}"
    return ""


def nearest_setting(run: AnalysisRun, settings: Settings, problem: Problem, name: str) -> str:
    """By halving, among the numbers of three digits up to a thousand times looser."""
    parameter, asked = PARAMETERS[name], settings.value_of(name)
    if parameter.kind != "number" or asked <= 0:
        return ""
    upward = name in LOOSER_UPWARD or bool(parameter.limits and parameter.limits.most)
    power = math.floor(math.log10(asked)) - 2
    powers = range(power, power + 4) if upward else range(power - 3, power + 1)
    values = [float(f"{digits}e{power}") for power in powers for digits in range(100, 1000)]
    values = (
        [one for one in values if one > asked]
        if upward
        else [one for one in reversed(values) if one < asked]
    )
    values = [one for one in values if one <= (parameter.maximum or math.inf)]
    fails, works, sure = -1, len(values), True
    while works - fails > 1 and run.remaining:
        middle = (fails + works) // 2
        found = has_plan(run, changed(run, settings, problem, name, values[middle]), 0.15)
        fails, works = (fails, middle) if found else (middle, works)
        sure &= found is not None
    if works == len(values):
        return ""
    message = later("The nearest value that works is {value}.")
    if not sure or works - fails > 1:
        message = later("The nearest value found to work in a short search is {value}.")
    return tr(message, value=number(values[works]))
