"""What counting tables cost: for choosing a decomposition, and for choosing between the methods."""

from __future__ import annotations

from collections.abc import Collection

from bagwise._decomposition.costs import CostModel, Growth
from bagwise._decomposition.schedule import Schedule
from bagwise._graph import Graph
from bagwise._run import Run


def cycle_costs(method: str = "plain") -> CostModel:
    if method == "determinant":
        growth = Growth(4.2, 3.4, 11, last_rows=3.6, tight_rows=2.8, closing_pairs=5)
        return CostModel(growth, row_seconds=2e-9, pair_seconds=1e-9)
    growth = Growth(3, 2.25, 6, last_rows=2.25, tight_rows=1.5, closing_pairs=3.5)
    return CostModel(growth, row_seconds=5e-9, pair_seconds=1e-8)


def tree_costs(terminals: Collection[int], method: str = "plain") -> CostModel:
    if method == "determinant":
        return CostModel(Growth(4.7, 4.7, 9.5), terminals, Growth(3.7, 3.7, 8.5), 5e-10, 5e-10)
    return CostModel(Growth(4, 3.6, 11), terminals, Growth(3.2, 2.8, 10), 2e-9, 3e-9)


def forest_costs() -> CostModel:
    return CostModel(Growth(4.7, 4.7, 9.5), row_seconds=1e-7, pair_seconds=1e-7)


def trees_favour_determinant(
    graph: Graph, terminals: Collection[int], schedule: Schedule, run: Run
) -> bool:
    return False
