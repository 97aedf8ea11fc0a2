"""contigua:selectareas"""

from ..engine.contract import catalogue
from .support.analysis import AnalysisAlgorithm


class SelectAreas(AnalysisAlgorithm):
    DEFINITION = catalogue.SELECT_AREAS
    TAGS = "contiguous,treatment,project areas,patches,forest,stands"
