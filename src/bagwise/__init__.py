"""Exact solvers for connectivity problems on graphs of small treewidth."""

from bagwise._errors import InputError, VerificationError

__all__ = ["InputError", "VerificationError"]
