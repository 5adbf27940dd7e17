"""Tours, paths and cycles, in the caller's terms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from bagwise._api.call import Call, Objective
from bagwise._errors import InputError
from bagwise._graph import Graph
from bagwise._instance import Instance
from bagwise._labels import edges_between, ordered
from bagwise._metric import Metric
from bagwise._options import whole
from bagwise._result import Result
from bagwise._run import Incumbent, Run
from bagwise._weights import Weights, check_distances, column, edge_weights, graph_of

Pair = tuple[int, int]


def traveling_salesman(call: Call, weight: Hashable = "weight") -> None:
    call.require_method("rank", "plain")
    call.result.parameters["weight"] = weight
    metric = call.instance._metric
    if metric is not None:
        call.result.bound = call.n * min(0, min(metric.triangle, default=0))
    if metric is not None and weight is not None and call.decomposition is None and call.n >= 3:
        column(call.instance, weight, of_vertices=False)
        check_distances(metric)
        _metric_tour(call, metric)
    else:
        _tour(call, call.graph(weight, negative=True)[1])


def _metric_tour(call: Call, metric: Metric) -> None:
    from bagwise._solvers.tour import solve_metric_tour

    call.open_checkpoint(metric.kind, metric.xs, metric.ys, metric.triangle)
    result, best = call.result, Incumbent()
    call.run.standing = lambda: (best.value, best.bound)
    with call.within_limits():
        solve_metric_tour(metric, call.instance._fixed_edges, call.run, best)
    call.settle(best.proved or not call.stopped, best.value is not None)
    if best.bound is not None:
        result.bound = best.bound
    if best.value is not None:
        first = best.items.index(0)
        order = best.items[first:] + best.items[:first]
        result.vertices = call.labels(order)
        result.edges = list(pairwise(result.vertices + result.vertices[:1]))
        result.value = best.value


def _tour(call: Call, weights: Weights, seeds: Sequence[Sequence[Pair]] = ()) -> None:
    """Find the best tour. Each seed is a known tour, as its pairs of vertices."""
    instance = call.instance
    fixed_pairs = {ordered(*pair) for pair in instance._fixed_edges}
    wanted = fixed_pairs.union(*seeds)
    between = edges_between(instance, wanted) if wanted else {}

    def lightest(pairs: Iterable[Pair]) -> list[int]:
        return [min(between[pair], key=weights.own.__getitem__) for pair in pairs]

    def solve(weights: Weights, best: Incumbent) -> None:
        from bagwise._solvers.tour import solve_tour

        if call.n < 3 or not all(between[pair] for pair in fixed_pairs):
            return
        graph = graph_of(instance, weights)
        for seed in seeds:
            if fixed_pairs.issubset(seed):
                edges = lightest(seed)
                best.offer(graph.weight_of(edges), edges)
        solve_tour(graph, lightest(sorted(fixed_pairs)), call.run, best)

    edges = call.optimize(Objective(weights, call.n), solve)
    if edges is not None:
        _report_walk(call, edges, weights)


def merge_tours(call: Call, tours: Any, weight: Hashable = "weight") -> None:
    call.require_method("rank", "plain")
    call.result.parameters["weight"] = weight
    if isinstance(tours, str | bytes) or not isinstance(tours, Iterable):
        raise InputError(f"tours must be a list of tours, not {tours!r}")
    seeds = [_steps(call, tour, f"tour {i}") for i, tour in enumerate(tours, 1)]
    if not seeds:
        raise InputError("there is no tour to merge")
    pairs = set[Pair]().union(*seeds)
    for pair in call.instance._fixed_edges:
        if ordered(*pair) not in pairs:
            raise InputError(f"no tour uses the fixed edge {tuple(call.labels(pair))!r}")
    call.instance = _union(call, sorted(pairs), seeds, weight)
    _tour(call, call.graph(weight, negative=True)[1], seeds)


def _steps(call: Call, tour: Any, name: str) -> list[Pair]:
    try:
        order = call.numbering.numbers(tour.vertices if isinstance(tour, Result) else tour, "city")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if len(order) > 1 and order[0] == order[-1]:
        order.pop()
    visits = [0] * call.n
    for v in order:
        visits[v] += 1
    for label, count in zip(call.instance._labels, visits, strict=True):
        if count != 1:
            raise InputError(f"{name} visits {label!r} {count} times, not once")
    return [ordered(u, v) for u, v in pairwise(order + order[:1])] if call.n >= 3 else []


def _union(call: Call, pairs: list[Pair], seeds: list[list[Pair]], weight: Hashable) -> Instance:
    """The instance with only the edges that join these pairs."""
    instance = call.instance
    values = column(instance, weight, of_vertices=False)
    keys = instance._keys
    if (metric := instance._metric) is not None:
        values = [metric.distance(u, v) for u, v in pairs]
    else:
        # Bad weights are refused wherever they are, as for every other problem.
        edge_weights(instance, weight, negative=True)
        between = edges_between(instance, pairs)
        for i, seed in enumerate(seeds, 1):
            for pair in seed:
                if not between[pair]:
                    ends = tuple(call.labels(pair))
                    raise InputError(f"tour {i} uses {ends!r}, which is not an edge of the graph")
        edges = [e for pair in pairs for e in between[pair]]
        pairs = [(instance._tails[e], instance._heads[e]) for e in edges]
        values = None if values is None else [values[e] for e in edges]
        keys = None if keys is None else [keys[e] for e in edges]
    data: dict[Any, Sequence[Any]] = {} if values is None else {weight: values}
    tails, heads = [u for u, _ in pairs], [v for _, v in pairs]
    return replace(instance, _tails=tails, _heads=heads, _edge_data=data, _keys=keys, _metric=None)


def hamiltonian_cycle(call: Call) -> None:
    from bagwise._solvers import paths

    call.require_method("rank", "plain")
    if call.instance._fixed_edges:
        # With unit weights every tour is optimal, and the tour solver knows about fixed edges.
        _tour(call, call.graph()[1])
        call.settle(call.result.status != "unknown", call.result.value is not None)
        call.result.bound = None
    else:
        _find(call, call.n >= 3, paths.hamiltonian_cycle)


def hamiltonian_path(call: Call, source: Any = None, target: Any = None) -> None:
    from bagwise._solvers import paths

    first = None if source is None else call.numbering.number(source, "source")
    last = None if target is None else call.numbering.number(target, "target")
    for name, end in (("source", first), ("target", last)):
        call.result.parameters[name] = None if end is None else call.instance._labels[end]
    _find(
        call,
        call.n == 1 or (call.n > 1 and (first is None or first != last)),
        lambda graph, run, best: paths.hamiltonian_path(graph, first, last, run, best),
        first,
        last,
    )


def k_path(call: Call, k: int) -> None:
    from bagwise._solvers import paths

    k = call.result.parameters["k"] = whole("k", k)
    _find(call, k <= call.n, lambda graph, run, best: paths.k_path(graph, k, run, best))


def k_cycle(call: Call, k: int) -> None:
    from bagwise._solvers import paths

    k = call.result.parameters["k"] = whole("k", k)
    k = max(k, 3)
    _find(call, k <= call.n, lambda graph, run, best: paths.k_cycle(graph, k, run, best))


def _find(
    call: Call,
    possible: bool,
    solver: Callable[[Graph, Run, Incumbent], None],
    first: int | None = None,
    last: int | None = None,
) -> None:
    call.require_method("rank", "plain")
    call.question += [first, last, call.result.parameters.get("k")]
    graph, ones = call.graph()
    edges = call.decide(lambda best: solver(graph, call.run, best) if possible else None)
    if edges is not None:
        _report_walk(call, edges, ones, first, last)


def longest_path(call: Call, weight: Hashable = "weight") -> None:
    from bagwise._solvers import paths

    _longest(call, weight, paths.longest_path, call.n - 1)


def longest_cycle(call: Call, weight: Hashable = "weight") -> None:
    from bagwise._solvers import paths

    _longest(call, weight, paths.longest_cycle, call.n)


def _longest(
    call: Call, weight: Hashable, solver: Callable[[Graph, Run, Incumbent], None], size: int
) -> None:
    call.require_method("rank", "plain")
    call.result.parameters["weight"] = weight
    if (metric := call.instance._metric) is not None and call.n:
        # For a limit that is reached while the edges are listed. The triangle inequality holds
        # for coordinates, up to rounding.
        spokes = (2 * metric.distance(0, v) + 2 for v in range(call.n))
        call.result.bound = size * max(1, max(metric.triangle or spokes))
    _, weights = call.graph(weight, negative=True)

    def solve(weights: Weights, best: Incumbent) -> None:
        if call.n:
            solver(graph_of(call.instance, weights), call.run, best)

    edges = call.optimize(Objective(weights, size, sign=-1), solve)
    if edges is not None:
        _report_walk(call, edges, weights)


def _report_walk(
    call: Call,
    edges: Sequence[int],
    weights: Weights,
    first: int | None = None,
    last: int | None = None,
) -> None:
    """Put the edges of a path or a cycle in order, from `first` and to `last` where given."""
    tails, heads = call.instance._tails, call.instance._heads
    edges_at: dict[int, list[int]] = {}
    for edge in sorted(edges, reverse=True):
        edges_at.setdefault(tails[edge], []).append(edge)
        edges_at.setdefault(heads[edge], []).append(edge)
    if first is None:
        ends = [v for v, found in edges_at.items() if len(found) == 1 and v != last]
        first = min(ends or edges_at, default=last or 0)
    order, taken = [first], []
    while found := edges_at.get(order[-1]):
        taken.append(edge := found.pop())
        order.append(tails[edge] + heads[edge] - order[-1])
        edges_at[order[-1]].remove(edge)
    call.report_edges(taken, order)
    call.result.vertices = call.labels(order[:-1] if taken and order[-1] == first else order)
    # Summed over all the solver's edges, so that `verify` notices any that the walk missed.
    call.result.value = weights.total(edges)
