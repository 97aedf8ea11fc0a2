"""Plans with their figures, as tables and as a report."""
