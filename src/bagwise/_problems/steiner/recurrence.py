"""Steiner tree (§3.3), with prizes and leaves.

The members are the tree's vertices but for the leaves, and the blocks its pieces so far. A leaf is
marked once it hangs on a member.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from bagwise.operators import Edge, PartitionTable, Recurrence


class SteinerTree(Recurrence[PartitionTable]):
    def __init__(
        self,
        fixed: Mapping[int, bool],
        slack: Sequence[int],
        prizes: Mapping[int, int | None],
        leaves: Container[int],
    ) -> None:
        """`prizes` has what it costs to leave a vertex out, and None if that is not allowed."""
        self.fixed, self.slack, self.prizes, self.leaves = fixed, slack, prizes, leaves

    def introduce_vertex(self, table: PartitionTable, vertex: int) -> PartitionTable:
        """A terminal is a member and a leaf is not; any other may be, unless a slice decides."""
        return table.insert(vertex, member=self.fixed.get(vertex, "either"))

    def introduce_edge(self, table: PartitionTable, edge: Edge) -> PartitionTable:
        """Either skip the edge, or pay for it and merge the blocks of its ends."""
        u, v = (edge.v, edge.u) if edge.u in self.leaves else (edge.u, edge.v)
        if v in self.leaves:
            # A join may give a leaf a second edge, which connects nothing and is dropped later.
            taken = table.having(u).unmarked(v).mark(v)
        else:
            taken = table.having(u, v).glue(u, v, acyclic=True)
        return table.union(taken.shift(edge.weight, edge.index, slack=self.slack[edge.index]))

    def forget(self, table: PartitionTable, vertex: int) -> PartitionTable:
        """A piece may leave the bag only as the whole tree. A later terminal discards that row."""
        if (prize := self.prizes.get(vertex, 0)) != 0:
            inside = table.marked(vertex) if vertex in self.leaves else table.having(vertex)
            outside = table.unmarked(vertex).lacking(vertex)
            table = inside if prize is None else inside.union(outside.shift(prize))
        return table.project(vertex, alone="finish")
