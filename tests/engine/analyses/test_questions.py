"""The options together, from a layer to a plan, against every plan that the verifier accepts."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from contigua.engine.analyses.questions import Questions
from contigua.engine.contract.catalogue import ALGORITHMS
from contigua.engine.contract.errors import NoPlanError
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.layer import Layer
from contigua.engine.contract.settings import settings_for
from contigua.engine.landscape.landscape import Landscape
from contigua.engine.verify.verifier import Verifier
from support.enumeration import valid_plans
from support.layers import ORIGIN, analyse, cells, chosen_ids, layer_of, records, stands

COST = {"COST_FIELD": "cost"}


def random_layer(random, count):
    """Cells, cells between roads, stands, or cells that overlap."""
    kind = random.integers(4)
    shapes = cells(3, 3, gap=10 * (kind == 1))[:count]
    if kind == 2:
        shapes = shapely.from_wkb(stands(count, random.integers(99)).geometries)
        shapes = shapely.transform(shapes, lambda points: (points - ORIGIN) / 2)
    if kind == 3:
        shapes = shapely.box(
            *(shapely.bounds(shapes) + random.choice([0, 0, 30], (count, 1)) * [0, 0, 1, 1]).T
        )
    ids, chance = np.arange(1, count + 1), random.random(count)
    columns = {name: random.integers(0, 9, count).tolist() for name in ("cost", "worth", "a", "b")}
    layer = layer_of(shapes, locked_in=ids[chance < 0.06], locked_out=ids[chance > 0.94], **columns)
    layer.matches["CONNECTORS"] = ((chance > 0.5) & (chance < 0.75)).tolist()
    return layer


def random_options(random, areas):
    options = {
        "SHAPE_ALLOWANCE": random.choice([0, 10, 40]),
        "MAX_EXTENT": random.choice([150, 200, 250]),
        "MIN_WIDTH": random.choice([40, 100]),
        "CONNECTORS": "given",
        "MAX_CONNECTOR_SHARE": random.choice([25, 50, 100]),
        "TARGET_PERCENT": random.choice([20, 40]),
        "BUDGET": random.integers(10, 25),
    }
    if areas:
        options.update(MIN_DISTANCE=random.choice([10, 100, 120]), MIN_SIZE=1.5, KEEP_APART=True)
    else:
        options.update(MIN_CLUSTER_SIZE=2, MAX_CLUSTERS=random.choice([0, 2]), NO_HOLES=True)
    asked = {name: one for name, one in options.items() if random.random() < 0.35}
    if areas:
        asked.update(AREA_COUNT=2, MAX_SIZE=random.choice([2, 3]))
        asked["BENEFIT_FIELD"] = random.choice(["worth", "worth", ""])
    else:
        asked.update(GOAL=random.choice([0, 1, 2, 4, 5]), BENEFIT_FIELD="worth")
        asked.update({"MIN_SIZE": 3} if asked["GOAL"] in (0, 4) else {"MAX_SIZE": 4})
    if "TARGET_PERCENT" in asked or asked.get("GOAL") == 5:
        asked.update(TARGET_FIELDS="a,b", TARGET_PERCENT=asked.get("TARGET_PERCENT", 70))
    return {**asked, **COST, "GAP_TOLERANCE": 15, "TARGET_GAP": 0, "TIME_LIMIT": 30}


def by_enumeration(algorithm, layer, options):
    """The best value, and the shortest border within the allowance; or None."""
    settings = settings_for(ALGORITHMS[algorithm], {"INPUT": layer, **options})
    landscape = Landscape(layer, settings, Feedback())
    problem = Questions(landscape, lambda: False).problem(settings)
    plans = valid_plans(problem, landscape)
    sign, verifier = -1 if problem.maximise else 1, Verifier(problem.parcels)
    plan, verdict = min(
        plans, key=lambda one: (sign * one[1].value, len(one[0])), default=([], None)
    )
    if not plan:
        return None
    slack = abs(verdict.value) * (options.get("SHAPE_ALLOWANCE", 0) / 100 + 1e-11)
    near = (plan for plan, one in plans if sign * (one.value - verdict.value) <= slack)
    wholes = (plan if algorithm == "selectareas" else [plan] for plan in near)
    return verdict.value, min(sum(verifier.measure("border", x) for x in one) for one in wholes)


@pytest.mark.parametrize("algorithm", ["selectregion", "selectareas"])
def test_options_together_equal_enumeration(algorithm, seeds):
    areas = algorithm == "selectareas"
    for seed in seeds(40):
        random = np.random.default_rng(seed)
        layer, options = random_layer(random, 7 if areas else 8), random_options(random, areas)
        if "CONNECTORS" not in options:
            del layer.matches["CONNECTORS"]
        best = by_enumeration(algorithm, layer, options)
        if best is None:
            with pytest.raises(NoPlanError, match="No plan exists"):
                analyse(algorithm, layer, **options)
            continue
        result = analyse(algorithm, layer, **options)
        values, shaped = result.values, "SHAPE_ALLOWANCE" in options
        assert values["STATUS"] == "optimal"
        assert values["BEST_VALUE" if shaped else "OBJECTIVE"] == pytest.approx(best[0])
        assert not shaped or values["OBJECTIVE"] == pytest.approx(best[1])
        region = dict(zip(chosen_ids(result), (row["region_id"] for row in records(result))))
        plan = [region.get(one, 0) and (region[one] if areas else 1) for one in layer.feature_ids]
        drawn = replace(layer, columns={**layer.columns, "plan": plan})
        assert analyse("evaluateplan", drawn, PLAN_FIELD="plan", **options).values["FAULTS"] == ""


def test_no_benefit_field_makes_size_the_benefit():
    layer = layer_of([*cells(1, 2), shapely.box(300, 0, 600, 100)])
    result = analyse("selectareas", layer, AREA_COUNT=1, MAX_SIZE=3)
    assert (chosen_ids(result), result.values["OBJECTIVE"]) == ([3], 3)
    assert result.summary.endswith("no plan is larger.")


def test_size_limits_are_about_the_ground_that_is_covered():
    """The first three overlap in a chain, and cover 2 ha between them."""
    shapes = [shapely.box(x, 0, x + 100, 100) for x in (0, 50, 100, 200)]
    layer = layer_of(shapes, cost=[2, 1, 1, 10])
    result = analyse("selectregion", layer, MIN_SIZE=2.5, **COST)
    assert (result.values["TOTAL_SIZE"], result.values["OBJECTIVE"]) == (pytest.approx(2.5), 12)
    most = analyse("selectregion", layer, GOAL=1, BENEFIT_FIELD="cost", MAX_SIZE=2.5)
    assert chosen_ids(most) == [2, 3, 4]


@pytest.mark.parametrize(("metres", "ids"), [(200, [1, 2, 3]), (199.99, [2, 3])])
def test_an_extent_of_just_the_limit_passes(metres, ids):
    layer = layer_of(cells(1, 3), worth=[1, 2, 3])
    question = {"GOAL": 1, "BENEFIT_FIELD": "worth", "MAX_EXTENT": metres}
    assert chosen_ids(analyse("selectregion", layer, **question)) == ids


@pytest.mark.parametrize("crs", ["EPSG:26986", "EPSG:4326"])
@pytest.mark.parametrize(("cells_apart", "ids"), [(0.9, [1, 3]), (1.1, [1, 4])])
def test_areas_lie_a_distance_apart_in_metres(crs, cells_apart, ids):
    side, metres = (100, 100) if crs != "EPSG:4326" else (0.001, 111.32)
    layer = layer_of(cells(1, 4, side), crs, worth=[9, 8, 7, 1])
    question = {"AREA_COUNT": 2, "MAX_SIZE": 1.5, "MIN_DISTANCE": cells_apart * metres}
    assert chosen_ids(analyse("selectareas", layer, BENEFIT_FIELD="worth", **question)) == ids


def test_each_piece_reaches_the_smallest_size():
    layer = layer_of(cells(1, 7), cost=[1, 9, 1, 9, 2, 2, 9])
    question = {"PARCEL_COUNT": 4, "MAX_CLUSTERS": 0, "MIN_CLUSTER_SIZE": 2}
    assert analyse("selectregion", layer, **question, **COST).values["OBJECTIVE"] == 14


@pytest.mark.parametrize(("share", "value"), [(50, 12), (33.34, 12), (33.3, 7)])
def test_connectors_add_nothing_and_keep_their_share(share, value):
    layer = layer_of(cells(1, 3), worth=[5, 100, 7])
    layer.matches["CONNECTORS"] = [False, True, False]
    question = {"AREA_COUNT": 1, "MAX_SIZE": 2, "CONNECTORS": "x", "MAX_CONNECTOR_SHARE": share}
    result = analyse("selectareas", layer, BENEFIT_FIELD="worth", **question)
    assert (result.values["OBJECTIVE"], result.values["TOTAL_SIZE"]) == (value, 1 + (value > 7))


def table_of(**columns):
    rows = len(columns["field"])
    return Layer("targets", list(range(rows)), [None] * rows, columns)


@pytest.mark.parametrize(("model", "solver"), [(0, 0), (1, 0), (2, 0), (2, 1)])
def test_targets_on_every_method(model, solver):
    layer = layer_of(cells(1, 5), cost=[1, 2, 3, 4, 5], oak=[4, None, 0, 0, 6], fen=[0, 0, 1, 3, 0])
    given = {"MODEL": model, "SOLVER": solver, **COST}
    half = analyse("selectregion", layer, TARGET_FIELDS=["oak", "fen"], TARGET_PERCENT=50, **given)
    assert chosen_ids(half) == [4, 5]
    table = table_of(field=["oak", "fen"], least=["100%", 2], weight=[1, 3])
    nearest = analyse("selectregion", layer, GOAL=5, TARGETS=table, BUDGET=9, **given)
    assert (chosen_ids(nearest), nearest.values["OBJECTIVE"]) == ([4, 5], pytest.approx(0.4))
    capped = table_of(field=["oak", "fen"], least=[4, 1], most=[None, 1])
    assert chosen_ids(analyse("selectregion", layer, GOAL=4, TARGETS=capped, **given)) == [1, 2, 3]
