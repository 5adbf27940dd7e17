"""The traveling salesman problem, on a graph or on the distances between all cities."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

from bagwise import _decomposition
from bagwise._decomposition.schedule import MAX_WIDTH
from bagwise._errors import LimitReached
from bagwise._graph import Graph
from bagwise._metric import Metric
from bagwise._problems import tour
from bagwise._run import Incumbent, Run
from bagwise._shrink.tour.kernel import city_order, shrink, simplify


def solve_tour(graph: Graph, fixed_edges: Collection[int], run: Run, best: Incumbent) -> None:
    """Find the lightest cycle through all vertices and `fixed_edges`, as a list of edges."""
    kernel = shrink(graph, fixed_edges, run) if run.preprocess else simplify(graph, fixed_edges)
    if kernel is None:
        return
    schedule = _decomposition.plan(kernel.graph, tour.costs(), run)
    edges = tour.solve(kernel.graph, schedule, run, fixed=kernel.fixed)
    if edges is not None:
        best.offer(kernel.graph.weight_of(edges), kernel.lift(edges))
        best.raise_bound(kernel.graph.weight_of(edges))


def solve_metric_tour(
    metric: Metric, fixed_pairs: Collection[tuple[int, int]], run: Run, best: Incumbent
) -> None:
    """Find the shortest tour through `fixed_pairs`, as the cities in order."""
    if metric.n > MAX_WIDTH:
        raise LimitReached("width")
    pairs = list(combinations(range(metric.n), 2))
    graph = Graph.from_edges(metric.n, [(u, v, metric.distance(u, v)) for u, v in pairs])
    found = Incumbent()
    solve_tour(graph, [pairs.index((min(p), max(p))) for p in fixed_pairs], run, found)
    if found.value is not None:
        best.offer(found.value, city_order(graph, found.items))
        best.raise_bound(found.value)
