"""Counting the subtrees that contain given terminals (§4.2)."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from bagwise._engine.counting import Counting
from bagwise._engine.run import Run
from bagwise._engine.slicing.job import Fixed
from bagwise._native.counting import Shape, Table
from bagwise._problems.counting.job import CountJob


@dataclass(frozen=True, eq=False)
class TreeJob(CountJob):
    """The terminals are the settled vertices."""

    def identity(self) -> Any:
        return ["count", sorted(self.settled), self.by_size, self.method]

    def recurrence(self, fixed: Fixed, prime: int, run: Run) -> Trees | None:
        if not all(fixed.get(terminal, True) for terminal in self.settled):
            return None
        return Trees(self, run, {**self.settled, **fixed}, prime)

    def written(self, coefficients: dict[int, int]) -> Any:
        """The tables count a tree's vertices, which are one more than its edges."""
        return super().written({size - self.by_size: n for size, n in coefficients.items()})

    def most(self) -> int:
        """A tree is a set of edges. It is also a choice, at each vertex, of the edge towards one
        terminal or of none, which is open only to that terminal and to vertices that are none.
        """
        choices = [len(edges) + 1 for edges in self.graph.incidence()]
        for terminal in self.settled:
            choices[terminal] -= 1
        choices[max(self.settled, key=choices.__getitem__)] = 1
        return min(1 << self.graph.m, math.prod(d**times for d, times in Counter(choices).items()))


class Trees(Counting):
    """The trees that hold or avoid each vertex of `fixed` as it says."""

    def __init__(self, job: TreeJob, run: Run, fixed: Fixed, prime: int) -> None:
        super().__init__(job.graph, job.schedule, run, {v for v in fixed if not fixed[v]})
        self.terminals, self.prime, self.sized = {v for v in fixed if fixed[v]}, prime, job.by_size
        # Until the root is forgotten, the minors that take the whole bag are zero.
        self.root = max(self.terminals, key=self.turn.__getitem__)

    def leaf(self) -> Table:
        return self.table(Shape.TREE, len(self.terminals), self.sized, self.prime)

    def introduce_vertex(self, table: Table, vertex: int) -> Table:
        if vertex not in self.absent:
            table.introduce(self.turn[vertex], vertex in self.terminals, vertex == self.root)
        return table
