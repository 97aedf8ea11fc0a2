"""How flags, connectors and importance are drawn."""

import pytest
from qgis import core
from qgis.PyQt.QtCore import QSize

from contigua.algorithms.support.styling import apply_style
from contigua.engine.contract.layer import Table
from contigua.engine.contract.palette import ESSENTIAL, FLAG_KINDS, LOSSES, NOT_KNOWN, REGIONS
from support.in_qgis import memory_layer, row_of_parcels, run, square, values


def colours_drawn(layer):
    """For each feature, the colours of a few pixels in a row at its middle."""
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(600, 200))
    settings.setExtent(layer.extent().buffered(50))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, middles = job.renderedImage(), (one.geometry().centroid() for one in layer.getFeatures())
    spots = (settings.mapToPixel().transform(middle.asPoint()) for middle in middles)
    return [
        {image.pixelColor(int(at.x()) + step, int(at.y())).name() for step in range(-4, 5)}
        for at in spots
    ]


@pytest.mark.parametrize(("costs", "count"), [((0, 0, 5), 2), ((1, 2, 5), 0)])
def test_flags_are_styled_points_even_where_there_are_none(costs, count, tmp_path):
    path = str(tmp_path / "flags.gpkg")
    run("evaluateplan", INPUT=row_of_parcels(*costs), COST_FIELD="cost", FLAGS=path)
    flags = core.QgsVectorLayer(path)
    assert values(flags, "kind") == ["zero_cost"] * count
    legend = [one.value() for one in flags.renderer().categories()]
    assert legend == (["zero_cost"] if count else list(FLAG_KINDS))
    assert all(FLAG_KINDS["zero_cost"][1] in one for one in colours_drawn(flags))


def test_connectors_are_hatched(tmp_path):
    path = str(tmp_path / "plan.gpkg")
    run("evaluateplan", INPUT=row_of_parcels(1, 2, 3), CONNECTORS="cost = 2", OUTPUT=path)
    plan = core.QgsVectorLayer(path)
    first, connector, last = colours_drawn(plan)
    assert first == last == {REGIONS[0]}
    assert len(connector) > 1 and REGIONS[0] not in connector
    assert plan.renderer().categories()[-1].label() == "Connector"


def test_importance_is_graduated():
    rows = [[None, None, 1], [0.0, 0.0, 0], [1e-7, 0.0, 0], [9e20, 1.0, 0], [None, 0.0, 0]]
    fields = "loss:double loss_bound:double essential:integer"
    layer = memory_layer(fields, [(square(at), *row) for at, row in enumerate(rows)])
    apply_style(
        layer,
        "importance",
        Table({"loss": "float", "loss_bound": "float", "essential": "int"}, rows),
    )
    assert colours_drawn(layer) == [{one} for one in (ESSENTIAL, *LOSSES[::2], NOT_KNOWN)]


def test_target_fields_come_as_a_list_or_as_text():
    layer = memory_layer("oak:double fen:double", [(square(0), 1, 2), (square(1), 3, 2)])
    for fields in (["oak", "fen"], "oak;fen"):
        asked = {"TARGET_FIELDS": fields, "TARGET_PERCENT": 50, "ATTAINMENT": "memory:"}
        result = run("evaluateplan", INPUT=layer, PLAN="oak = 1", **asked)
        assert values(result["ATTAINMENT"], "met") == [0, 1]
