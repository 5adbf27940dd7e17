"""What a problem's tables cost, so that decompositions can be compared for it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from bagwise._model.graph import Graph
from bagwise._native import decomposition as native


@dataclass(frozen=True)
class Growth:
    """The factors by which one vertex of a bag multiplies the work."""

    rows: float
    """On the rows of a table."""
    thin_rows: float
    """The same, while just one of its edges is in, or just one is still to come."""
    pairs: float
    """On the pairs of rows that a join looks at, if both sides hold the vertex."""
    last_rows: float | None = None
    """Replaces `thin_rows` while several edges are in and just one is still to come."""
    tight_rows: float | None = None
    """Replaces `thin_rows` while just one edge is in and at most one is still to come."""
    closing_pairs: float | None = None
    """Replaces `pairs` if the two sides have all the edges of the vertex between them."""

    def factors(self) -> list[float]:
        return [
            self.rows,
            self.thin_rows,
            self.last_rows or self.thin_rows,
            self.tight_rows or self.thin_rows,
            self.pairs,
            self.closing_pairs or self.pairs,
        ]


@dataclass(frozen=True)
class CostModel:
    growth: Growth
    special: Collection[int] = ()
    """Vertices that grow by `special_growth` instead, such as terminals."""
    special_growth: Growth | None = None
    row_seconds: float = 3e-8
    pair_seconds: float = 1e-8
    step_seconds: float = 8e-6
    """What a step takes however small its table is."""

    def times(self, factor: float) -> CostModel:
        """With dearer rows and pairs."""
        prices = factor * self.row_seconds, factor * self.pair_seconds
        return replace(self, row_seconds=prices[0], pair_seconds=prices[1])

    def on(self, graph: Graph) -> native.Model:
        return native.Model(
            graph.n,
            graph.tails,
            graph.heads,
            self.growth.factors(),
            list(self.special),
            (self.special_growth or self.growth).factors(),
            [self.row_seconds, self.pair_seconds, self.step_seconds],
        )
