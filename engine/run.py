"""Run one analysis: layer, parcels, problem, solution, verification, outputs."""

from __future__ import annotations

from .analyses.evaluate_plan import evaluate_plan
from .analyses.find_neighbours import find_neighbours
from .analyses.select_areas import select_areas
from .analyses.select_region import select_region
from .analyses.study import Study
from .analyses.tradeoff import tradeoff
from .catalogue import Algorithm
from .errors import ContiguaError
from .feedback import Feedback
from .landscape.landscape import Landscape
from .layer import Result
from .parameters import Settings
from .text import tr

ANALYSES = {
    "selectregion": select_region,
    "selectareas": select_areas,
    "tradeoff": tradeoff,
    "evaluateplan": evaluate_plan,
    "findneighbours": find_neighbours,
}


def run(algorithm: Algorithm, settings: Settings, feedback: Feedback) -> Result:
    """`settings` holds a `Layer` for each layer parameter."""
    feedback.progress(1)
    try:
        landscape = Landscape(settings["INPUT"], settings, feedback)
        feedback.progress(5)
        result = ANALYSES[algorithm.name](Study(landscape))
    except MemoryError as error:
        message = tr("The engine ran out of memory. Use a smaller part of the layer.")
        raise ContiguaError(message) from error
    result.tables = {name: one for name, one in result.tables.items() if name in settings["WANTED"]}
    figures = (output.name for output in algorithm.outputs if output not in algorithm.files)
    result.values = {name: result.values.get(name) for name in figures}
    result.warnings = feedback.warnings
    return result
