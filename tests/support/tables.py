"""Read the tables of an analysis's result."""

from .layers import records


def column(result, name, table="TABLE"):
    return [row[name] for row in records(result, table)]
