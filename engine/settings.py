"""Check parameters before a run starts. Standard library only, so dialogs can call it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from .catalogue import EVALUATE_PLAN, FIND_NEIGHBOURS, SELECT_AREAS, TRADEOFF, Algorithm
from .errors import InputError
from .parameters import PARAMETERS, Parameter, Settings
from .text import later, number, tr

GOALS = ("cost", "benefit", "size", "proximity")
WHOLE_STEPS = ("PARCEL_COUNT", "MAX_CLUSTERS", "AREA_COUNT")
REGION_ONLY = "PARCEL_COUNT MAX_PARCELS MIN_BENEFIT MIN_PROXIMITY MAX_BORDER NO_HOLES"


def title_of(name: str) -> str:
    """A parameter's label without its unit."""
    return tr(PARAMETERS[name].label).split(" (")[0]


def label(name: str) -> str:
    """A parameter as a message names it, for the dialog and for scripts."""
    return f"“{title_of(name)}” ({name})"


def settings_for(algorithm: Algorithm, given: Mapping[str, Any]) -> Settings:
    """Every parameter's value, with defaults filled in. Raises where they cannot work."""
    settings = {name: parameter.default for name, parameter in PARAMETERS.items()}
    for parameter in algorithm.parameters:
        if given.get(parameter.name) not in (None, ""):
            settings[parameter.name] = _converted(parameter, given[parameter.name])
    settings["WANTED"] = [out.name for out in algorithm.files if given.get(out.name)]
    for name in algorithm.required:
        if settings[name] is None:
            raise InputError(tr("{parameter} is required.", parameter=label(name)))
    for step in steps_of(settings) if algorithm is TRADEOFF else [settings]:
        for fault in _faults(algorithm, step):
            raise InputError(fault)
    return settings


def names_of_kind(algorithm: Algorithm, settings: Settings, *kinds: str) -> dict[str, Any]:
    """The parameters of these kinds that are set, with their values."""
    names = (parameter.name for parameter in algorithm.parameters if parameter.kind in kinds)
    return {name: settings[name] for name in names if settings[name] is not None}


def asks_for_areas(settings: Settings) -> bool:
    return settings["AREA_COUNT"] is not None


def varied_parameter(settings: Settings) -> str:
    names = ["MAX_SIZE", "PARCEL_COUNT", "BUDGET", "MAX_CLUSTERS", "MIN_PROXIMITY", "AREA_COUNT"]
    if settings["GOAL"] == 0 and not asks_for_areas(settings):
        names[0] = "MIN_SIZE"
    return str(names[settings["VARY"]])


def steps_of(settings: Settings) -> list[Settings]:
    """The settings of each step of a trade-off."""
    name, first, last = varied_parameter(settings), settings["FROM"], settings["TO"]
    intervals = max(settings["STEPS"] - 1, 1)
    values = [first + (last - first) * step / intervals for step in range(settings["STEPS"])]
    values = [round(value) if name in WHOLE_STEPS else float(f"{value:.14g}") for value in values]
    return [{**settings, name: _converted(PARAMETERS[name], one)} for one in dict.fromkeys(values)]


def _converted(parameter: Parameter, value: Any) -> Any:
    name = label(parameter.name)
    if parameter.kind == "choice":
        words = [word for word, _ in parameter.choices]
        for index, word in enumerate(words):
            if str(value).lower() in (word, str(index)):
                return index
        choices = ", ".join(f"{index} {word}" for index, word in enumerate(words))
        raise InputError(
            tr("{parameter} must be one of: {choices}.", parameter=name, choices=choices)
        )
    if parameter.kind not in ("number", "integer"):
        return bool(value) if parameter.kind == "flag" else value
    try:
        amount = float(value)
    except (TypeError, ValueError):
        amount = math.nan
    limit = None
    if not math.isfinite(amount):
        message = later("{parameter} must be a number, not “{value}”.")
    elif parameter.kind == "integer" and not amount.is_integer():
        message = later("{parameter} must be a whole number, not {value}.")
    elif parameter.minimum is not None and amount < parameter.minimum:
        message, limit = (
            later("{parameter} must be at least {limit}, not {value}."),
            parameter.minimum,
        )
    elif parameter.maximum is not None and amount > parameter.maximum:
        message, limit = (
            later("{parameter} must be at most {limit}, not {value}."),
            parameter.maximum,
        )
    else:
        return int(amount) if parameter.kind == "integer" else amount
    raise InputError(tr(message, parameter=name, value=value, limit=number(limit or 0)))


