"""Reductions, bounds and heuristics for tours through all vertices."""
