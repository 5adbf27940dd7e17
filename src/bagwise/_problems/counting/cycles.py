"""Counting Hamiltonian cycles (§4.1), and the cycles through one vertex, which stand for paths."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bagwise._engine.counting import Counting
from bagwise._engine.run import Run
from bagwise._engine.slicing.job import Edges, Fixed
from bagwise._engine.walk import Edge
from bagwise._native.counting import Outlook, Shape, Table
from bagwise._problems.counting.job import CountJob
from bagwise._problems.counting.shortcuts import implied_edges


@dataclass(frozen=True, eq=False)
class CycleJob(CountJob):
    """The cycles through the root, which is forgotten last. The graph has three vertices or more.

    A size is the number of edges without the two at the root.
    """

    spanning: bool = True
    max_size: int | None = None
    with_twins: bool = False
    """Whether rows are merged that differ only by the order of vertices with equal neighbours.

    The schedule must then have no join.
    """

    def identity(self) -> Any:
        facts = ["count", None, self.by_size, self.method]
        if self.spanning and not self.settled:
            return facts
        return [*facts, self.spanning, self.max_size, sorted(self.settled)]

    def is_worth_splitting(self) -> bool:
        """A fixed edge sets its ends apart from their twins."""
        return not self.with_twins

    def recurrence(self, fixed: Fixed, prime: int, run: Run) -> Cycles | None:
        graph, known = self.graph, {**self.settled, **fixed}
        if any(known[e] and graph.tails[e] == graph.heads[e] for e in known) or graph.n < 3:
            return None
        implied = implied_edges(graph, known, run) if run.preprocess and self.spanning else known
        return None if implied is None else Cycles(self, run, implied, prime)

    def most(self) -> int:
        """Go through the vertices in any order. Earlier choices leave each one to take a known
        number of its edges to later vertices, which is at most two; or, if it is optional, none.
        """
        graph = self.graph
        incidence, gone = graph.incidence(), [False] * graph.n
        onward: Counter[int] = Counter()
        for vertex in self.schedule.forgotten():
            gone[vertex] = True
            onward[sum(not gone[graph.other_end(e, vertex)] for e in incidence[vertex])] += 1
        return math.prod(
            max(1, d, math.comb(d, 2) + (not self.spanning)) ** times for d, times in onward.items()
        )

    def states(self, inside: Edges, outside: Edges) -> float:
        unused = not (self.spanning or inside.taken or outside.taken)
        return super().states(inside, outside) + unused


class Cycles(Counting):
    """The cycles of a job that take or avoid each edge of `fixed` as it says.

    The paper counts a cycle n times, once for each edge that its spanning tree may omit. Here that
    edge is always the second at the root, so each cycle counts once. An optional vertex that stays
    without edges has no row in the minors.
    """

    def __init__(self, job: CycleJob, run: Run, fixed: Mapping[int, bool], prime: int) -> None:
        graph = job.graph
        super().__init__(graph, job.schedule, run, ())
        self.job, self.fixed, self.prime = job, fixed, prime
        self.edges, self.forced = [0] * graph.n, [0] * graph.n
        self.outlook = None
        if job.max_size is not None or job.with_twins:
            most = -1 if job.max_size is None else job.max_size
            self.outlook = Outlook(graph.n, most, job.with_twins and not prime)
        for edge, (u, v) in enumerate(graph.ends(run.paced)):
            if u != v and fixed.get(edge, True):
                if self.outlook:
                    self.outlook.add_edge(edge, self.turn[u], self.turn[v], edge in fixed)
                for end in (u, v):
                    self.edges[end] += 1
                    self.forced[end] += edge in fixed

    def leaf(self) -> Table:
        job = self.job
        required, sized = self.graph.n if job.spanning else 1, job.by_size
        return self.table(Shape.CYCLE, required, sized, self.prime, outlook=self.outlook)

    def introduce_vertex(self, table: Table, vertex: int) -> Table:
        """The numbers of edges let the table drop a degree that can no longer end at 2."""
        turn = self.turn[vertex]
        root = turn == self.graph.n - 1
        required = root or self.job.spanning
        table.introduce(turn, required, root, self.edges[vertex], self.forced[vertex])
        return table

    def introduce_edge(self, table: Table, edge: Edge) -> Table:
        if self.fixed.get(index := edge.index, True):
            table.connect(self.turn[edge.u], self.turn[edge.v], index, index in self.fixed)
        return table

    def usable(self, edges: list[int]) -> list[int]:
        forced = [e for e in edges if self.fixed.get(e)]
        return forced or [e for e in edges if e not in self.fixed]
