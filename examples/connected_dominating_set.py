"""Minimum-weight connected dominating set, on nothing but the public `bagwise.operators`.

The chosen vertices are the members, and the blocks are their connected pieces so far. A vertex
that is not chosen is marked once it has a chosen neighbour.
"""

import networkx as nx

from bagwise import operators


class ConnectedDominatingSet(operators.Recurrence):
    def __init__(self, cost):
        self.cost = cost

    def introduce_vertex(self, table, vertex):
        return table.insert(vertex).union(table.insert(vertex, member=False))

    def introduce_edge(self, table, edge):
        u, v = edge.u, edge.v
        return table.lacking(u, v).union(
            table.having(u, v).glue(u, v),
            table.having(u).lacking(v).mark(v),
            table.having(v).lacking(u).mark(u),
        )

    def forget(self, table, vertex):
        chosen = table.having(vertex).shift(self.cost[vertex], vertex)
        dominated = table.lacking(vertex).marked(vertex)
        return chosen.union(dominated).project(vertex, alone="finish")


def connected_dominating_set(graph, weight="weight", **options):
    """Return the weight and the vertices of a lightest set, or None if the graph is in pieces."""
    cost = dict(graph.nodes(data=weight, default=1))
    best = operators.solve(graph, ConnectedDominatingSet(cost), weight=None, **options)
    return None if best is None else (best.weight, set(best.witness))


if __name__ == "__main__":
    total, vertices = connected_dominating_set(nx.grid_2d_graph(6, 20))
    print(f"{total} vertices dominate the 6 x 20 grid: {sorted(vertices)}")
