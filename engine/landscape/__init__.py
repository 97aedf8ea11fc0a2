"""From geometries and columns to measured parcels and their links."""
