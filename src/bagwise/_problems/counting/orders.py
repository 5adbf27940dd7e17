"""Schedules for counting paths that the width alone would not suggest.

With a limit on the length, a sweep from the source to the target meets a path only a few times,
however wide it is. And twins, which have the same neighbours, cost little if they leave together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bagwise._engine import decomposition
from bagwise._engine.decomposition.costs import CostModel, Growth
from bagwise._engine.decomposition.schedule import EDGE, FORGET, INTRODUCE, LEAF, Schedule
from bagwise._engine.run import Run
from bagwise._model.graph import Graph
from bagwise._model.labels import ordered

_TWINS = Growth(6, 5, 30)  # What a set of twins costs in a bag.
_WIDEST = 60  # Beside the bag, a table needs room for the added vertex and the two ends.
_BEAM_VERTICES = 20_000  # The breadth of a beam search times the vertices, which bounds its time,
_BROADEST_BEAM = 64  # and that breadth alone.


def twin_sets(graph: Graph, ends: Sequence[int], run: Run) -> list[list[int]]:
    """The vertices, in sets with the same neighbours but for each other. Leaves gain nothing."""
    around: list[set[int]] = [set() for _ in range(graph.n)]
    for u, v in graph.ends(run.paced):
        around[u].add(v)
        around[v].add(u)
    sets: list[list[int]] = []
    homes: dict[frozenset[int], list[int]] = {}
    for v, others in enumerate(run.paced(around)):
        keys = [frozenset(others), frozenset({*others, v})] * (len(others) > 2 and v not in ends)
        if (home := next((homes[key] for key in keys if key in homes), None)) is None:
            sets.append(home := [])
            homes |= dict.fromkeys(keys, home)
        home.append(v)
    return sets


def by_sets(
    graph: Graph, sets: list[list[int]], costs: CostModel, seed: int, run: Run
) -> Schedule | None:
    """Along a path decomposition of the graph in which each set is one vertex."""
    home = {v: i for i, members in enumerate(sets) for v in members}
    pairs = {ordered(home[u], home[v]) for u, v in graph.ends(run.paced)}
    quotient = Graph.from_edges(len(sets), ((u, v, 1) for u, v in sorted(pairs) if u < v))
    several = [i for i, members in enumerate(sets) if len(members) > 1]
    breadth = min(_BROADEST_BEAM, _BEAM_VERTICES // len(sets))
    coarse = decomposition.path_plan(
        quotient, replace(costs, special=several, special_growth=_TWINS), breadth, seed, run
    )
    fine = coarse and _along(graph, [v for i in coarse.forgotten() for v in sets[i]], costs, run)
    return coarse and fine and replace(fine, seconds=coarse.seconds * graph.m / max(quotient.m, 1))


def by_distance(graph: Graph, ends: Sequence[int], costs: CostModel, run: Run) -> Schedule | None:
    """Away from the first end, and towards any second. The graph is connected."""
    first, *others = (graph.hops_from(end, run.paced) for end in ends)
    order = sorted(first, key=lambda v: first[v] - sum(hops[v] for hops in others))
    return _along(graph, order, costs, run)


def _along(graph: Graph, order: list[int], costs: CostModel, run: Run) -> Schedule | None:
    """Each vertex in turn gets its edges, also in that order, and leaves. None if too wide."""
    turn, incidence = {v: i for i, v in enumerate(order)}, graph.incidence(run.paced)
    steps, bag, width = [(LEAF, 0)], set[int](), 0
    for v in run.paced(order):
        onward = sorted((turn[graph.other_end(e, v)], e) for e in incidence[v])
        for at, edge in [(turn[v], -1), *onward]:
            if at >= turn[v] and order[at] not in bag:
                bag.add(order[at])
                steps.append((INTRODUCE, order[at]))
            if at > turn[v]:
                steps.append((EDGE, edge))
        bag.remove(v)
        steps.append((FORGET, v))
        if (width := max(width, len(bag))) > _WIDEST:
            return None
    kinds, items = zip(*steps, strict=True)
    rows = decomposition.step_rows(graph, schedule := Schedule(kinds, items, width, 0, 0), costs)
    seconds = costs.row_seconds * sum(rows) + costs.step_seconds * len(rows)
    return replace(schedule, seconds=seconds, peak_rows=max(rows))
