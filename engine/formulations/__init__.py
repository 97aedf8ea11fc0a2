"""The published mixed-integer models, each written once for SCIP and CP-SAT."""
