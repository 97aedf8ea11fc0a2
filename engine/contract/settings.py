"""Turn given values into `Settings`, and check them before a run starts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from .catalogue import EVALUATE_PLAN, FIND_NEIGHBOURS, SELECT_AREAS, TRADEOFF, Algorithm
from .choices import Goal, Method, Vary
from .errors import InputError
from .layer import Layer
from .parameter import Parameter
from .parameters import PARAMETERS, QUANTITY_FIELDS, Settings
from .text import later, number, tr

REGION_ONLY = (
    "PARCEL_COUNT MAX_PARCELS MIN_BENEFIT MIN_PROXIMITY MAX_BORDER NO_HOLES MAX_CLUSTERS MODEL "
    "CONTIGUITY_PRICE"
)


def title_of(name: str) -> str:
    """A parameter's label without its unit."""
    return tr(PARAMETERS[name].label).split(" (")[0]


def label(name: str) -> str:
    """A parameter as a message names it, for the dialog and for scripts."""
    return f"“{title_of(name)}” ({name})"


def settings_for(algorithm: Algorithm, given: Mapping[str, Any]) -> Settings:
    """Raises where the values cannot work. Layers are empty until their reader puts them in."""
    values = {
        parameter.name: _converted(parameter, given[parameter.name])
        for parameter in algorithm.parameters
        if given.get(parameter.name) not in (None, "")
    }
    wanted = tuple(output.name for output in algorithm.files if given.get(output.name))
    settings = Settings(wanted=wanted).with_values(values)
    for name in algorithm.required:
        if name not in values:
            raise InputError(tr("{parameter} is required.", parameter=label(name)))
    for step in steps_of(settings) if algorithm is TRADEOFF else [settings]:
        for fault in _faults(algorithm, step):
            raise InputError(fault)
    return settings


def names_of_kind(algorithm: Algorithm, settings: Settings, *kinds: str) -> dict[str, Any]:
    """The parameters of these kinds that are set, with their values."""
    names = (parameter.name for parameter in algorithm.parameters if parameter.kind in kinds)
    return {name: settings.value_of(name) for name in names if settings.is_set(name)}


def fields_to_read(algorithm: Algorithm, settings: Settings, available: list[str]) -> list[str]:
    """The input's fields that a run needs, once its other layers are read.

    Of those that a table of targets names, only the ones that exist: the engine names the rest.
    """
    fields = [
        *names_of_kind(algorithm, settings, "field").values(),
        *(settings.target_fields or ()),
    ]
    columns = settings.targets.columns.values() if settings.targets else ()
    named = {str(cell).strip().lower() for column in columns for cell in column}
    return list(
        dict.fromkeys([*fields, *(one for one in available if one.strip().lower() in named)])
    )


def varied_parameter(settings: Settings) -> str:
    if (
        settings.vary is Vary.SIZE
        and settings.goal in (Goal.COST, Goal.PARCELS)
        and not settings.asks_for_areas
    ):
        return "MIN_SIZE"
    return settings.vary.parameter


def steps_of(settings: Settings) -> list[Settings]:
    """The settings of each step of a trade-off."""
    varied, first, last = PARAMETERS[varied_parameter(settings)], settings.from_, settings.to
    intervals = max(settings.steps - 1, 1)
    values = [first + (last - first) * step / intervals for step in range(settings.steps)]
    values = [round(one) if varied.kind == "integer" else float(f"{one:.14g}") for one in values]
    return [
        replace(settings, **{varied.attribute: _converted(varied, one)})
        for one in dict.fromkeys(values)
    ]


def _converted(parameter: Parameter, value: Any) -> Any:
    if parameter.kind == "choice":
        return _as_choice(parameter, value)
    if parameter.kind in ("number", "integer"):
        return _as_number(parameter, value)
    if parameter.kind == "fields":
        # QGIS joins names with semicolons, and people with commas.
        names = value.split(";" if ";" in value else ",") if isinstance(value, str) else value
        return tuple(dict.fromkeys(filter(None, (str(name).strip() for name in names)))) or None
    if parameter.kind in ("polygons", "table") and not isinstance(value, Layer):
        return Layer(str(value), [], [], {})
    return bool(value) if parameter.kind == "flag" else value


def _as_choice(parameter: Parameter, value: Any) -> Any:
    for index, choice in enumerate(parameter.choices):
        if str(value).lower() in (choice.word, str(index)):
            return choice
    choices = ", ".join(f"{index} {one.word}" for index, one in enumerate(parameter.choices))
    message = later("{parameter} must be one of: {choices}.")
    raise InputError(tr(message, parameter=label(parameter.name), choices=choices))


