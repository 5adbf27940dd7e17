"""Which terminals one tree can hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from bagwise._model.graph import Graph, Pace


def homes_of(
    graph: Graph, vertices: Iterable[int], leaves: Collection[int], pace: Pace
) -> dict[int, dict[int, None]]:
    """For each of the vertices, where a tree that holds it can lie.

    That is a component of the graph without its leaves, which one of its vertices stands for. Or
    the tree is one leaf, or an edge e between two, for which n + e stands.
    """
    ends = list(graph.ends(pace))
    inner = [e for e, (u, v) in enumerate(pace(ends)) if u not in leaves and v not in leaves]
    tails, heads = ([side[e] for e in inner] for side in (graph.tails, graph.heads))
    component = Graph(graph.n, tails, heads, ()).components(pace)
    homes = {v: {component[v]: None} for v in vertices}
    for e, (u, v) in enumerate(pace(ends) if leaves else ()):
        for leaf, other in (u, v), (v, u):
            if leaf in leaves and leaf in homes:
                homes[leaf][graph.n + e if other in leaves else component[other]] = None
    return homes


def cut_off(
    graph: Graph, terminals: Sequence[int], leaves: Collection[int], source: int | None, pace: Pace
) -> list[int]:
    """Those that are left out by a tree that holds the source, if any, and as many as it can."""
    homes = homes_of(graph, (v for v in (*terminals, source) if v is not None), leaves, pace)
    served = Counter(home for t in terminals for home in homes[t])
    main = max(served if source is None else homes[source], key=served.__getitem__, default=None)
    return [t for t in terminals if main not in homes[t]]
