"""Which terminals one tree can hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from bagwise._model.graph import Graph, Pace


def cut_off(
    graph: Graph, terminals: Sequence[int], leaves: Collection[int], source: int | None, pace: Pace
) -> list[int]:
    """Those that are left out by a tree that holds the source, if any, and as many as it can.

    A tree lies in one component of the graph without its leaves, and has leaves beside that. Or it
    is one leaf, or an edge between two.
    """
    ends = list(graph.ends(pace))
    inner = [e for e, (u, v) in enumerate(pace(ends)) if u not in leaves and v not in leaves]
    tails, heads = ([side[e] for e in inner] for side in (graph.tails, graph.heads))
    component = Graph(graph.n, tails, heads, ()).components(pace)
    homes = {t: {component[t]: None} for t in (*terminals, source) if t is not None}
    for e, (u, v) in enumerate(pace(ends) if leaves else ()):
        for leaf, other in (u, v), (v, u):
            if leaf in leaves and leaf in homes:
                homes[leaf][graph.n + e if other in leaves else component[other]] = None
    served = Counter(home for t in terminals for home in homes[t])
    main = max(served if source is None else homes[source], key=served.__getitem__, default=None)
    return [t for t in terminals if main not in homes[t]]
