"""The narrowest decomposition that a short search finds, whatever its width."""

from __future__ import annotations

from bagwise._decomposition.costs import CostModel, Growth
from bagwise._graph import Bags, Graph
from bagwise._native import decomposition as native
from bagwise._run import Run

_BY_WIDTH = CostModel(Growth(rows=4, thin_rows=4, pairs=4))


def find(graph: Graph, run: Run, *, path: bool = False) -> Bags:
    """A narrow tree decomposition, or with `path` one whose bags form a path."""
    with run.phase("decompose"):
        model = _BY_WIDTH.on(graph)
        order = native.sweep(model, 4, 0, run.native)
        if not path:
            other = native.eliminate(model, True, graph.n, 1e8, 0, run.native)
            order = min(other, order, key=lambda order: order.width)
        return Bags(*native.bags_of(model, order, path, run.native))
