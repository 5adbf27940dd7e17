"""Steiner tree where most edges have the least weight, as in a maximum-weight connected subgraph.

A tree has one edge for each vertex but one, so the least weight can be charged to the vertices
instead. The lightest edges are then free: between members they are always taken, and the tables
hold only the partitions that sets of vertices induce, which are far fewer.
"""

from __future__ import annotations

from collections.abc import Mapping

from bagwise.operators import Edge, PartitionTable, Recurrence


class ConnectedSet(Recurrence[PartitionTable]):
    def __init__(self, fixed: Mapping[int, bool], least: int, prizes: Mapping[int, int]) -> None:
        self.fixed, self.least, self.prizes = fixed, least, prizes

    def introduce_vertex(self, table: PartitionTable, vertex: int) -> PartitionTable:
        return table.insert(vertex, member=self.fixed.get(vertex, "either"))

    def introduce_edge(self, table: PartitionTable, edge: Edge) -> PartitionTable:
        if edge.weight == self.least:
            return table.glue(edge.u, edge.v, only_members=True)
        taken = table.having(edge.u, edge.v).glue(edge.u, edge.v)
        return table.union(taken.shift(edge.weight - self.least))

    def forget(self, table: PartitionTable, vertex: int) -> PartitionTable:
        if self.fixed.get(vertex):
            table = table.shift(self.least, vertex)
        else:
            outside = table.lacking(vertex)
            if vertex in self.prizes:
                outside = outside.shift(self.prizes[vertex])
            table = outside.union(table.having(vertex).shift(self.least, vertex))
        return table.project(vertex, alone="finish")
