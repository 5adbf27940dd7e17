"""Which stops no walk can serve together with the others."""

from __future__ import annotations

from collections import Counter
from typing import Any

from bagwise._model.graph import Graph
from bagwise._problems.routes.trip import Trip


def unreachable(graph: Graph, trip: Trip, start: int | None) -> list[int]:
    """Those that are left out by a walk from `start`, if given, that serves as many as it can.

    A round stays in one strongly connected piece, and an open walk follows a path of them.
    """
    source, target = trip.ends or (start, start)
    if not trip.directed:
        piece = dict(enumerate(graph.components()))
    else:
        import networkx as nx

        arcs = nx.DiGraph()
        arcs.add_nodes_from(range(graph.n))
        arcs.add_edges_from(graph.ends())
        pieces = nx.condensation(arcs)
        piece = pieces.graph["mapping"]
    served = Counter(piece[v] for v in trip.stops)
    # An end outweighs all other stops, and the source the target.
    for end, worth in (source, 2), (target, 1):
        if end is not None:
            served[piece[end]] += worth * len(trip.stops)
    best: dict[Any, tuple[int, Any]] = {p: (count, None) for p, count in served.items()}
    if trip.directed and trip.ends:
        for p in reversed(list(nx.topological_sort(pieces))):
            onward = () if target is not None and p == piece[target] else pieces.succ[p]
            count, after = max(((best[q][0], q) for q in onward), default=(0, None))
            best[p] = served[p] + count, after
    here = max(best, key=lambda p: best[p][0]) if source is None else piece[source]
    visited = set()
    while here is not None:
        visited.add(here)
        here = best[here][1]
    return [v for v in trip.stops if piece[v] not in visited]
