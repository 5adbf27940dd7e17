"""Steiner trees, feedback vertex sets, induced forests and counts, in the caller's terms."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from bagwise._api.call import Call, Objective
from bagwise._errors import InputError
from bagwise._options import amount, flag
from bagwise._run import Incumbent
from bagwise._verify import agree
from bagwise._weights import Weights, as_number, graph_of, vertex_weights


def steiner_tree(call: Call, terminals: Any = None, weight: Hashable = "weight") -> None:
    call.require_method("rank", "plain")
    numbers = call.terminals(terminals)
    call.result.parameters["weight"] = weight
    call.result.bound = 0
    graph, weights = call.graph(weight)

    def solve(weights: Weights, best: Incumbent) -> None:
        if len(numbers) <= 1:
            best.offer(0, ())
            return
        from bagwise._solvers.steiner import solve_steiner

        solve_steiner(graph_of(call.instance, weights), numbers, call.run, best)

    edges = call.optimize(Objective(weights, call.n), solve)
    if edges is not None:
        edges = sorted(edges)
        call.report_edges(edges)
        ends = {*numbers, *(graph.tails[e] for e in edges), *(graph.heads[e] for e in edges)}
        call.result.vertices = call.labels(sorted(ends))
        call.result.value = weights.total(edges)


def feedback_vertex_set(call: Call, at_most: Any = None, weight: Hashable = None) -> None:
    if at_most is not None:
        at_most = None if math.isinf(amount("at_most", at_most)) else as_number(at_most)
    result = call.result
    result.parameters["at_most"] = at_most
    result.bound = 0
    weights = _vertex_weights(call, weight)
    removed = _feedback_set(call, Objective(weights, call.n), at_most)
    value = None if removed is None else weights.total(removed)

    def exceeds(number: Any) -> bool:
        return None not in (number, at_most) and number > at_most and not agree(at_most, number)

    # Rounded weights let the solver look a little beyond `at_most`.
    if exceeds(value) or (removed is None and exceeds(result.bound)):
        call.settle(result.status == "optimal" or exceeds(result.bound), found=False)
    elif removed is not None:
        result.vertices, result.value = call.labels(sorted(removed)), value


def maximum_induced_forest(call: Call, weight: Hashable = None) -> None:
    weights = _vertex_weights(call, weight)
    objective = Objective(weights, call.n, complement=True)
    call.result.bound = objective.bound(None)
    removed = _feedback_set(call, objective, None)
    if removed is not None:
        kept = set(range(call.n)).difference(removed)
        ends = enumerate(zip(call.instance._tails, call.instance._heads, strict=True))
        call.report_edges([e for e, (u, v) in ends if u in kept and v in kept])
        call.result.vertices, call.result.value = call.labels(sorted(kept)), weights.total(kept)


def _vertex_weights(call: Call, weight: Hashable) -> Weights:
    call.result.parameters["weight"] = weight
    weights = vertex_weights(call.instance, weight)
    if call.run.method == "determinant" and any(w != 1 for w in weights.own):
        raise InputError(
            "the method 'determinant' takes no vertex weights; use auto, rank or plain"
        )
    return weights


def _feedback_set(call: Call, objective: Objective, at_most: Any) -> list[int] | None:
    from bagwise._solvers.feedback import solve_feedback

    call.question += [objective.weights.scaled, str(at_most)]
    graph, _ = call.graph()

    def solve(weights: Weights, best: Incumbent) -> None:
        limit = None if at_most is None else _scaled_limit(at_most, weights)
        solve_feedback(graph, weights.scaled, limit, call.run, best)

    return call.optimize(objective, solve)


def _scaled_limit(at_most: Any, weights: Weights) -> int:
    """The largest scaled weight of a set that weighs `at_most`, even if that sum was rounded."""
    limit = Fraction(at_most)
    if not weights.integral:
        limit += limit / 10**15 + weights.error(len(weights.own))
    return min(math.floor(limit * weights.scale), sum(weights.scaled))


def count_hamiltonian_cycles(call: Call) -> None:
    from bagwise._solvers import counting

    call.require_method("determinant", "plain")
    graph, _ = call.graph()
    call.result.value = counting.count_hamiltonian_cycles(graph, call.run)
    call.result.status = "optimal"


def count_steiner_trees(call: Call, terminals: Any = None, by_size: bool = False) -> None:
    from bagwise._solvers import counting

    call.require_method("determinant", "plain")
    numbers = call.terminals(terminals)
    if not numbers:
        raise InputError("counting Steiner trees needs at least one terminal")
    by_size = flag("by_size", by_size)
    call.question.append(by_size)
    graph, _ = call.graph()
    if by_size:
        counts = counting.count_steiner_trees_by_size(graph, numbers, call.run)
        call.result.by_size = {size: counts[size] for size in sorted(counts) if counts[size]}
        call.result.value = sum(counts.values())
    else:
        call.result.value = counting.count_steiner_trees(graph, numbers, call.run)
    call.result.status = "optimal"