def _as_number(parameter: Parameter, value: Any) -> float:
    try:
        amount = float(value)
    except (TypeError, ValueError):
        amount = math.nan
    limit = 0.0
    if not math.isfinite(amount):
        message = later("{parameter} must be a number, not “{value}”.")
    elif parameter.kind == "integer" and not amount.is_integer():
        message = later("{parameter} must be a whole number, not {value}.")
    elif parameter.minimum is not None and amount < parameter.minimum:
        message = later("{parameter} must be at least {limit}, not {value}.")
        limit = parameter.minimum
    elif parameter.maximum is not None and amount > parameter.maximum:
        message = later("{parameter} must be at most {limit}, not {value}.")
        limit = parameter.maximum
    else:
        return int(amount) if parameter.kind == "integer" else amount
    raise InputError(tr(message, parameter=label(parameter.name), value=value, limit=number(limit)))


def _faults(algorithm: Algorithm, settings: Settings) -> Iterator[str]:
    if algorithm is FIND_NEIGHBOURS:
        return
    yield from _unmet_needs(algorithm, settings)
    for low, high in (("MIN_SIZE", "MAX_SIZE"), ("PARCEL_COUNT", "MAX_PARCELS")):
        least, most = settings.value_of(low), settings.value_of(high)
        if None not in (least, most) and least > most:
            message = later("{low} is above {high}. Lower the one or raise the other.")
            yield tr(message, low=label(low), high=label(high))
    for name in ("TIME_LIMIT", "MAX_SIZE"):
        if settings.value_of(name) == 0:
            yield tr("{parameter} must be above 0.", parameter=label(name))
    if "MPS" in settings.wanted and settings.model is Method.AUTOMATIC:
        message = later("Only a published model can be exported. Choose one as {parameter}.")
        yield tr(message, parameter=label("MODEL"))
    shaped = settings.shape_allowance is not None
    if shaped and settings.border_weight:
        message = later("{one} and {other} both set the shape. Clear one of them.")
        yield tr(message, one=label("SHAPE_ALLOWANCE"), other=label("BORDER_WEIGHT"))
    if sum(map(bool, (settings.plan, settings.plan_field, settings.plan_layer))) > 1:
        yield tr("Give the plan in one way only: an expression, a field or a layer.")
    if not settings.asks_for_areas and (algorithm is not EVALUATE_PLAN or shaped):
        yield from _region_faults(settings)
    if settings.asks_for_areas and algorithm is not SELECT_AREAS:
        for name in filter(settings.is_set, REGION_ONLY.split()):
            message = later("{parameter} is for one region. Clear it, or clear {other}.")
            yield tr(message, parameter=label(name), other=label("AREA_COUNT"))


def _unmet_needs(algorithm: Algorithm, settings: Settings) -> Iterator[str]:
    needs = [
        (one.name, QUANTITY_FIELDS[one.limits.quantity])
        for one in PARAMETERS.values()
        if one.limits and one.limits.quantity in QUANTITY_FIELDS
    ]
    needs += [("AREA_BUDGET", "AREA_COUNT"), ("KEEP_APART", "AREA_COUNT")]
    needs += [("MIN_DISTANCE", "AREA_COUNT")]
    needs += [("TARGET_PERCENT", "TARGET_FIELDS")]
    if settings.targets is None:
        needs += [("TARGET_FIELDS", "TARGET_PERCENT")]
    if algorithm is not EVALUATE_PLAN or settings.shape_allowance is not None:
        needs += [("MIN_PROXIMITY", "PARCEL_COUNT"), ("AREA_COUNT", "MAX_SIZE")]
    for name, needed in needs:
        if settings.is_set(name) and not settings.is_set(needed):
            message = later("{parameter} needs {needed}. Set that too.")
            yield tr(message, parameter=label(name), needed=label(needed))


def _region_faults(settings: Settings) -> Iterator[str]:
    goal = settings.goal
    needed = "PARCEL_COUNT" if goal is Goal.COMPACT else QUANTITY_FIELDS.get(goal.quantity)
    if goal is Goal.SHORTFALL and settings.targets is None:
        needed = "TARGET_FIELDS"
    if needed and not settings.is_set(needed):
        yield tr(
            "The goal “{goal}” needs {needed}. Set it, or choose another goal.",
            goal=tr(goal.label),
            needed=label(needed),
        )
    if settings.model is Method.SHIRABE and (
        goal is Goal.COMPACT or settings.min_proximity is not None
    ):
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
