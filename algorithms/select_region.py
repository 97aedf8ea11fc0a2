"""contigua:selectregion"""

from ..engine.contract import catalogue
from .support.analysis import AnalysisAlgorithm


class SelectRegion(AnalysisAlgorithm):
    DEFINITION = catalogue.SELECT_REGION
    TAGS = "contiguous,connected,land acquisition,reserve,corridor,site selection,compact"
