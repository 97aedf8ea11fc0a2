"""Run one analysis: layer, parcels, problem, solution, verification, outputs."""

from __future__ import annotations

import numpy as np

from ..analyses.analysis_run import AnalysisRun
from ..analyses.evaluate_plan import evaluate_plan
from ..analyses.find_neighbours import find_neighbours
from ..analyses.select_areas import select_areas
from ..analyses.select_region import select_region
from ..analyses.tradeoff import tradeoff
from ..contract.catalogue import Algorithm
from ..contract.errors import ContiguaError
from ..contract.feedback import Feedback
from ..contract.layer import Result
from ..contract.parameters import Settings
from ..contract.text import tr
from ..control.clock import quietly
from ..landscape.landscape import Landscape
from ..model.graph import Graph

ANALYSES = {
    "selectregion": select_region,
    "selectareas": select_areas,
    "tradeoff": tradeoff,
    "evaluateplan": evaluate_plan,
    "findneighbours": find_neighbours,
}


def start_numba() -> None:
    """The first compiled loop to be called takes far longer to load than the others."""
    Graph(1, []).components(np.ones(1, bool))


def run(algorithm: Algorithm, settings: Settings, feedback: Feedback) -> Result:
    feedback.progress(1)
    try:
        landscape = Landscape(settings.input, settings, feedback)
        feedback.progress(5)
        result = quietly(ANALYSES[algorithm.name], AnalysisRun(landscape))
    except MemoryError as error:
        message = tr("The engine ran out of memory. Use a smaller part of the layer.")
        raise ContiguaError(message) from error
    result.tables = {name: one for name, one in result.tables.items() if name in settings.wanted}
    figures = (output.name for output in algorithm.outputs if output not in algorithm.files)
    result.values = {name: result.values.get(name) for name in figures}
    result.warnings = feedback.warnings
    return result
