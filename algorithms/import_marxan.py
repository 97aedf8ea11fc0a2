"""contigua:importmarxan"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core

from ..engine.contract import importers
from ..engine.contract.marxan.project import Project
from ..engine.contract.marxan.units import id_field_among, import_marxan
from ..engine.contract.settings import matching_field
from ..engine.contract.staging import Location
from .support.importing import ImportAlgorithm, Log
from .support.reading import SourceLayer, source_location
from .support.writing import Destinations


class ImportMarxan(ImportAlgorithm):
    DEFINITION = importers.IMPORT_MARXAN
    TAGS = "marxan,conservation,reserve,planning units,targets,import"

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        given, log = self.given(parameters, context), Log(feedback)
        importers.required(importers.PROJECT, parameters)
        project = Project(Path(self.parameterAsFile(parameters, "PROJECT", context)).resolve(), log)
        source = self.parameterAsSource(parameters, "INPUT", context)
        if source is None:
            raise core.QgsProcessingException(self.invalidSourceError(parameters, "INPUT"))
        file = source_location(self, parameters, "INPUT", context)
        inputs = [*filter(None, [file]), *map(Location, project.files)]
        destinations = Destinations(self, self.DEFINITION, parameters, context, inputs)
        units = SourceLayer(source, feedback, file)
        fields, name = units.fields.names(), source.sourceName()
        field = matching_field(given.get("ID_FIELD") or id_field_among(fields, name), fields, name)
        ids = units.column(fields.index(field))
        result = import_marxan(project, ids, self.is_shapefile(given), log)
        return self.finish(result, destinations.write(result, units, feedback), feedback)