def _faults(algorithm: Algorithm, settings: Settings) -> Iterator[str]:
    if algorithm is FIND_NEIGHBOURS:
        return
    yield from _unmet_needs(algorithm, settings)
    for low, high in (("MIN_SIZE", "MAX_SIZE"), ("PARCEL_COUNT", "MAX_PARCELS")):
        if None not in (settings[low], settings[high]) and settings[low] > settings[high]:
            message = later("{low} is above {high}. Lower the one or raise the other.")
            yield tr(message, low=label(low), high=label(high))
    for name in ("TIME_LIMIT", "MAX_SIZE"):
        if settings[name] == 0:
            yield tr("{parameter} must be above 0.", parameter=label(name))
    if "MPS" in settings["WANTED"] and not settings["MODEL"]:
        message = later("Only a published model can be exported. Choose one as {parameter}.")
        yield tr(message, parameter=label("MODEL"))
    if algorithm is EVALUATE_PLAN:
        if sum(bool(settings[name]) for name in ("PLAN", "PLAN_FIELD", "PLAN_LAYER")) > 1:
            yield tr("Give the plan in one way only: an expression, a field or a layer.")
    elif not asks_for_areas(settings):
        yield from _region_faults(settings)
    if asks_for_areas(settings) and algorithm is not SELECT_AREAS:
        for name in [*REGION_ONLY.split(), "MAX_CLUSTERS", "MODEL", "CONTIGUITY_PRICE"]:
            if settings[name] != PARAMETERS[name].default:
                message = later("{parameter} is for one region. Clear it, or clear {other}.")
                yield tr(message, parameter=label(name), other=label("AREA_COUNT"))


def _unmet_needs(algorithm: Algorithm, settings: Settings) -> Iterator[str]:
    needs = [
        ("BUDGET", "COST_FIELD"),
        ("AREA_BUDGET", "COST_FIELD"),
        ("AREA_BUDGET", "AREA_COUNT"),
        ("KEEP_APART", "AREA_COUNT"),
        ("MIN_BENEFIT", "BENEFIT_FIELD"),
    ]
    if algorithm is not EVALUATE_PLAN:
        needs += [("MIN_PROXIMITY", "PARCEL_COUNT"), ("AREA_COUNT", "BENEFIT_FIELD")]
        needs += [("AREA_COUNT", "MAX_SIZE")]
    for name, needed in needs:
        if settings[name] is not None and settings[name] is not False and settings[needed] is None:
            message = later("{parameter} needs {needed}. Set that too.")
            yield tr(message, parameter=label(name), needed=label(needed))


def _region_faults(settings: Settings) -> Iterator[str]:
    goal = settings["GOAL"]
    needed = ("COST_FIELD", "BENEFIT_FIELD", None, "PARCEL_COUNT")[goal]
    if needed and settings[needed] is None:
        yield tr(
            "The goal “{goal}” needs {needed}. Set it, or choose another goal.",
            goal=tr(PARAMETERS["GOAL"].choices[goal][1]),
            needed=label(needed),
        )
    if settings["MODEL"] == 2 and (goal == 3 or settings["MIN_PROXIMITY"] is not None):
        yield tr(
            "Shirabe's model has no tree, so it cannot state the proximity degree. Use the "
            "automatic method or Williams's model."
        )


def matching_field(name: str, fields: list[str], layer: str) -> str:
    """The layer's own spelling of a field name."""
    for spelling in (str, lambda text: text.strip().lower()):
        for field in fields:
            if spelling(field) == spelling(name):
                return field
    message = later("The layer “{layer}” has no field “{field}”. Its fields are: {fields}.")
    raise InputError(tr(message, layer=layer, field=name, fields=", ".join(fields)))
