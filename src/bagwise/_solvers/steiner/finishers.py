"""The two dynamic programs that can finish a kernel, each within a budget of estimated seconds."""

from __future__ import annotations

from bagwise._decomposition import plan, sketch
from bagwise._native import steiner as native
from bagwise._problems import steiner as tables
from bagwise._problems.pruning import Pruning
from bagwise._shrink.steiner.kernel import Kernel

_SUBSET_STEPS_PER_SECOND = 1e8
_WORTH_PLANNING = 0.05


def by_tables(kernel: Kernel, seconds: float, dual: native.Dual | None = None) -> bool:
    """Solve the kernel by the rank-based tables if they look cheap enough. Say whether it is."""
    run, terminals = kernel.run, kernel.network.terminals
    costs = tables.costs(terminals)
    if seconds < costs.step_seconds * 3 * kernel.network.m:
        return False
    with run.phase("decompose"):
        graph = kernel.graph(with_given=seconds >= _WORTH_PLANNING)
        schedule = sketch(graph, costs, run)
    if schedule is None or schedule.seconds > seconds:
        return False
    with run.attempt():
        if schedule.seconds > _WORTH_PLANNING:
            schedule = plan(graph, costs, run)
        run.record_max("width", schedule.width)
        kernel.close(tables.solve(graph, terminals, schedule, run, _pruning(kernel, dual)))
    return kernel.solved


def by_tables_at_any_cost(kernel: Kernel, dual: native.Dual) -> None:
    graph, terminals = kernel.graph(with_given=True), kernel.network.terminals
    schedule = plan(graph, tables.costs(terminals), kernel.run)
    kernel.close(tables.solve(graph, terminals, schedule, kernel.run, _pruning(kernel, dual)))


def by_subsets(kernel: Kernel, seconds: float, dual: native.Dual) -> bool:
    """Try the dynamic program over subsets of terminals. Say whether it solved the kernel."""
    run, network = kernel.run, kernel.network
    if len(network.terminals) > native.MOST_SUBSET_TERMINALS:
        return False
    steps = seconds * _SUBSET_STEPS_PER_SECOND
    with run.phase("subsets"), run.attempt():
        tree = native.search_subsets(network, dual, kernel.upper, steps, run.native)
        if tree is not None:
            run.stats["method"] = "subsets"
            kernel.close(tree)
    return kernel.solved


def _pruning(kernel: Kernel, dual: native.Dual | None) -> Pruning:
    if dual is None:
        return Pruning(kernel.upper)
    slack = dual.slack
    either_way = list(map(min, slack[::2], slack[1::2]))
    return Pruning(kernel.upper, either_way, dual.gap(kernel.network, kernel.upper))
