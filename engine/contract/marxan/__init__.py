"""Read a Marxan project. Standard library only, so that QGIS needs no engine for it."""
