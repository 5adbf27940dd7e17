"""From a graph and a problem's costs to a schedule."""

from __future__ import annotations

from collections.abc import Sequence

from bagwise._decomposition.costs import CostModel
from bagwise._decomposition.schedule import MAX_WIDTH, Schedule
from bagwise._errors import LimitReached
from bagwise._graph import Bags, Graph
from bagwise._native import decomposition as native
from bagwise._run import Run


def plan(graph: Graph, costs: CostModel, run: Run, *, candidates: Sequence[Bags] = ()) -> Schedule:
    """The cheapest schedule that a search in proportion to its cost finds."""
    with run.phase("decompose"):
        if graph.given is not None and not run.preprocess:
            run.record_max("width", graph.given.width)
            return schedule_of(graph, graph.given, costs, run)
        schedule = _greedy(graph, costs, run, candidates)
        run.record_max("width", MAX_WIDTH + 1 if schedule is None else schedule.width)
        if schedule is None:
            raise LimitReached("width")
        return schedule


def sketch(graph: Graph, costs: CostModel, run: Run) -> Schedule | None:
    """A schedule from greedy orders alone, or None if they are too wide."""
    return _greedy(graph, costs, run, ())


def schedule_of(graph: Graph, bags: Bags, costs: CostModel, run: Run) -> Schedule:
    """A schedule that follows `bags`, which must be valid."""
    model = costs.on(graph)
    tree = native.tree_of_bags(model, bags.bags, bags.links, run.native)
    if tree is None:
        run.record_max("width", bags.width)
        raise LimitReached("width")
    return _written(model, tree, costs, run)


def step_rows(graph: Graph, schedule: Schedule, costs: CostModel) -> list[float]:
    """The estimated rows of the top table after each step."""
    return native.step_rows(costs.on(graph), schedule.kinds, schedule.items)


def _greedy(graph: Graph, costs: CostModel, run: Run, bags: Sequence[Bags]) -> Schedule | None:
    model, runtime = costs.on(graph), run.native
    order = native.eliminate(model, True, MAX_WIDTH, 1e8, 0, runtime)
    trees = [
        native.tree_of_order(model, order, False, runtime),
        native.tree_of_order(model, native.sweep(model, 4, 0, runtime), True, runtime),
        *(native.tree_of_bags(model, b.bags, b.links, runtime) for b in (*bags, graph.given) if b),
    ]
    tree = min(filter(None, trees), key=lambda tree: tree.seconds, default=None)
    return None if tree is None else _written(model, tree, costs, run)


def _written(model: native.Model, tree: native.Tree, costs: CostModel, run: Run) -> Schedule:
    kinds, items, width = native.steps_of(model, tree, run.native)
    seconds = tree.seconds + costs.step_seconds * len(kinds)
    return Schedule(kinds, items, width, seconds, tree.peak_rows)
