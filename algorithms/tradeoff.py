"""contigua:tradeoff"""

from ..engine.contract import catalogue
from .support.analysis import AnalysisAlgorithm


class Tradeoff(AnalysisAlgorithm):
    DEFINITION = catalogue.TRADEOFF
    TAGS = "contiguous,curve,frontier,sensitivity,budget"
