"""Several areas: column generation and exact packing."""
