"""Rasters to squares with values, whatever their grids and CRSs."""
