"""One region: dual ascent, heuristics, and branch and cut."""
