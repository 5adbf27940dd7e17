"""What is known of a graph's Hamiltonian cycles without any table."""

from __future__ import annotations

from collections.abc import Mapping

from bagwise._graph import Graph


def implied_edges(graph: Graph, fixed: Mapping[int, bool]) -> dict[int, bool] | None:
    """Add to `fixed` what follows from every degree being 2. None if that cannot hold."""
    known = dict(fixed)
    incidence = graph.incidence()
    taken = [sum(known.get(e, False) for e in edges) for edges in incidence]
    possible = [sum(known.get(e, True) for e in edges) for edges in incidence]
    waiting = list(range(graph.n))
    while waiting:
        vertex = waiting.pop()
        if taken[vertex] > 2 or possible[vertex] < 2:
            return None
        take = possible[vertex] == 2
        if take == (taken[vertex] == 2):
            continue
        for edge in incidence[vertex]:
            if edge not in known:
                known[edge] = take
                for end in (graph.tails[edge], graph.heads[edge]):
                    taken[end] += take
                    possible[end] -= not take
                    waiting.append(end)
    return known


def cannot_be_hamiltonian(graph: Graph) -> bool:
    """Whether the graph is disconnected, has a cut vertex, or is bipartite with unequal sides."""
    incidence = graph.incidence()
    depth, reach = [-1] * graph.n, [0] * graph.n
    depth[0] = 0
    path = [(0, iter(incidence[0]))]
    bipartite = True
    while len(path) > 1 or depth.count(-1) == graph.n - 1:
        vertex, edges = path[-1]
        for edge in edges:
            other = graph.other_end(edge, vertex)
            if depth[other] < 0:
                depth[other] = reach[other] = len(path)
                path.append((other, iter(incidence[other])))
                break
            reach[vertex] = min(reach[vertex], depth[other])
            bipartite &= (depth[vertex] - depth[other]) % 2 == 1
        else:
            path.pop()
            if not path or 0 < len(path) - 1 <= reach[vertex]:
                return True
            parent = path[-1][0]
            reach[parent] = min(reach[parent], reach[vertex])
    # The search stops after the first child of vertex 0, which must have reached everything.
    return -1 in depth or (bipartite and 2 * sum(d % 2 for d in depth) != graph.n)
