"""The lightest cycle through given vertices and edges (§3.4, Theorem 3.20)."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from bagwise._decomposition.costs import CostModel, Growth
from bagwise._decomposition.schedule import Schedule
from bagwise._graph import Graph
from bagwise._problems.optimum import optimum
from bagwise._problems.pruning import Pruning, slacks
from bagwise._run import Run
from bagwise.operators import Edge, MatchingTable, Recurrence


class Tour(Recurrence[MatchingTable]):
    table_type = MatchingTable

    def __init__(
        self, fixed: Collection[int], optional: Collection[int], slack: Sequence[int]
    ) -> None:
        self.fixed = frozenset(fixed)
        self.optional = frozenset(optional)
        self.slack = slack

    def introduce_vertex(self, table: MatchingTable, vertex: int) -> MatchingTable:
        return table.insert(vertex)

    def introduce_edge(self, table: MatchingTable, edge: Edge) -> MatchingTable:
        """Pay for the edge and extend the paths by it, or, unless it is fixed, skip it."""
        taken = table.glue(edge.u, edge.v)._take(edge.weight, edge.index, self.slack[edge.index])
        table = taken if edge.index in self.fixed else table.union(taken)
        return self.look_ahead(table, {edge.u: edge.u_left, edge.v: edge.v_left})

    def look_ahead(self, table: MatchingTable, edges_left: Mapping[int, int]) -> MatchingTable:
        """Drop the rows in which a vertex can no longer reach its degree (Corollary 3.19)."""
        for vertex, left in edges_left.items():
            if left == 0:
                table = table.with_degree(vertex, *((0, 2) if vertex in self.optional else (2,)))
            elif left == 1 and vertex not in self.optional:
                table = table.with_degree(vertex, 1, 2)
        return table

    def forget(self, table: MatchingTable, vertex: int) -> MatchingTable:
        return self.look_ahead(table, {vertex: 0}).project(vertex)


def costs(optional: Collection[int] = ()) -> CostModel:
    return CostModel(Growth(3.0, 2.1, 5.0), frozenset(optional), Growth(3.4, 2.6, 7.0), 6e-8, 3e-8)


def solve(
    graph: Graph,
    schedule: Schedule,
    run: Run,
    *,
    fixed: Collection[int] = (),
    optional: Collection[int] = (),
    pruning: Pruning | None = None,
) -> list[int] | None:
    """The edges of a lightest cycle through the fixed edges and the vertices that are not optional.

    Two parallel edges would pass for a cycle.
    """
    slack, gap = slacks(pruning, graph.m)
    monotone = min(graph.weights, default=0) >= 0
    return optimum(
        Tour(fixed, optional, slack), graph, schedule, run, pruning, gap, monotone=monotone
    )
