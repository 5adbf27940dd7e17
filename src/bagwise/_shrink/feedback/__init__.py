"""Reductions, splitting and bounds for feedback vertex set, and the searches that use them."""
