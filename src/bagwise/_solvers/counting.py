"""Exact counts of Hamiltonian cycles and Steiner trees, and feedback vertex sets by counting.

A count is made of passes: one over plain tables, or one over determinant tables for each prime.
Where a function takes `terminals`, None asks for Hamiltonian cycles and a collection for trees.
Counts travel as a dictionary without zeros: by number of edges, or with the total under 0.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from bagwise import _decomposition
from bagwise._decomposition.costs import CostModel
from bagwise._decomposition.schedule import Schedule
from bagwise._errors import InputError
from bagwise._graph import Graph
from bagwise._problems.count_choice import race
from bagwise._problems.count_costs import cycle_costs, forest_costs, tree_costs
from bagwise._problems.count_cycles import Cycles, most_cycles
from bagwise._problems.count_forests import smallest_feedback_set
from bagwise._problems.count_primes import combine, primes_beyond
from bagwise._problems.count_shortcuts import cannot_be_hamiltonian, implied_edges
from bagwise._problems.count_trees import Trees, most_trees
from bagwise._run import Run

__all__ = [
    "choose_method",
    "combine",
    "costs_for",
    "count_hamiltonian_cycles",
    "count_pass",
    "count_steiner_trees",
    "count_steiner_trees_by_size",
    "cycle_costs",
    "feedback_set_by_determinant",
    "primes_for",
    "tree_costs",
]

_TRIAL_SHARE = 0.3


def count_hamiltonian_cycles(graph: Graph, run: Run) -> int:
    """The number of undirected Hamiltonian cycles. Parallel edges count apart."""
    run.stats["method"] = "preprocess"
    if graph.n < 3:
        return 0
    if run.preprocess:
        with run.phase("shrink"):
            known = implied_edges(graph, {}, run)
            if known is None:
                return 0
            graph = graph.with_edges([e for e in range(graph.m) if known.get(e, True)])
            if cannot_be_hamiltonian(graph, run):
                return 0
    return _count(graph, None, run, by_size=False).get(0, 0)


def count_steiner_trees(graph: Graph, terminals: Collection[int], run: Run) -> int:
    """The number of subtrees that contain the terminals, whatever their leaves."""
    return _count_trees(graph, terminals, run, by_size=False).get(0, 0)


def count_steiner_trees_by_size(
    graph: Graph, terminals: Collection[int], run: Run
) -> dict[int, int]:
    """The same for each number of edges that some tree has, in ascending order."""
    return _count_trees(graph, terminals, run, by_size=True)


def feedback_set_by_determinant(graph: Graph, run: Run) -> list[int]:
    """A feedback vertex set with the fewest vertices."""
    run.stats["method"] = "determinant"
    return smallest_feedback_set(graph, _decomposition.plan(graph, forest_costs(), run), run)


def count_pass(
    graph: Graph,
    terminals: Collection[int] | None,
    schedule: Schedule,
    run: Run,
    fixed: Mapping[int, bool],
    prime: int | None = None,
    *,
    by_size: bool = False,
) -> dict[int, int]:
    """Count on plain tables, or modulo `prime` on determinant tables.

    `fixed` says of some edges (cycles) or vertices (trees) whether a solution holds them. The
    results for all its choices add up to the result without it.
    """
    if terminals is None:
        known = implied_edges(graph, fixed, run) if run.preprocess else fixed
        takes_loop = any(fixed[e] and graph.tails[e] == graph.heads[e] for e in fixed)
        if known is None or takes_loop or graph.n < 3:
            return {}
        return Cycles(graph, schedule, run, known, prime or 0).coefficients()
    required = {*terminals, *(v for v in fixed if fixed[v])}
    absent = {v for v in fixed if not fixed[v]}
    if required & absent:
        return {}
    trees = Trees(graph, schedule, run, required, absent, prime or 0, by_size)
    return _by_edges(trees.coefficients(), by_size)


def primes_for(graph: Graph, terminals: Collection[int] | None, schedule: Schedule) -> list[int]:
    """Primes whose product exceeds the count, so that `combine` recovers it from their passes."""
    return list(primes_beyond(_bound(graph, terminals, schedule)))


def choose_method(
    graph: Graph, terminals: Collection[int] | None, schedule: Schedule, run: Run
) -> str:
    """The method that the run names, or else the cheaper by estimate, for use in many passes.

    For trees this may run the first part of a plain count, within the limits of the run.
    """
    if run.method != "auto":
        return run.method
    # The (t-1)!! matchings of t open ends are fewer than their determinant entries up to t = 30,
    # which is far beyond any memory.
    if terminals is None:
        return "plain"
    verdict = race(Trees(graph, schedule, run, terminals, (), 0, False), _TRIAL_SHARE)
    return verdict if isinstance(verdict, str) else "plain"


def costs_for(terminals: Collection[int] | None, method: str) -> CostModel:
    """The model to plan with. That of "auto" is the plain one, which is the likelier choice."""
    return cycle_costs(method) if terminals is None else tree_costs(terminals, method)


def _count_trees(
    graph: Graph, terminals: Collection[int], run: Run, by_size: bool
) -> dict[int, int]:
    if not terminals:
        raise InputError("counting Steiner trees needs at least one terminal")
    if run.preprocess:
        run.stats["method"] = "preprocess"
        with run.phase("shrink"):
            component = graph.components()
            home, *others = {component[t] for t in terminals}
            if others:
                return {}
            vertices = [v for v in range(graph.n) if component[v] == home]
            if len(vertices) < graph.n:
                wanted = set(terminals)
                terminals = [new for new, old in enumerate(vertices) if old in wanted]
                graph = graph.induced(vertices)[0]
    return _count(graph, terminals, run, by_size)


def _count(
    graph: Graph, terminals: Collection[int] | None, run: Run, by_size: bool
) -> dict[int, int]:
    run.stats["method"] = None
    schedule = _decomposition.plan(graph, costs_for(terminals, run.method), run)
    if run.method == "auto" and terminals is not None:
        # Unlike `choose_method`, this loses nothing if the plain count stays the cheaper.
        run.stats["method"] = "plain"
        outcome = race(Trees(graph, schedule, run, terminals, (), 0, by_size))
        if not isinstance(outcome, str):
            return _by_edges(outcome, by_size)
        method = outcome
    else:
        method = choose_method(graph, terminals, schedule, run)
    run.stats["method"] = method
    if method == "plain":
        return count_pass(graph, terminals, schedule, run, {}, by_size=by_size)
    passes = {
        prime: count_pass(graph, terminals, schedule, run, {}, prime, by_size=by_size)
        for prime in primes_beyond(_bound(graph, terminals, schedule))
    }
    return combine(list(passes), list(passes.values()))


def _bound(graph: Graph, terminals: Collection[int] | None, schedule: Schedule) -> int:
    return most_cycles(graph, schedule) if terminals is None else most_trees(graph, terminals)


def _by_edges(counts: dict[int, int], by_size: bool) -> dict[int, int]:
    return {vertices - 1: count for vertices, count in counts.items()} if by_size else counts
