"""Steiner tree (§3.3). The members are the tree's vertices, and the blocks its pieces so far."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from bagwise._decomposition.costs import CostModel, Growth
from bagwise._decomposition.schedule import Schedule
from bagwise._graph import Graph
from bagwise._problems.optimum import optimum
from bagwise._problems.pruning import Pruning, slacks
from bagwise._run import Run
from bagwise.operators import Edge, PartitionTable, Recurrence


class SteinerTree(Recurrence[PartitionTable]):
    acyclic = True

    def __init__(self, terminals: Collection[int], slack: Sequence[int]) -> None:
        self.terminals = frozenset(terminals)
        self.slack = slack

    def introduce_vertex(self, table: PartitionTable, vertex: int) -> PartitionTable:
        """A terminal is in the tree; any other vertex may be."""
        used = table.insert(vertex)
        return used if vertex in self.terminals else used.union(table.insert(vertex, member=False))

    def introduce_edge(self, table: PartitionTable, edge: Edge) -> PartitionTable:
        """Either skip the edge, or pay for it and merge the blocks of its ends."""
        taken = table.having(edge.u, edge.v).glue(edge.u, edge.v, acyclic=True)
        return table.union(taken._take(edge.weight, edge.index, self.slack[edge.index]))

    def forget(self, table: PartitionTable, vertex: int) -> PartitionTable:
        """A piece may leave the bag only as the whole tree. A later terminal discards that row."""
        return table.project(vertex, alone="finish")


def costs(terminals: Collection[int]) -> CostModel:
    return CostModel(Growth(2.8, 2.6, 4.5), frozenset(terminals), Growth(2.0, 1.8, 3.6))


def solve(
    graph: Graph,
    terminals: Collection[int],
    schedule: Schedule,
    run: Run,
    pruning: Pruning | None = None,
) -> list[int] | None:
    """The edges of a minimum tree. With zero weights, it may have leaves that are no terminals."""
    slack, gap = slacks(pruning, graph.m)
    recurrence = SteinerTree(terminals, slack)
    return optimum(recurrence, graph, schedule, run, pruning, gap, finished=bool(terminals))
