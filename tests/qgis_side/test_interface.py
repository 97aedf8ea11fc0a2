"""The names that users' models and scripts rely on."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingContext

from contigua.engine.contract import text
from support.in_qgis import SMALL_JOB

RELEASED = json.loads((Path(__file__).parent / "released_interface.json").read_text())


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"contigua:{name}")


def interface_of(name):
    found = algorithm(name)
    parameters = {
        one.name(): [one.type(), one.defaultValue(), *getattr(one, "options", list)()]
        for one in found.parameterDefinitions()
    }
    return {"parameters": parameters, "outputs": [one.name() for one in found.outputDefinitions()]}


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_types_defaults_and_choices_stay(name):
    now = interface_of(name)
    assert set(RELEASED[name]["outputs"]) <= set(now["outputs"])
    for parameter, released in RELEASED[name]["parameters"].items():
        assert now["parameters"][parameter][: len(released)] == released


@pytest.mark.parametrize("name", RELEASED)
def test_everything_has_help(name):
    found = algorithm(name)
    assert found.shortHelpString().startswith("<p>") and not found.icon().isNull()
    assert [one.name() for one in found.parameterDefinitions() if not one.help()] == []


def test_contradictions_are_caught_before_the_run():
    check = algorithm("selectregion").checkParameterValues
    assert check({**SMALL_JOB, "OUTPUT": "memory:"}, QgsProcessingContext()) == (True, "")
    accepted, message = check({**SMALL_JOB, "MAX_PARCELS": 5}, QgsProcessingContext())
    assert not accepted and "(PARCEL_COUNT) is above" in message


def test_the_plugin_unloads_and_loads_again(plugin):
    plugin.unload()
    assert algorithm("selectregion") is None
    plugin.initProcessing()
    assert algorithm("selectregion").displayName() == "Select one contiguous region"


def test_spanish_reaches_labels_and_help():
    text.set_language("es_MX")
    try:
        found = algorithm("selectregion")
        assert found.parameterDefinition("GOAL").options()[0] == "Menor coste"
        assert "parcelas" in found.shortHelpString()
    finally:
        text.set_language("en")
