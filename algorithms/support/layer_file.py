"""Write one layer into a draft file, check it, give it its style, and let go of it."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis import core

from ...engine.contract.layer import Table, free_name
from ...engine.contract.outputs import Output
from ...engine.contract.staging import Location, cannot_write
from ...engine.contract.text import tr
from .addresses import uri_of
from .compat import indexes_quickly, save_style_in_database
from .rows import Rows
from .styling import apply_style

Writer = core.QgsVectorFileWriter
MOST_ROWS_INDEXED_SLOWLY = 500_000


def driver_for(target: Location) -> str:
    ending = target.path.suffix.lower()
    driver = str(Writer.driverForExtension(ending))
    # QGIS names the shapefile's driver for zipped ones too, and then writes another file.
    if not driver or ending == ".shz":
        raise cannot_write(target.path, tr("QGIS knows no format with that ending"))
    return driver


def write_layer(rows: Rows, output: Output, target: Location, draft: Path, transforms: Any) -> None:
    options = _options(rows, output, target, draft)
    writer = Writer.create(
        str(draft), rows.fields, rows.geometry_type, rows.crs, transforms, options
    )
    try:
        opened = writer.hasError() == Writer.WriterError.NoError
        if not opened or not all(map(writer.addFeature, rows.features())):
            raise cannot_write(target.path, writer.errorMessage().strip())
    finally:
        del writer  # closes the file
    _check_and_style(rows.table, output, target, draft)


def _options(rows: Rows, output: Output, target: Location, draft: Path) -> Any:
    options = Writer.SaveVectorOptions()
    options.driverName, options.fileEncoding = driver_for(target), "UTF-8"
    options.datasourceOptions = Writer.defaultDatasetOptions(options.driverName)
    options.layerOptions = Writer.defaultLayerOptions(options.driverName)
    if options.driverName == "CSV" and output.kind != "table":
        options.layerOptions = ["GEOMETRY=AS_WKT"]
    if target.is_geopackage:
        options.layerName = target.layer
        options.layerOptions = [f"GEOMETRY_NAME={free_name('geom', rows.fields.names())}"]
        if len(rows.table.rows) > MOST_ROWS_INDEXED_SLOWLY and not indexes_quickly():
            options.layerOptions = [*options.layerOptions, "SPATIAL_INDEX=NO"]
        if draft.exists():
            options.actionOnExistingFile = Writer.ActionOnExistingFile.CreateOrOverwriteLayer
    return options


def _check_and_style(table: Table, output: Output, target: Location, draft: Path) -> None:
    """Read the draft back, as some drivers lose rows on a full disk and say nothing."""
    if target.is_geopackage:
        _forget_styles(draft, target)
    layer = core.QgsVectorLayer(uri_of(Location(draft, target.layer)), draft.stem, "ogr")
    try:
        # In some formats, a file without rows has no layer to open.
        rows = len(layer.allFeatureIds()) if layer.isValid() else 0
        if rows != len(table.rows) or not draft.exists():
            raise cannot_write(target.path, tr("rows are missing"))
        if output.style and layer.isValid() and layer.isSpatial():
            apply_style(layer, output.style, table)
            if failure := _save_style(layer, target, draft):
                raise cannot_write(target.path, failure)
    finally:
        # Otherwise QGIS keeps the file open for a minute, and Windows cannot move it.
        if layer.isValid():
            layer.dataProvider().reloadData()
        del layer


def _save_style(layer: core.QgsVectorLayer, target: Location, draft: Path) -> str:
    """Returns why it failed, if it did."""
    if target.layer and target.is_geopackage:
        return save_style_in_database(layer, target.layer, "Contigua")
    message, saved = layer.saveNamedStyle(str(draft.with_suffix(".qml")))
    return "" if saved else str(message)


def _forget_styles(draft: Path, target: Location) -> None:
    """Saving under the name of an old style would wait for ever on a hidden question."""
    with closing(sqlite3.connect(draft)) as database, database:
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchone():
            old = "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?"
            database.execute(old, (target.layer, target.layer))
