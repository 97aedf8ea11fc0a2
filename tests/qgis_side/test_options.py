"""Shape options, targets and connectors through Processing, as a step of a model."""

import pytest
from qgis import core

from support.in_qgis import memory_layer, run, square, values

COST, BENEFIT = {"COST_FIELD": "cost"}, {"BENEFIT_FIELD": "oak"}
FIELDS = "id:integer cost:double oak:double fen:double"
# Parcels 1 to 4 are the cheap lower row, and 5 to 8 lie above them.
LOWER = [(10, 6, 0), (10, 1, 0), (10, 5, 0), (11, 2, 4)]
UPPER = [(12, 0, 0), (13, 0, 0), (14, 0, 1), (15, 0, 0)]
BOTH = {"TARGET_FIELDS": ["oak", "fen"]}


def block():
    rows = [(square(at % 4, at // 4), at + 1, *row) for at, row in enumerate(LOWER + UPPER)]
    return memory_layer(FIELDS, rows)


def in_a_model(algorithm, **parameters):
    """The model is stored and read again. Layers are its inputs, and all else is fixed in it."""
    step = core.QgsProcessingModelChildAlgorithm(f"contigua:{algorithm}")
    step.setChildId("solve")
    model, inputs, outputs = core.QgsProcessingModelAlgorithm("options"), {}, {}
    source = core.QgsProcessingModelChildParameterSource
    defaults = {one.name(): one.defaultValue() for one in step.algorithm().parameterDefinitions()}
    for name, value in {**defaults, "OUTPUT": "memory:", **parameters}.items():
        if isinstance(value, core.QgsVectorLayer):
            kinds = [core.QgsProcessing.SourceType.TypeVector]
            definition = core.QgsProcessingParameterFeatureSource(name, name, kinds)
            model.addModelParameter(definition, core.QgsProcessingModelParameter(name))
            step.addParameterSources(name, [source.fromModelParameter(name)])
            inputs[name] = value
        elif value == "memory:":
            outputs[name] = core.QgsProcessingModelOutput(name)
            outputs[name].setChildId("solve")
            outputs[name].setChildOutputName(name)
            inputs[f"solve:{name}"] = value
        elif value is not None:
            step.addParameterSources(name, [source.fromStaticValue(value)])
    step.setModelOutputs(outputs)
    model.addChildAlgorithm(step)
    stored, context = core.QgsProcessingModelAlgorithm(), core.QgsProcessingContext()
    assert stored.loadVariant(model.toVariant())
    feedback = core.QgsProcessingFeedback()
    results, succeeded = stored.run(inputs, context, feedback)
    assert succeeded, feedback.textLog()
    layers = {name: context.takeResultLayer(results[f"solve:{name}"]) for name in outputs}
    return {**results["CHILD_RESULTS"]["solve"], **layers}


def solve(algorithm, way=in_a_model, **parameters):
    return way(algorithm, INPUT=block(), **parameters)


@pytest.mark.parametrize(
    ("algorithm", "question", "ids"),
    [
        ("selectregion", {**COST, "MIN_SIZE": 4, "MIN_WIDTH": 200}, [1, 2, 5, 6]),
        ("selectregion", {**COST, "MIN_SIZE": 3, "MAX_EXTENT": 150}, [1, 2, 5]),
        (
            "selectregion",
            {**BENEFIT, "GOAL": 1, "MAX_SIZE": 2, "MAX_CLUSTERS": 2, "MIN_CLUSTER_SIZE": 2}
            | {"LOCK_OUT": "id = 4"},
            [1, 2],
        ),
        ("selectareas", {**BENEFIT, "AREA_COUNT": 2, "MAX_SIZE": 1, "MIN_DISTANCE": 150}, [1, 4]),
        (
            "selectregion",
            {**COST, "LOCK_IN": "id IN (1, 3)", "OPEN_GROUND": "id = 2", "GAP_TOLERANCE": 101},
            [1, 3],
        ),
        ("selectregion", {**BENEFIT, "GOAL": 4, "MIN_BENEFIT": 12}, [1, 2, 3]),
    ],
    ids=["width", "extent", "piece", "distance", "open ground", "fewest parcels"],
)
def test_an_option_decides_the_plan(algorithm, question, ids):
    assert values(solve(algorithm, **question)["OUTPUT"], "id") == ids


@pytest.mark.parametrize("way", [run, in_a_model])
def test_the_allowance_buys_a_square_and_importance_says_what_each_parcel_saves(way):
    question = {**COST, "MIN_SIZE": 4, "SHAPE_ALLOWANCE": 10, "LOCK_IN": "id = 1"}
    result = solve("selectregion", way, IMPORTANCE="memory:", **question)
    figures = [result[name] for name in ("OBJECTIVE", "TOTAL_COST", "BEST_VALUE", "STATUS")]
    assert figures == [800, 45, 41, "optimal"]
    assert values(result["IMPORTANCE"], "id") == [1, 2, 5, 6]
    assert values(result["IMPORTANCE"], "essential") == [1, 0, 0, 0]
    assert values(result["IMPORTANCE"], "loss")[1:] == [8, 0, 0]


@pytest.mark.parametrize("way", [run, in_a_model])
def test_a_table_of_targets_and_the_least_shortfall(way):
    rows = [("", "oak", "100%", 1), ("", "fen", "4", 3)]
    targets = memory_layer("field:string least:string weight:double", rows, "None")
    result = solve("selectregion", way, GOAL=5, MAX_SIZE=2, TARGETS=targets, ATTAINMENT="memory:")
    assert result["OBJECTIVE"] == pytest.approx(0.5)
    assert values(result["ATTAINMENT"], "held") == [7, 4]
    assert values(result["ATTAINMENT"], "met") == [0, 1]


def test_a_connector_joins_an_area_and_adds_nothing():
    result = solve("selectareas", AREA_COUNT=1, MAX_SIZE=2, CONNECTORS="id = 2", **BENEFIT)
    assert values(result["OUTPUT"], "connector") == [0, 1, 0]
    assert (result["TOTAL_BENEFIT"], result["TOTAL_SIZE"]) == (11, pytest.approx(2))


@pytest.mark.parametrize(
    ("question", "costs"),
    [
        ({"VARY": 6, "FROM": 10, "TO": 100, **BOTH}, [11, 55]),
        ({"VARY": 7, "FROM": 0, "TO": 10, "MIN_SIZE": 4}, [41, 45]),
    ],
    ids=["target", "shape"],
)
def test_the_tradeoff_varies(question, costs):
    result = solve("tradeoff", STEPS=2, TABLE="memory:", **COST, **question)
    assert values(result["TABLE"], "cost") == costs


def test_flags_name_the_parcels():
    question = {"PLAN": "id IN (1, 6)", "ADJACENCY": 1, "ID_FIELD": "id"}
    result = solve("evaluateplan", FLAGS="memory:", **question)
    assert values(result["FLAGS"], "kind") == ["narrow_link"]
    assert values(result["FLAGS"], "parcels") == ["1, 6"]
    assert result["NARROWEST_LINK"] == 0
