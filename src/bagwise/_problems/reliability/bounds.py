"""Bounds on the reliability of a network, for a run that ends at a limit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from bagwise._engine.decomposition.schedule import Schedule
from bagwise._engine.run import Run
from bagwise._problems.reliability.network import FAILS, WORKS, Fate, Network
from bagwise._problems.reliability.tables import Reliability

_FIRST_ROWS, _GROWTH = 64, 4  # Of the truncated tables, from round to round.
_SECONDS_PER_EDGE, _SECONDS_PER_ROW = 3e-5, 2e-7  # What a round takes, and more for each row.


def by_stars(network: Network, run: Run) -> tuple[Fate, Fate]:
    """A worse and a better fate, each from disjoint sets of edges at single vertices.

    The network works if each vertex on the shortest ways from one terminal to the others has an
    edge to an earlier one. It fails if a terminal loses all of its edges.
    """
    graph, incidence = network.graph, network.graph.incidence(run.paced)
    hops = graph.hops_from(min(network.terminals), run.paced)
    if not network.terminals <= hops.keys():
        return FAILS, FAILS
    rank = {v: i for i, v in enumerate(hops)}

    def any_of(edges: list[int]) -> Fate:
        run.check()
        return reduce(Fate.in_parallel, (network.edges[e].in_decimals() for e in edges), FAILS)

    needed, worse = set(network.terminals), WORKS
    for v in filter(needed.__contains__, list(hops)[:0:-1]):
        needed.add(min((graph.other_end(e, v) for e in incidence[v]), key=rank.__getitem__))
    for v in filter(rank.__getitem__, sorted(needed)):
        ends = ((e, graph.other_end(e, v)) for e in incidence[v])
        worse = worse.in_series(any_of([e for e, u in ends if u in needed and rank[u] < rank[v]]))
    used: set[int] = set()
    better = WORKS
    for v in sorted(network.terminals, key=lambda v: len(incidence[v])):
        if used.isdisjoint(incidence[v]):
            used.update(incidence[v])
            better = better.in_series(any_of(incidence[v]))
    return worse, better


def by_likely_rows(
    network: Network, schedule: Schedule, seconds: float, run: Run
) -> Iterator[Fate]:
    """Ever sharper fates from tables that keep only their likeliest rows, in about so long."""
    rows = _FIRST_ROWS
    while (
        seconds := seconds - network.graph.m * (_SECONDS_PER_EDGE + _SECONDS_PER_ROW * rows)
    ) > 0:
        yield Reliability(network, schedule, run, most_rows=rows).fate()
        rows *= _GROWTH
