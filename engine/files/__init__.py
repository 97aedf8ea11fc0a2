"""Layers in and out of files, for the command and the Python API."""
