"""From a graph and a problem's costs to a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from bagwise._engine.decomposition.costs import CostModel
from bagwise._engine.decomposition.schedule import MAX_WIDTH, Schedule
from bagwise._engine.decomposition.search import Search
from bagwise._engine.run import Run
from bagwise._model.errors import LimitReached
from bagwise._model.graph import Bags, Graph
from bagwise._native import decomposition as native

_SHARE = 0.2
"""Of the estimated solving time, for the search."""
_LONGEST_SEARCH = 30.0  # The cap on its nominal seconds.
_HOPELESS_SEARCH = 2.0  # Its seconds if the estimate is a hundred times what the caller has,
_TOKEN_SEARCH = 0.3  # and if it is a million times that.
_LANDMARKS = 8  # Far-apart vertices that direct the sweep of a path.
_PATIENCE = 3600.0
"""The seconds that a caller who sets no time limit is taken to have."""


def plan(graph: Graph, costs: CostModel, run: Run, *, candidates: Sequence[Bags] = ()) -> Schedule:
    """The cheapest schedule that a search in proportion to its cost finds."""
    with run.phase("decompose"):
        if graph.given is not None and not run.preprocess:
            run.record_max("width", graph.given.width)
            return schedule_of(graph, graph.given, costs, run)
        search = Search(graph, costs, run)
        search.start(persist=True)
        given = [] if graph.given is None else [graph.given]
        search.consider([*candidates, *given])
        search.improve(partial(_allowance, graph, run))
        if search.best is None:
            run.record_max("width", search.width)
            raise LimitReached("width")
        schedule = _written(graph, costs, search.model, search.best, run)
        run.record_max("width", schedule.width)
        return schedule


def sketch(graph: Graph, costs: CostModel, run: Run) -> Schedule | None:
    """A schedule from greedy orders and a brief polish, or None if they are too wide.

    On a hard graph, `plan` often finds one that is ten times cheaper.
    """
    search = Search(graph, costs, run)
    search.start(persist=False)
    if search.best is None:
        return None
    if search.seconds < _PATIENCE**2:
        search.polish(min(search.spent / 2, _SHARE * search.seconds, 0.05))
    return _written(graph, costs, search.model, search.best, run)


def path_plan(graph: Graph, costs: CostModel, breadth: int, seed: int, run: Run) -> Schedule | None:
    """A schedule without joins, from a sweep or a beam search; None if those are too wide."""
    model = costs.on(graph)
    orders = [native.sweep(model, _LANDMARKS, MAX_WIDTH, seed, run.native)]
    if breadth and (order := native.beam_search(model, breadth, MAX_WIDTH, seed, run.native)):
        orders.append(order)
    narrow = (order for order in orders if order.width <= MAX_WIDTH)
    trees = (native.tree_of_order(model, order, True, run.native) for order in narrow)
    best = min(filter(None, trees), key=lambda tree: tree.seconds, default=None)
    return None if best is None else _written(graph, costs, model, best, run)


def schedule_of(graph: Graph, bags: Bags, costs: CostModel, run: Run) -> Schedule:
    """A schedule that follows `bags`, which must be valid, from the cheapest root."""
    model = costs.on(graph)
    tree = native.tree_of_bags(model, bags.bags, bags.links, run.native)
    if tree is None:
        run.record_max("width", bags.width)
        raise LimitReached("width")
    return _written(graph, costs, model, native.reroot(model, tree, run.native), run)


def step_rows(graph: Graph, schedule: Schedule, costs: CostModel) -> list[float]:
    """The estimated rows of the top table after each step."""
    return native.step_rows(costs.on(graph), schedule.kinds, schedule.items)


def _allowance(graph: Graph, run: Run, seconds: float) -> float:
    """The effort that a search deserves while its best estimate is `seconds`."""
    patience = _PATIENCE
    if not run.repeatable:
        # The search has one thread, and the tables have them all.
        seconds /= max(1, run.threads / 2)
        patience = min(patience, run.remaining())
    if seconds > 1e6 * patience:
        return _TOKEN_SEARCH
    if seconds > 1e2 * patience:
        return _HOPELESS_SEARCH
    # The gains dwindle as each edge gets more effort.
    effort_per_edge = seconds / max(graph.m, 2000)
    return min(_SHARE * seconds / max(1.0, 4000 * effort_per_edge) ** 0.15, _LONGEST_SEARCH)


def _written(
    graph: Graph, costs: CostModel, model: native.Model, tree: native.Tree, run: Run
) -> Schedule:
    kinds, items, width = native.steps_of(model, tree, run.native)
    # The tree's estimate has only those steps that another tree might do without.
    seconds = tree.seconds + costs.step_seconds * (graph.m + 2 * graph.n)
    return Schedule(kinds, items, width, seconds, tree.peak_rows)
