"""The geometry behind MIN_WIDTH: where a disc can go, and what stops it."""
