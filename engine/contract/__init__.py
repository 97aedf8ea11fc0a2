"""What QGIS and the engine share. It is all that QGIS may import, and needs no library."""
