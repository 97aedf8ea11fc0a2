"""The engine's parameters and outputs as Processing ones, and their values on the way back."""

from __future__ import annotations

from typing import Any

from qgis import core

from ...engine.contract.catalogue import Algorithm
from ...engine.contract.outputs import Output
from ...engine.contract.parameter import Parameter
from ...engine.contract.text import tr
from .compat import is_null

SOURCE_TYPES = {
    "polygons": core.QgsProcessing.SourceType.TypeVectorPolygon,
    "lines": core.QgsProcessing.SourceType.TypeVectorLine,
    "points": core.QgsProcessing.SourceType.TypeVectorPoint,
    "table": core.QgsProcessing.SourceType.TypeVector,
}
FIGURES = {
    "number": core.QgsProcessingOutputNumber,
    "text": core.QgsProcessingOutputString,
    "flag": core.QgsProcessingOutputBoolean,
}
MADE_BY_DEFAULT = ("OUTPUT", "REGIONS", "REPORT", "TABLE", "PARCELS")
ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced


def define(algorithm: core.QgsProcessingAlgorithm, definition: Algorithm) -> None:
    for parameter in definition.parameters:
        needed = parameter.name == "INPUT" or parameter.name in definition.required
        widget = _parameter(parameter, optional=not needed and parameter.default is None)
        widget.setHelp(tr(parameter.help))
        if parameter in definition.advanced:
            widget.setFlags(widget.flags() | ADVANCED)
        algorithm.addParameter(widget)
    for output in definition.outputs:
        if output.is_file:
            algorithm.addParameter(_destination(output))
        else:
            algorithm.addOutput(FIGURES[output.kind](output.name, tr(output.label)))


def _parameter(parameter: Parameter, optional: bool) -> Any:
    named, kind = (parameter.name, tr(parameter.label)), parameter.kind
    if kind in SOURCE_TYPES:
        return core.QgsProcessingParameterFeatureSource(
            *named, [SOURCE_TYPES[kind]], None, optional
        )
    if kind in ("field", "fields"):
        return core.QgsProcessingParameterField(
            *named, None, "INPUT", allowMultiple=kind == "fields", optional=True
        )
    if kind == "expression":
        return core.QgsProcessingParameterExpression(*named, None, "INPUT", optional=True)
    if kind == "choice":
        labels = [tr(choice.label) for choice in parameter.choices]
        return core.QgsProcessingParameterEnum(*named, labels, False, parameter.plain_default)
    if kind == "flag":
        return core.QgsProcessingParameterBoolean(*named, parameter.default)
    types = core.QgsProcessingParameterNumber.Type
    number = core.QgsProcessingParameterNumber(
        *named, types.Integer if kind == "integer" else types.Double, parameter.default, optional
    )
    if parameter.minimum is not None:
        number.setMinimum(parameter.minimum)
    if parameter.maximum is not None:
        number.setMaximum(parameter.maximum)
    return number


def _destination(output: Output) -> Any:
    named = output.name, tr(output.label)
    options = {
        "optional": output.name != "OUTPUT",
        "createByDefault": output.name in MADE_BY_DEFAULT,
    }
    if output.is_layer:
        destination = core.QgsProcessingParameterFeatureSink(
            *named, SOURCE_TYPES[output.kind], **options
        )
    else:
        endings = f"{output.kind.upper()} (*.{output.kind})"
        destination = core.QgsProcessingParameterFileDestination(*named, endings, **options)
    destination.setHelp(tr(output.help))
    if output.kind == "mps":
        destination.setFlags(destination.flags() | ADVANCED)
    return destination


def given_values(
    algorithm: core.QgsProcessingAlgorithm,
    definition: Algorithm,
    parameters: dict[str, Any],
    context: Any,
) -> dict[str, Any]:
    """Numbers stay as they were given, since QGIS would read a mistyped one as 0."""
    values = {}
    for parameter in definition.parameters:
        value = parameters.get(parameter.name)
        if is_null(value):
            continue
        if parameter.kind == "flag":
            value = algorithm.parameterAsBoolean(parameters, parameter.name, context)
        elif parameter.kind in ("field", "expression"):
            value = algorithm.parameterAsString(parameters, parameter.name, context).strip()
        elif parameter.kind == "fields" and isinstance(value, (list, tuple)):
            value = [str(name) for name in value if not is_null(name)]
        elif isinstance(value, core.QgsProperty) and parameter.kind not in SOURCE_TYPES:
            value = value.valueAsString(context.expressionContext())[0]
        values[parameter.name] = value
    for output in definition.files:
        values[output.name] = destination_text(parameters.get(output.name), context)
    return values


def destination_text(value: Any, context: Any) -> str:
    if isinstance(value, core.QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, core.QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return "" if is_null(value) else str(value)
