"""The Processing provider and its algorithms: the only code that uses QGIS."""
