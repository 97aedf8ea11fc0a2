"""Runs inside the QGIS desktop, and does what a new user would. Each `yield` is a wait."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from qgis import core, gui, utils
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QProgressBar, QPushButton

JOB = json.loads(os.environ["CONTIGUA_SESSION"])
PRICED = {"COST_FIELD": "price", "GAP_TOLERANCE": 15}
QUESTIONS = {
    "selectregion": {**PRICED, "MIN_SIZE": 50},
    "selectareas": {"BENEFIT_FIELD": "fire_risk", "AREA_COUNT": 8, "MAX_SIZE": 20, "TARGET_GAP": 2},
    "tradeoff": {**PRICED, "FROM": 20, "TO": 100, "STEPS": 3},
    "evaluateplan": {**PRICED, "PLAN": "land_use = 'forest'"},
    "findneighbours": {"GAP_TOLERANCE": 15},
}
ENDLESS = {**PRICED, "PARCEL_COUNT": 200, "BORDER_WEIGHT": 5000, "TIME_LIMIT": 300}
iface, project, seen = utils.iface, core.QgsProject.instance(), {}


def pause(seconds=0.7):
    until = time.monotonic() + seconds
    return lambda: time.monotonic() > until


def photograph(widget, name):
    widget.grab().save(str(Path(JOB["screenshots"], f"{name}.png")))


def notice():
    return next(item for item in iface.messageBar().items() if item.title() == "Contigua")


def on_bar(kind, name=""):
    return notice().findChild(kind, name)


def install():
    pyplugin_installer.instance().installFromZipFile(JOB["zip"])
    yield lambda: on_bar(QPushButton, "contiguaInstall")
    seen["offer"] = notice().text()
    yield pause()
    photograph(iface.mainWindow(), "offer")
    on_bar(QPushButton, "contiguaInstall").click()
    yield lambda: on_bar(QProgressBar).value() > 0
    photograph(iface.mainWindow(), "installing")
    on_bar(QPushButton, "contiguaCancel").click()
    yield lambda: on_bar(QPushButton, "contiguaInstall")
    seen["offered again after cancel"] = notice().text() == seen["offer"]
    on_bar(QPushButton, "contiguaInstall").click()
    yield lambda: not on_bar(QProgressBar)
    assert "ready" in notice().text(), notice().text()
    iface.messageBar().clearWidgets()


def opened(name, parcels, **question):
    project.removeMapLayers([key for key in project.mapLayers() if key != parcels.id()])
    dialog = processing.createAlgorithmDialog(
        f"contigua:{name}", {"INPUT": parcels.id(), **question}
    )
    dialog.resize(1000, 860)
    dialog.show()
    return dialog


def outputs(parcels):
    return {layer.name(): layer for layer in project.mapLayers().values() if layer is not parcels}


def each_dialog(parcels):
    for name, question in QUESTIONS.items():
        dialog = opened(name, parcels, **question)
        yield pause()
        photograph(dialog, f"{name}_dialog")
        dialog.runButton().click()
        yield dialog.runButton().isEnabled
        yield pause()
        photograph(dialog, f"{name}_log")
        dialog.close()
        yield pause()
        photograph(iface.mainWindow(), f"{name}_map")
        styles = {title: layer.renderer() for title, layer in outputs(parcels).items()}
        seen[name] = {title: style and style.classAttribute() for title, style in styles.items()}


def selection_and_cancel(parcels):
    parcels.selectByIds([1, 2, 3])
    selected = core.QgsProcessingFeatureSourceDefinition(parcels.id(), True)
    dialog = opened("evaluateplan", parcels, INPUT=selected)
    dialog.runButton().click()
    yield dialog.runButton().isEnabled
    seen["selected only"] = outputs(parcels)["Selected parcels"].featureCount()
    dialog.close()
    dialog = opened("selectregion", parcels, PARCEL_COUNT=200, MODEL=2, TIME_LIMIT=100, **PRICED)
    dialog.runButton().click()
    # This script runs on the window's timer, so it only gets on while the window does.
    yield lambda: dialog.findChild(QProgressBar).value() > 6
    seen["responsive while solving"] = not dialog.runButton().isEnabled()
    yield lambda: keep_button(dialog)  # though a published model shows no plan
    dialog.cancelButton().click()
    yield dialog.runButton().isEnabled
    seen["layers after cancel"] = len(outputs(parcels)) + len(outlines())
    dialog.close()


def outlines():
    items = iface.mapCanvas().scene().items()
    bands = (item for item in items if isinstance(item, gui.QgsRubberBand))
    return [band.asGeometry() for band in bands if band.numberOfVertices()]


def keep_button(window):
    return window.findChild(QPushButton, "contiguaKeep")


def click(button):
    """Through its window, which a modal dialog elsewhere would block."""
    window = button.window()
    place = button.mapTo(window, button.rect().center())
    QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)


def soon(action):
    """For an action that has an event loop of its own, in which this script then goes on."""
    QTimer.singleShot(0, action)


def stop_and_keep(parcels):
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))  # not the layer's
    dialog = opened("selectregion", parcels, **ENDLESS)
    dialog.runButton().click()
    yield lambda: keep_button(dialog) and outlines() and "gap" in notice().text()
    yield pause()
    photograph(dialog, "live_dialog")
    photograph(iface.mainWindow(), "live_map")
    (outline,) = outlines()
    extent = iface.mapCanvas().mapSettings().layerExtentToOutputExtent(parcels, parcels.extent())
    seen["outlined on the parcels"] = extent.buffered(1).contains(outline.boundingBox())
    click(keep_button(dialog))
    yield dialog.runButton().isEnabled
    results = dialog.results()
    seen["kept"] = [results["STATUS"], Path(results["REPORT"]).is_file(), *sorted(outputs(parcels))]
    notices = [item.text() for item in iface.messageBar().items() if item.title() == "Contigua"]
    seen["left after the stop"] = notices + [shape.asWkt(0) for shape in outlines()]
    dialog.close()


def endless_model(parcels):
    step, plan = (
        core.QgsProcessingModelChildAlgorithm("contigua:selectregion"),
        core.QgsProcessingModelOutput("plan"),
    )
    defaults = {one.name(): one.defaultValue() for one in step.algorithm().parameterDefinitions()}
    defaults = {name: value for name, value in defaults.items() if value is not None}
    for name, value in {**defaults, "INPUT": parcels.id(), **ENDLESS}.items():
        source = core.QgsProcessingModelChildParameterSource.fromStaticValue(value)
        step.addParameterSources(name, [source])
    step.setChildId("solve")
    plan.setChildId("solve")
    plan.setChildOutputName("OUTPUT")
    step.setModelOutputs({"plan": plan})
    model = core.QgsProcessingModelAlgorithm("endless")
    model.addChildAlgorithm(step)
    file = str(Path(JOB["outcome"]).with_name("endless.model3"))
    model.toFile(file)
    return file


def stop_and_keep_in_the_modeler(parcels):
    project.removeMapLayers([key for key in project.mapLayers() if key != parcels.id()])
    designer = ModelerDialog.create()
    designer.loadModel(endless_model(parcels))
    designer.show()
    soon(designer.findChild(QAction, "mActionRun").trigger)
    yield lambda: designer.findChild(gui.QgsProcessingAlgorithmDialogBase)
    dialog = designer.findChild(gui.QgsProcessingAlgorithmDialogBase)
    soon(dialog.runButton().click)
    yield outlines
    yield pause()
    front = QApplication.activeModalWidget() or dialog
    photograph(front, "live_model")
    click(keep_button(front))
    yield lambda: outputs(parcels)
    yield pause()
    seen["kept by a model"] = [layer.featureCount() for layer in outputs(parcels).values()]
    dialog.close()
    yield pause()
    designer.hide()


def batch(parcels):
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(
        "contigua:selectregion"
    )
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    panel, files = dialog.mainWidget(), []
    dialog.show()
    panel.addRow()
    for row, question in enumerate((ENDLESS, {"PARCEL_COUNT": 6, **PRICED})):
        files.append(str(Path(JOB["outcome"]).with_name(f"batch{row}.gpkg")))
        given = {"INPUT": parcels.id(), **question}
        for wrapper in panel.wrappers[row]:
            if wrapper and (name := wrapper.parameterDefinition().name()) in given:
                wrapper.setParameterValue(given[name], core.QgsProcessingContext())
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            files[-1]
        )
    soon(dialog.runButton().click)
    yield lambda: keep_button(dialog) and outlines()
    yield pause()
    click(keep_button(dialog))
    yield dialog.runButton().isEnabled
    seen["batch"] = [core.QgsVectorLayer(file).featureCount() for file in files]
    dialog.close()


def session():
    iface.mainWindow().setGeometry(0, 0, 1400, 900)
    parcels = iface.addVectorLayer(JOB["sample"], "", "ogr")
    grey = {"color": "#eef0ee", "outline_color": "#b4bcb8", "outline_width": "0.1"}
    parcels.renderer().setSymbol(core.QgsFillSymbol.createSimple(grey))
    yield from install()
    for part in (
        each_dialog,
        selection_and_cancel,
        stop_and_keep,
        stop_and_keep_in_the_modeler,
        batch,
    ):
        yield from part(parcels)
    profile = Path(core.QgsApplication.qgisSettingsDirPath())
    histories = [*profile.glob("processing/processing.log"), *profile.glob("user-history.db")]
    seen["history"] = any(b"contigua:selectareas" in file.read_bytes() for file in histories)
    registry = core.QgsApplication.processingRegistry()
    count = len(registry.providerById("contigua").algorithms())
    unloaded = utils.unloadPlugin("contigua") and registry.providerById("contigua") is None
    loaded = utils.loadPlugin("contigua") and utils.startPlugin("contigua")
    seen["reloaded"] = (
        unloaded and loaded and len(registry.providerById("contigua").algorithms()) == count
    )


def advance(steps, ready, deadline):
    try:
        assert not faults, faults[0]
        if ready():
            ready, deadline = next(steps), time.monotonic() + 400
        assert time.monotonic() < deadline, "a step never ended"
        QTimer.singleShot(50, lambda: advance(steps, ready, deadline))
        return
    except StopIteration:
        pass
    except Exception:
        seen["error"] = traceback.format_exc()
        photograph(QApplication.activeWindow() or iface.mainWindow(), "error")
    Path(JOB["outcome"]).write_text(json.dumps(seen))
    os._exit(0)


# QGIS would show a fault in a slot in a dialog, and wait.
faults = []
sys.excepthook = lambda *fault: faults.append("".join(traceback.format_exception(*fault)))
advance(session(), pause(), time.monotonic() + 400)
