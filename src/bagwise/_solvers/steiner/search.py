"""From a kernel to a proof: ever dearer bounds, and between them the finishers.

Budgets are seconds as estimated from counts, never read from a clock. Each finisher gets about as
much as the bounds have had or are about to get, so a wrong guess costs a small factor.
"""

from __future__ import annotations

from itertools import count

from bagwise._native import steiner as native
from bagwise._shrink.steiner import trees
from bagwise._shrink.steiner.kernel import Kernel
from bagwise._shrink.steiner.program import CutProgram
from bagwise._shrink.steiner.splitting import split
from bagwise._solvers.steiner.finishers import by_subsets, by_tables, by_tables_at_any_cost

_ASCENT_SECONDS_PER_EDGE = 2e-5
_PROGRAM_SECONDS_PER_EDGE = 1e-4
_ASCENT_STEPS_PER_EDGE = 3000
_MOST_ASCENT_STEPS = 1e8
_WORTH_ANOTHER_ASCENT = 0.95
_WORTH_A_NEW_PROGRAM = 0.3
_STALLED = 0.97
_BUDGET_GROWTH = 1.5
_IN_SUPPORT = 0.05


def prove(kernel: Kernel) -> None:
    """Solve the kernel, by depth-first branching if all else leaves a gap."""
    pending = [kernel.copy()]
    while pending:
        node = pending.pop()
        pending += _work_on(node)
        if pending:
            kernel.raise_total_bound(min(other.bound for other in pending))
    kernel.close(None)


def _work_on(kernel: Kernel) -> list[Kernel]:
    """Solve the kernel, or return smaller ones that stand for it together."""
    run = kernel.run
    kernel.reduce()
    dual = _ascend(kernel)
    if dual is None:
        return []
    if run.method != "auto":
        by_tables_at_any_cost(kernel, dual)
        return []
    budget = _PROGRAM_SECONDS_PER_EDGE * kernel.network.m
    if by_subsets(kernel, budget / 2, dual) or by_tables(kernel, budget, dual):
        return []
    with run.phase("bound"):
        return _cut(kernel, dual.root)


def _ascend(kernel: Kernel) -> native.Dual | None:
    """Dual ascents from changing roots, while they pay. Returns a dual of what is left, if any."""
    run, misses = kernel.run, 0
    for turn in count():
        if kernel.solved:
            return None
        network = kernel.network
        terminals = network.terminals
        root = terminals[turn * 7919 % len(terminals)]
        steps = min(_ASCENT_STEPS_PER_EDGE * network.m, _MOST_ASCENT_STEPS)
        dual = native.ascend(network, root, steps, run.native)
        kernel.raise_bound(dual.lower_bound(network))
        if kernel.solved:
            return None
        if misses >= 2 or (network.m > 50000 and misses):
            return dual
        trees.along_dual(kernel, dual)
        kernel.eliminate(dual)
        if kernel.network.m < 0.99 * network.m:
            kernel.reduce()
        if not kernel.solved:
            split(kernel, prove)
        misses = misses + 1 if kernel.network.m > _WORTH_ANOTHER_ASCENT * network.m else 0
    raise AssertionError


def _cut(kernel: Kernel, root: int) -> list[Kernel]:
    run, network = kernel.run, kernel.network
    program = CutProgram(network, root, run)
    pause = _PROGRAM_SECONDS_PER_EDGE * network.m / 2
    while True:
        before = program.gap(kernel.upper)
        while program.seconds < pause and not program.settled and not kernel.solved:
            run.check()
            program.advance(kernel.upper)
            kernel.raise_bound(program.dual.lower_bound(network))
        pause = _BUDGET_GROWTH * program.seconds
        values, dual = program.values, program.dual
        if not kernel.solved:
            tree = trees.along_values(kernel, root, values)
        if not kernel.solved:
            support = {arc >> 1 for arc, value in enumerate(values) if value > _IN_SUPPORT}
            _recombine(kernel, support.union(tree), program.seconds / 10)
        if kernel.solved:
            run.stats["method"] = "bounds"
            return []
        rest = kernel.copy()
        rest.eliminate(dual)
        rest.reduce()
        if rest.network.m < _WORTH_A_NEW_PROGRAM * network.m:
            return [rest]
        if by_tables(rest, program.seconds / 2) or by_subsets(kernel, program.seconds / 4, dual):
            return []
        if program.settled or program.gap(kernel.upper) >= _STALLED * before:
            if rest.network.m < 0.8 * network.m:
                return [rest]
            if program.settled or program.uses_simplex:
                return _branch(kernel, dual, values)
            program.switch_to_simplex()


def _recombine(kernel: Kernel, edges: set[int], seconds: float) -> None:
    """Offer the best tree among some promising edges, which are narrow as a rule."""
    part = kernel.within(edges)
    part.reduce()
    if not part.solved:
        by_tables(part, seconds)


def _branch(kernel: Kernel, dual: native.Dual, values: list[float]) -> list[Kernel]:
    """The kernel without, and with, the non-terminal that the relaxation is least sure of."""
    graph = kernel.graph()
    entering, degree = [0.0] * graph.n, [0] * graph.n
    for e, (u, v) in enumerate(zip(graph.tails, graph.heads, strict=True)):
        entering[u] += values[2 * e + 1]
        entering[v] += values[2 * e]
        degree[u] += 1
        degree[v] += 1
    free = sorted(set(range(graph.n)).difference(kernel.network.terminals))
    vertex = max(free, key=lambda v: (min(entering[v], 1 - entering[v]) + 0.01) * degree[v])
    around = [e for e in range(graph.m) if vertex in (graph.tails[e], graph.heads[e])]
    children = [native.Edits(removed=around), native.Edits(required=[vertex])]
    return [kernel.restricted(edits) for edits in children]
