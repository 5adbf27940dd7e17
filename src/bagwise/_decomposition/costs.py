"""What a problem's tables cost, so that decompositions can be compared for it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Growth:
    """The factors by which one vertex of a bag multiplies the work."""

    rows: float
    """On the rows of a table."""
    thin_rows: float
    """The same, while just one of its edges is in, or just one is still to come."""
    pairs: float
    """On the pairs of rows that a join looks at, if both sides hold the vertex."""


@dataclass(frozen=True)
class CostModel:
    growth: Growth
    special: Collection[int] = ()
    """Vertices that grow by `special_growth` instead, such as terminals."""
    special_growth: Growth | None = None
    row_seconds: float = 3e-8
    pair_seconds: float = 1e-8
