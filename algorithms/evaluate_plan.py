"""contigua:evaluateplan"""

from ..engine.contract import catalogue
from .support.analysis import AnalysisAlgorithm


class EvaluatePlan(AnalysisAlgorithm):
    DEFINITION = catalogue.EVALUATE_PLAN
    TAGS = "contiguous,check,score,verify,compactness"
