"""Reductions, heuristics and bounds. Each reduction can lift a solution back."""
