"""Feedback vertex set by counting induced forests: the squared determinant approach (§4.3)."""

from __future__ import annotations

from collections.abc import Mapping

from bagwise._engine.counting import MINORS, Counting
from bagwise._engine.decomposition import plan
from bagwise._engine.decomposition.costs import CostModel
from bagwise._engine.decomposition.schedule import Schedule
from bagwise._engine.primes import primes_beyond
from bagwise._engine.run import Run
from bagwise._model.graph import Graph
from bagwise._native.counting import Shape, Table

_COSTS = CostModel(MINORS, row_seconds=1e-7, pair_seconds=1e-7)
"""The prices include the sizes and the passes that a witness takes."""


class Forests(Counting):
    """Induced forests with a root in each tree, which stands for an edge to the paper's v1.

    `kept` says of some vertices whether the forest holds them. A size is the number of other
    vertices left out. Tables drop sizes that no largest forest of the graph can have, so only the
    count of those is exact; any other residue that is not zero still proves that a forest exists.
    """

    def __init__(
        self, graph: Graph, schedule: Schedule, run: Run, kept: Mapping[int, bool], prime: int
    ) -> None:
        super().__init__(graph, schedule, run, {v for v in kept if not kept[v]})
        self.kept, self.prime = kept, prime

    def leaf(self) -> Table:
        return self.table(Shape.FOREST, 0, True, self.prime)

    def introduce_vertex(self, table: Table, vertex: int) -> Table:
        if vertex not in self.absent:
            table.introduce(self.turn[vertex], vertex in self.kept, False)
        return table

    def removals(self) -> list[int]:
        """The numbers of removed vertices for which the count is not a multiple of the prime."""
        return [size + len(self.absent) for size in self.coefficients()]


def feedback_set_by_determinant(graph: Graph, run: Run) -> list[int]:
    """A feedback vertex set with the fewest vertices."""
    run.stats["method"] = "determinant"
    return smallest_feedback_set(graph, plan(graph, _COSTS, run), run)


def smallest_feedback_set(graph: Graph, schedule: Schedule, run: Run) -> list[int]:
    """Find the size with all primes, and then a set with one of them, by self-reduction."""
    kept = {u: False for u, v in zip(graph.tails, graph.heads, strict=True) if u == v}
    # A vertex is left out, a root, or neither. So no count reaches the product of these primes,
    # and one that is positive shows under at least one.
    size, prime = min(
        (size, prime)
        for prime in primes_beyond(3**graph.n)
        for size in Forests(graph, schedule, run, kept, prime).removals()
    )
    # The counts with and without a vertex add up. If their sum is not a multiple of the prime,
    # then one of them is not, and that choice leads to a smallest set. The vertices with the most
    # edges go first, since leaving those out shrinks the later tables most.
    removed = list(kept)
    incidence = graph.incidence()
    for vertex in sorted(range(graph.n), key=lambda v: -len(incidence[v])):
        if len(removed) == size:
            break
        if vertex in kept:
            continue
        kept[vertex] = False
        if size in Forests(graph, schedule, run, kept, prime).removals():
            removed.append(vertex)
        else:
            kept[vertex] = True
    return sorted(removed)
