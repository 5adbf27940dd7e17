"""Handing a piece to the dynamic program."""

from __future__ import annotations

from collections.abc import Sequence

from bagwise import _decomposition
from bagwise._decomposition.schedule import MAX_WIDTH, Schedule
from bagwise._graph import Bags, Graph
from bagwise._native import feedback as native
from bagwise._native.feedback import KEPT, Piece
from bagwise._problems import forest
from bagwise._problems.pruning import Pruning
from bagwise._run import Run
from bagwise._shrink.feedback.goal import Goal


class Tables:
    """The dynamic program for one goal."""

    def __init__(self, goal: Goal, run: Run) -> None:
        self.goal, self.run = goal, run
        tails, heads = goal.piece.edges()
        self.graph = Graph(goal.piece.n, tails, heads, [1] * len(tails), goal.given)
        weights = goal.piece.weights()
        self.kept = [v for v, weight in enumerate(weights) if weight == KEPT]
        self.weights = [0 if weight == KEPT else weight for weight in weights]
        self.costs = forest.costs(self.kept)

    def sketch(self) -> Schedule | None:
        return _decomposition.sketch(self.graph, self.costs, self.run)

    def candidates(self, rough: Schedule | None) -> list[Bags]:
        """The decomposition that a 2-approximation gives, if it is narrower than `rough`."""
        graph = self.graph
        unweighted = Piece(graph.tails, graph.heads, [1] * graph.n)
        deleted, _ = native.approximate(unweighted, self.run.native)
        if len(deleted) + 1 >= (MAX_WIDTH + 1 if rough is None else rough.width):
            return []
        return [bags_around(graph, deleted, self.run)]

    def plan(self, candidates: Sequence[Bags]) -> Schedule:
        return _decomposition.plan(self.graph, self.costs, self.run, candidates=candidates)

    def settle(self, schedule: Schedule, slack: Sequence[int] | None = None, gap: int = 0) -> None:
        goal, run = self.goal, self.run
        pruning = Pruning(goal.upper, slack, gap) if run.preprocess else None
        run.record_max("width", schedule.width)
        goal.offer(
            forest.solve(self.graph, self.weights, schedule, run, kept=self.kept, pruning=pruning)
        )
        goal.settle()


def bags_around(graph: Graph, deleted: Sequence[int], run: Run) -> Bags:
    """Bags of a feedback set and one edge of its forest each: width |X| + 1 (§1.2.1)."""
    run.native.require(graph.n * (8 * len(deleted) + 300) + graph.m * 50)
    edges_at = graph.incidence()
    bag_of = dict.fromkeys(deleted, 0)
    bags, links = [list(deleted)], []
    for root in range(graph.n):
        stack = [(root, root)]
        while stack:
            parent, v = stack.pop()
            if v in bag_of:
                continue
            run.check()
            links.append((bag_of.get(parent, 0), len(bags)))
            bag_of[v] = len(bags)
            bags.append([*deleted, *{parent, v}])
            stack += [(v, graph.other_end(edge, v)) for edge in edges_at[v]]
    return Bags(bags, links)
