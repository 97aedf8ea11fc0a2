"""Williams (2002): a subtree of a spanning tree that interlocks with a tree of the dual graph."""

from __future__ import annotations

from dataclasses import dataclass

import networkx
import numpy as np

from ..contract.errors import InputError
from ..contract.text import tr
from ..model.arrays import Ints
from ..model.graph import Graph
from .arcs import Arcs
from .model import Model


@dataclass
class Embedding:
    """Each connected group of parcels is drawn alone, with a terminus of each kind."""

    faces: Ints  # on either side of each link; the same on both sides of a bridge
    face_count: int
    primal_termini: set[int]
    dual_termini: set[int]


def embed(graph: Graph) -> Embedding:
    links = graph.edges.tolist()
    planar, drawing = networkx.check_planarity(networkx.Graph(links))
    if not planar:
        raise InputError(
            tr(
                "Williams's model needs links that can be drawn without crossing (a planar "
                "graph), and these cannot. Corner contacts, multipart parcels and crossings cause "
                "that. Use the automatic method or Shirabe's flow model."
            )
        )
    face_of: dict[tuple[int, int], int] = {}
    face_count = 0
    for arc in drawing.edges():
        if arc not in face_of:
            walked: set[tuple[int, int]] = set()
            drawing.traverse_face(*arc, mark_half_edges=walked)
            face_of.update(dict.fromkeys(walked, face_count))
            face_count += 1
    group = graph.components(np.ones(graph.node_count, bool))
    termini = set(dict(zip(group.tolist(), range(graph.node_count))).values())
    # The paper lets both termini be any. But unless the primal one lies on the dual one's face,
    # a cycle can ring it and disconnected plans are feasible (Validi and Buchanan).
    faces = {face_of[node, graph.neighbours(node)[0]] for node in termini if node in drawing}
    sides = np.array([[face_of[i, j], face_of[j, i]] for i, j in links], np.int64).reshape(-1, 2)
    return Embedding(sides, face_count, termini, faces)


def add_contiguity(
    model: Model, graph: Graph, selected: Ints, clusters: int, count: int | None
) -> Arcs:
    """Constraints (2) to (10) on the paper's U. Returns X, the arcs of the subtree."""
    embedding = embed(graph)
    subtree = Arcs(graph, model.binaries(2 * len(graph.edges)))
    rest = Arcs(graph, model.binaries(2 * len(graph.edges)))
    is_bridge = embedding.faces[:, 0] == embedding.faces[:, 1]
    dual_graph = Graph(embedding.face_count, embedding.faces[~is_bridge])
    dual = Arcs(dual_graph, model.binaries(2 * len(dual_graph.edges)))
    _one_arc_leaves_each_parcel(model, subtree, rest, embedding.primal_termini)
    _one_arc_leaves_each_face(model, dual, embedding.dual_termini)
    _trees_do_not_cross(model, subtree, rest, dual, is_bridge.tolist())
    _subtree_joins_selected_parcels(model, subtree, selected)
    _subtree_has_few_pieces(model, subtree, selected, clusters, count)
    return subtree


def _one_arc_leaves_each_parcel(model: Model, subtree: Arcs, rest: Arcs, termini: set[int]) -> None:
    """(2). No arc leaves a terminus."""
    for node in range(subtree.graph.node_count):
        model.equate((1, subtree.out_of(node)), (1, rest.out_of(node)), to=int(node not in termini))


def _one_arc_leaves_each_face(model: Model, dual: Arcs, termini: set[int]) -> None:
    """(3)."""
    for face in range(dual.graph.node_count):
        model.equate((1, dual.out_of(face)), to=int(face not in termini))


def _trees_do_not_cross(
    model: Model, subtree: Arcs, rest: Arcs, dual: Arcs, is_bridge: list[bool]
) -> None:
    """(4). A bridge's dual edge is a loop, which no tree holds."""
    dual_arcs = iter(dual.of_link)
    for link, bridge in enumerate(is_bridge):
        crossing = dual.all[:0] if bridge else next(dual_arcs)
        model.equate((1, subtree.of_link[link]), (1, rest.of_link[link]), (1, crossing), to=1)


def _subtree_joins_selected_parcels(model: Model, subtree: Arcs, selected: Ints) -> None:
    """(5), once for each end, and (6)."""
    for arcs, ends in zip(subtree.of_link, subtree.graph.edges):
        for end in ends:
            model.require((1, arcs), (-1, selected[end]), at_most=0)
    for node, variable in enumerate(selected):
        model.require((1, subtree.out_of(node)), (-1, variable), at_most=0)


def _subtree_has_few_pieces(
    model: Model, subtree: Arcs, selected: Ints, clusters: int, count: int | None
) -> None:
    """(8) for a given count, which (7) states, and otherwise (10). With q clusters, up to q."""
    if count is not None:
        model.require((1, subtree.all), at_least=count - clusters, at_most=count - 1)
    else:
        model.require((1, selected), (-1, subtree.all), at_least=1, at_most=clusters)
