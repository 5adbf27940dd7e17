"""What counting tables cost, for choosing a decomposition.

The prices are fitted to grids, random regular graphs and partial k-trees. They are per row of the
bag before a vertex is forgotten, which is several times what the fused steps really hold.
"""

from __future__ import annotations

from collections.abc import Collection

from bagwise._decomposition.costs import CostModel, Growth

_MINORS = Growth(4.7, 4.7, 9.5)


def cycle_costs(method: str = "plain") -> CostModel:
    if method == "determinant":
        growth = Growth(4.2, 3.4, 11, last_rows=3.6, tight_rows=2.8, closing_pairs=5)
        return CostModel(growth, row_seconds=3e-9, pair_seconds=3e-10)
    growth = Growth(3.2, 2.25, 6, last_rows=2.25, tight_rows=1.5, closing_pairs=3.5)
    return CostModel(growth, row_seconds=1e-8, pair_seconds=1e-8)


def tree_costs(terminals: Collection[int], method: str = "plain") -> CostModel:
    if method == "determinant":
        return CostModel(_MINORS, terminals, Growth(3.7, 3.7, 8.5), 1.5e-9, 8e-10)
    return CostModel(Growth(4, 3.6, 11), terminals, Growth(3.3, 2.9, 10), 6e-9, 1.5e-9)


def forest_costs() -> CostModel:
    """The prices include the sizes and the passes that a witness takes."""
    return CostModel(_MINORS, row_seconds=1e-7, pair_seconds=1e-7)
