"""A variable for each direction of each link."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints, indices
from ..model.graph import Graph


class Arcs:
    """`of_link[e]` holds the arc from link e's first end, then the arc from its second."""

    def __init__(self, graph: Graph, variables: Ints) -> None:
        self.graph, self.all = graph, variables
        self.of_link = variables.reshape(-1, 2)
        tails = np.repeat(indices(graph.node_count), graph.degrees)
        self._way = (graph.edges[graph.edge_at, 0] != tails).astype(np.int64)

    def out_of(self, node: int) -> Ints:
        """In the order of the node's neighbours."""
        at = slice(self.graph.start[node], self.graph.start[node + 1])
        return self.of_link[self.graph.edge_at[at], self._way[at]]

    def into(self, node: int) -> Ints:
        at = slice(self.graph.start[node], self.graph.start[node + 1])
        return self.of_link[self.graph.edge_at[at], 1 - self._way[at]]
