"""What the counting recurrences share (§4).

Each works on plain tables, which hold a matching or partition and an exact count in each row, or,
given a prime, on determinant tables modulo that prime. A table changes in place. It holds new
vertices and edges back until the next forget or join, and then takes them in one pass.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from random import Random
from typing import Any

from bagwise._engine.decomposition.costs import Growth
from bagwise._engine.decomposition.schedule import Schedule
from bagwise._engine.run import Run
from bagwise._engine.walk import Edge, walk
from bagwise._model.graph import Graph
from bagwise._native.counting import Shape, Table, Tape

MINORS = Growth(4.7, 4.7, 9.5)
"""What an optional vertex costs in a determinant table of trees or forests."""
# Sampling keeps tables in up to this share of the free memory: that many bytes, or if it is more,
# so many times the most that the count took.
_KEPT_SHARE, _KEPT_BYTES, _KEPT_PEAKS = 0.3, 128 << 20, 6


class Counting(ABC):
    """A recurrence on the graph without the vertices of `absent`."""

    def __init__(self, graph: Graph, schedule: Schedule, run: Run, absent: Collection[int]) -> None:
        self.graph, self.schedule, self.run, self.absent = graph, schedule, run, absent
        self.tape: Tape | None = None
        """While it is set, the tables only record their passes."""
        # The signs of §4 rest on the order of forgetting, so tables know vertices by that.
        self.turn = [0] * graph.n
        for turn, vertex in enumerate(schedule.forgotten()):
            self.turn[vertex] = turn

    def table(self, shape: Shape, required: int, sized: bool, prime: int, **more: Any) -> Table:
        return Table(self.run.native, shape, required, sized, prime, tape=self.tape, **more)

    @abstractmethod
    def leaf(self) -> Table: ...

    @abstractmethod
    def introduce_vertex(self, table: Table, vertex: int) -> Table: ...

    def introduce_edge(self, table: Table, edge: Edge) -> Table:
        if edge.u not in self.absent and edge.v not in self.absent:
            table.connect(self.turn[edge.u], self.turn[edge.v])
        return table

    def forget(self, table: Table, vertex: int) -> Table:
        if vertex not in self.absent:
            table.forget(self.turn[vertex])
            self.run.record_max("largest_table", table.largest)
        return table

    def join(self, left: Table, right: Table) -> Table:
        left.join(right)
        return left

    def coefficients(self, watch: Callable[[Table, int], Table] | None = None) -> dict[int, int]:
        """The counts or residues by size, without zeros. Where sizes are not kept, all are 0."""
        answer = walk(self.schedule, self.graph, self.leaf, self, self.run, watch).answer()
        counts = {size: int.from_bytes(count, "little") for size, count in answer.items()}
        return {size: count for size, count in counts.items() if count}

    def samples(self, count: int, generator: Random) -> list[list[int]]:
        """The edges of solutions, drawn uniformly and independently from plain tables."""
        native = self.run.native
        self.tape = Tape(native)
        walk(self.schedule, self.graph, self.leaf, self, self.run)
        room = min(
            _KEPT_SHARE * native.available(), max(_KEPT_BYTES, _KEPT_PEAKS * native.peak_leased())
        )
        with self.run.phase("samples"):
            drawn = self.tape.sample(count, generator.getrandbits(64), int(room))
            between: dict[tuple[int, int], list[int]] = {}
            for edge, (u, v) in enumerate(self.graph.ends(self.run.paced)):
                parallel = between.setdefault((self.turn[u], self.turn[v]), [])
                between[self.turn[v], self.turn[u]] = parallel
                parallel.append(edge)
            between = {pair: self.usable(edges) for pair, edges in between.items()}
            samples = []
            while drawn:
                self.run.check()
                choices = map(between.__getitem__, drawn.pop())
                samples.append([generator.choice(c) if len(c) > 1 else c[0] for c in choices])
            return samples

    def usable(self, edges: list[int]) -> list[int]:
        """Those of some parallel edges that may stand for each other in a solution."""
        return edges
