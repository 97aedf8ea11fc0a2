"""One module for each algorithm: from a landscape and settings to a result."""
