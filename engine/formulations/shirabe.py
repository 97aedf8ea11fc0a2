"""Shirabe (2005): every selected parcel sends a unit of flow to a sink."""

from __future__ import annotations

import math

from ..model.arrays import Ints
from ..model.graph import Graph
from .arcs import Arcs
from .model import Model


def add_contiguity(
    model: Model,
    graph: Graph,
    selected: Ints,
    clusters: int,
    most: int,
    exact: bool,
    sink: int | None,
) -> None:
    """The smallest of the paper's three forms that fits, on its x. `most` is its M."""
    flow = Arcs(graph, model.flows(2 * len(graph.edges), max(most - 1, 0)))
    if sink is not None and clusters == 1:
        _flow_reaches_the_fixed_sink(model, flow, selected, most, sink)
        return
    sinks = model.binaries(graph.node_count)
    _flow_reaches_a_sink(model, flow, selected, sinks, most, exact and clusters == 1)
    _there_are_few_sinks(model, sinks, clusters)
    _flow_enters_selected_parcels_only(model, flow, selected, most)
    _region_is_not_empty(model, selected)


def _flow_reaches_a_sink(
    model: Model, flow: Arcs, selected: Ints, sinks: Ints, most: int, exact: bool
) -> None:
    """(1), or (8) where the number of parcels is fixed."""
    for node, (chosen, sink) in enumerate(zip(selected, sinks)):
        terms = (1, flow.out_of(node)), (-1, flow.into(node)), (-1, chosen), (most, sink)
        model.require(*terms, at_least=0, at_most=0 if exact else math.inf)


def _there_are_few_sinks(model: Model, sinks: Ints, clusters: int) -> None:
    """(2). The paper has one; each further sink allows one more piece."""
    model.require((1, sinks), at_least=1, at_most=clusters)


def _flow_enters_selected_parcels_only(model: Model, flow: Arcs, selected: Ints, most: int) -> None:
    """(3), as the prose has it. As printed it caps outflow, and an unselected sink joins pieces."""
    for node, chosen in enumerate(selected):
        model.require((1, flow.into(node)), (1 - most, chosen), at_most=0)


def _region_is_not_empty(model: Model, selected: Ints) -> None:
    """(7)."""
    model.require((1, selected), at_least=1)


def _flow_reaches_the_fixed_sink(
    model: Model, flow: Arcs, selected: Ints, most: int, sink: int
) -> None:
    """(9) to (11)."""
    model.equate((1, flow.out_of(sink)), to=0)
    model.require((1, flow.into(sink)), at_most=most - 1)
    for node, chosen in enumerate(selected):
        if node != sink:
            model.equate((1, flow.out_of(node)), (-1, flow.into(node)), (-1, chosen), to=0)
            model.require((1, flow.into(node)), (2 - most, chosen), at_most=0)
