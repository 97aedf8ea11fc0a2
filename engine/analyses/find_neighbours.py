"""The links between parcels, and the connected groups that they make."""

from __future__ import annotations

import numpy as np

from ..contract.layer import Result, Table
from ..contract.text import number, tr
from ..landscape.lines import links_table
from ..landscape.links import parcels_by_id
from .analysis_run import AnalysisRun


def find_neighbours(run: AnalysisRun) -> Result:
    landscape = run.landscape
    parcels_by_id(landscape.row_names, landscape.parcel_of_row)  # links must be readable again
    graph, known, parcel = landscape.parcels.graph, landscape.known, landscape.parcel_of_row
    group = graph.components(known)
    sizes = np.bincount(group[known])
    rank = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    rows = np.flatnonzero((parcel >= 0) & known[parcel])
    figures = np.column_stack([rank[group], graph.degrees])[parcel[rows]]
    values = {
        "LINK_COUNT": len(graph.edges),
        "COMPONENT_COUNT": len(sizes),
        "ISOLATED_COUNT": int((sizes == 1).sum()),
    }
    summary = tr(
        "{links} links; connected groups: {groups}; parcels in the largest: {largest}.",
        links=number(len(graph.edges)),
        groups=number(len(sizes)),
        largest=number(int(sizes.max())),
    )
    tables = {
        "OUTPUT": links_table(landscape, landscape.links, whole=True),
        "PARCELS": Table(
            {"component": "int", "neighbours": "int"}, figures.tolist(), rows.tolist()
        ),
    }
    return Result(summary, values, tables)
