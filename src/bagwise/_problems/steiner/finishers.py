"""The two dynamic programs that can finish a kernel, each within a budget of estimated seconds."""

from __future__ import annotations

import math

from bagwise._engine.decomposition import plan, sketch
from bagwise._engine.decomposition.costs import CostModel
from bagwise._engine.decomposition.schedule import Schedule
from bagwise._model.graph import Graph
from bagwise._native import steiner as native
from bagwise._problems.steiner.kernel import Kernel
from bagwise._problems.steiner.tables import costs, lightest_tree, suits_vertices
from bagwise.operators._space import Pruning

_SUBSET_STEPS_PER_SECOND = 1e8  # Turns a budget into steps of the subset search.
_WORTH_PLANNING = 0.1  # Seconds of tables from which more than a sketch is tried.
_ABOUT_THE_SAME_SIZE = 0.93  # With more than this share of the edges, the last estimate stands.


class Tables:
    """Tries the rank-based tables on ever smaller forms of one kernel."""

    def __init__(self) -> None:
        self._edges, self._estimate = math.inf, 0.0

    def finish(self, kernel: Kernel, seconds: float, dual: native.Dual | None = None) -> bool:
        """Solve the kernel if that looks cheap enough. Say whether it is solved."""
        if kernel.solved:
            return True
        if kernel.network.m > _ABOUT_THE_SAME_SIZE * self._edges and self._estimate > seconds:
            return False
        run = kernel.run
        with run.phase("decompose"):
            graph = kernel.graph(with_given=seconds > _WORTH_PLANNING)
            model = _costs(kernel, graph)
            schedule = sketch(graph, model, run)
        self._edges, self._estimate = graph.m, schedule.seconds if schedule else math.inf
        if schedule is None or schedule.seconds > seconds:
            return False
        method = run.stats["method"]
        with run.attempt():
            if schedule.seconds > _WORTH_PLANNING:
                schedule = min(schedule, plan(graph, model, run), key=lambda s: s.seconds)
            run.record_max("width", schedule.width)
            _fill(kernel, graph, schedule, dual)
            return True
        run.stats["method"], self._estimate = method, math.inf
        return False


def by_tables_at_any_cost(kernel: Kernel, dual: native.Dual) -> None:
    graph = kernel.graph(with_given=True)
    _fill(kernel, graph, plan(graph, _costs(kernel, graph), kernel.run), dual)


def by_subsets(kernel: Kernel, seconds: float, dual: native.Dual) -> bool:
    """Try the dynamic program over subsets of terminals. Say whether it solved the kernel.

    It is Dreyfus-Wagner in the Erickson-Monma-Veinott form, with Iwata and Shigemura's pruning.
    That pruning does not hold with prizes.
    """
    run, network = kernel.run, kernel.network
    if (
        kernel.solved
        or network.prize_total
        or len(network.terminals) > native.MOST_SUBSET_TERMINALS
    ):
        return kernel.solved
    steps = seconds * _SUBSET_STEPS_PER_SECOND
    with run.phase("subsets"), run.attempt():
        tree = native.dreyfus_wagner(network, dual, kernel.upper, steps, run.native)
        if tree is not None:
            run.stats["method"] = "subsets"
            kernel.close(tree or None)
    return kernel.solved


def _costs(kernel: Kernel, graph: Graph) -> CostModel:
    demands = kernel.demands()
    return costs({*demands.terminals, *demands.leaves}, suits_vertices(graph, demands))


def _fill(kernel: Kernel, graph: Graph, schedule: Schedule, dual: native.Dual | None) -> None:
    pruning, demands = Pruning(kernel.upper), kernel.demands()
    if dual is not None:
        slack = dual.slack
        either_way = list(map(min, slack[::2], slack[1::2]))
        pruning = Pruning(kernel.upper, either_way, dual.gap(kernel.network, kernel.upper))
    by_vertices = suits_vertices(graph, demands)
    kernel.close(lightest_tree(graph, demands, schedule, kernel.run, pruning, by_vertices))
