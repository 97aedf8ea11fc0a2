"""Cells from rasters as a job of the worker. The engine has no GDAL, so QGIS reads for it.

The job is one line of JSON. Each `window` that the worker asks for is answered by a line of JSON,
the band's doubles, and a byte for each that is 0 where it is no data.
"""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..contract.cells import Grid
from ..contract.importers import Statistic
from ..contract.text import set_language
from ..rasters.cells import cells_from_rasters
from ..rasters.raster import Raster


def make_cells(requests: IO[bytes], replies: Any) -> list[str]:
    """Leaves the values and the outlines in the job's folder, and gives the fields."""
    job = json.loads(requests.readline())
    set_language(job["locale"])
    replies.started()

    def read(index: int, band: int, rows: range, columns: range) -> np.ndarray:
        replies.send(window=[index, band, columns.start, rows.start, len(columns), len(rows)])
        about, count = json.loads(requests.readline()), len(rows) * len(columns)
        values = np.frombuffer(requests.read(8 * count)) * about["scale"] + about["offset"]
        values[np.frombuffer(requests.read(count), np.uint8) == 0] = np.nan
        for least, most in about["no_data"]:
            values[(values >= least) & (values <= most)] = np.nan
        return values.reshape(len(rows), -1)

    rasters = [Raster(Grid(**grid), partial(read, at)) for at, grid in enumerate(job["grids"])]
    statistic = Statistic[job["statistic"]]
    cells = cells_from_rasters(rasters, job["factor"], statistic, job["is_shapefile"], replies)
    Path(job["folder"], "values").write_bytes(cells.values)
    Path(job["folder"], "outlines").write_bytes(cells.outlines)
    return cells.fields
