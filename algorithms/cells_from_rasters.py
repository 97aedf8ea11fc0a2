"""contigua:cellsfromrasters"""

from __future__ import annotations

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from qgis import core

from ..engine.contract import importers
from ..engine.contract.cells import Cells
from ..engine.contract.errors import ContiguaError, InputError
from ..engine.contract.protocol import encode_line
from ..engine.contract.text import language, tr
from .support.addresses import location_of
from .support.child import reply_of, worker
from .support.importing import ImportAlgorithm
from .support.reading import SourceLayer
from .support.runtime import installed_runtime
from .support.writing import Destinations


class CellsFromRasters(ImportAlgorithm):
    DEFINITION = importers.CELLS_FROM_RASTERS
    TAGS = "raster,grid,pixels,polygonize,prioritizr,import"

    def canExecute(self) -> tuple[bool, str]:
        try:
            installed_runtime()
        except ContiguaError as error:
            return False, str(error)
        return True, ""

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        given = self.given(parameters, context)
        job = {
            "factor": importers.factor_in(given),
            "statistic": importers.statistic_in(given).name,
            "is_shapefile": self.is_shapefile(given),
        }
        layers = self._layers(parameters, context)
        inputs = filter(None, map(location_of, layers))
        destinations = Destinations(self, self.DEFINITION, parameters, context, inputs)
        result = _cells_of(layers, job, feedback).as_result()
        empty = core.QgsVectorLayer("Polygon", "", "memory")  # the outputs take its CRS
        empty.setCrs(layers[0].crs())
        source = SourceLayer(core.QgsProcessingFeatureSource(empty, context), feedback)
        return self.finish(result, destinations.write(result, source, feedback), feedback)

    def _layers(self, parameters: dict[str, Any], context: Any) -> list[Any]:
        """One by one, as QGIS would drop from the list one that it cannot open."""
        values = importers.required(importers.RASTERS, parameters)
        layers = []
        for value in values if isinstance(values, list) else [values]:
            found = self.parameterAsLayerList({"RASTERS": [value]}, "RASTERS", context)
            if not found or not all(isinstance(one, core.QgsRasterLayer) for one in found):
                raise InputError(tr("QGIS cannot open {name} as a raster.", name=value))
            layers += found
        return layers


def _cells_of(layers: list[Any], job: dict[str, Any], feedback: Any) -> Cells:
    """The engine makes them, and asks for each window of a raster as it needs it."""
    from .support.raster_layer import RasterLayer  # here, so the rest loads without GDAL's bindings

    runtime = installed_runtime()
    with ExitStack() as stack:
        rasters = [stack.enter_context(closing(RasterLayer(layer))) for layer in layers]
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="contigua-")))
        process = stack.enter_context(worker(runtime, runtime.libraries, "cells"))

        def answer(request: list[int]) -> None:
            for chunk in rasters[request[0]].window(*request[1:]):
                process.write(chunk)

        grids = [vars(raster.grid) for raster in rasters]
        job = {**job, "grids": grids, "folder": str(folder), "locale": language()}
        process.write(encode_line(job))
        fields = reply_of(process, feedback, window=answer)
        return Cells(fields, (folder / "values").read_bytes(), (folder / "outlines").read_bytes())
