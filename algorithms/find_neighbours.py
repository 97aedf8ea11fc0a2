"""contigua:findneighbours"""

from ..engine.contract import catalogue
from .support.analysis import AnalysisAlgorithm


class FindNeighbours(AnalysisAlgorithm):
    DEFINITION = catalogue.FIND_NEIGHBOURS
    TAGS = "neighbors,adjacency,rook,queen,links,components"
