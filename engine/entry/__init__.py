"""The ways in: the Python API, the command, and the worker that QGIS starts."""
