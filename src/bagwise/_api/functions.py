"""The public solvers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Unpack

from bagwise._api import solve as _solve
from bagwise._options import Options, RunOptions, make_run
from bagwise._result import Result
from bagwise._tree_decomposition import TreeDecomposition


def _call(problem: str, graph: Any, options: Any, **arguments: Any) -> Result:
    decomposition = options.pop("decomposition", None)
    return _solve.solve(problem, graph, make_run(**options), decomposition, **arguments)


def steiner_tree(
    graph: Any,
    terminals: Iterable[Hashable] | None = None,
    weight: Hashable = "weight",
    **options: Unpack[Options],
) -> Result:
    """Find the lightest tree that connects the terminals.

    Parameters
    ----------
    graph : graph
        A NetworkX graph, an iterable of edges, a sparse matrix, or what `read` returns.
    terminals : iterable, optional
        The vertices to connect. By default those of the file that `read` read.
    weight : str or None
        The edge attribute with the weights, which must not be negative. None weighs each edge 1.
    **options
        The common keywords, such as `time_limit`; see `help(bagwise)`.

    Returns
    -------
    Result
        `value` is the weight of the tree in `edges`. Terminals in different components make the
        problem "infeasible".

    Raises
    ------
    InputError
        If there are no terminals, one is not a vertex, or a weight cannot be used.

    Examples
    --------
    >>> import bagwise
    >>> roads = [("a", "b", 5), ("b", "c", 5), ("a", "hub", 3), ("b", "hub", 3), ("c", "hub", 3)]
    >>> result = bagwise.steiner_tree(roads, ["a", "b", "c"])
    >>> result.value, result.edges
    (9, [('a', 'hub'), ('b', 'hub'), ('c', 'hub')])

    References
    ----------
    Bodlaender, Cygan, Kratsch and Nederlof, "Solving weighted and counting variants of
    connectivity problems parameterized by treewidth deterministically in single exponential
    time", 2012. All solvers here rest on it.
    """
    return _call("steiner_tree", graph, options, terminals=terminals, weight=weight)


def traveling_salesman(
    graph: Any, weight: Hashable = "weight", **options: Unpack[Options]
) -> Result:
    """Find the cheapest cycle through all vertices, using only the graph's edges.

    Parameters
    ----------
    graph : graph
        The tour uses the fixed edges of a TSPLIB file.
    weight : str or None
        The edge attribute with the weights, which may be negative.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` is the tour and `value` its weight; "infeasible" if there is none.

    Examples
    --------
    >>> import bagwise
    >>> roads = [(1, 2, 1), (2, 3, 1), (3, 4, 1), (4, 1, 9), (1, 3, 2), (2, 4, 2)]
    >>> bagwise.traveling_salesman(roads).value
    6
    """
    return _call("traveling_salesman", graph, options, weight=weight)


def merge_tours(
    graph: Any,
    tours: Iterable[Iterable[Hashable] | Result],
    weight: Hashable = "weight",
    **options: Unpack[Options],
) -> Result:
    """Find the best tour that uses only edges of the given tours.

    Parameters
    ----------
    graph : graph
        The distances of a TSPLIB file are computed for the tours' edges alone.
    tours : iterable
        Each tour is a `Result`, or lists every vertex once; it may end with its first again.
    weight : str or None
        The edge attribute with the weights, which may be negative.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` is the tour. The status and the bound speak of the union, not the whole graph.

    Raises
    ------
    InputError
        If one of the tours is not a tour of the graph.

    Examples
    --------
    >>> import bagwise
    >>> roads = [(u, v, (u - v) ** 2) for u in range(5) for v in range(u)]
    >>> bagwise.merge_tours(roads, [[0, 1, 2, 3, 4], [0, 2, 4, 1, 3]]).value
    14
    """
    return _call("merge_tours", graph, options, tours=tours, weight=weight)


def hamiltonian_cycle(graph: Any, **options: Unpack[Options]) -> Result:
    """Find a cycle through all vertices, or prove that there is none. Weights are ignored.

    Parameters
    ----------
    graph : graph
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        "optimal" with the cycle in `vertices` and its number of edges in `value`, or "infeasible".

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.hamiltonian_cycle(nx.petersen_graph()).status
    'infeasible'
    """
    return _call("hamiltonian_cycle", graph, options)


def hamiltonian_path(
    graph: Any, source: Hashable = None, target: Hashable = None, **options: Unpack[Options]
) -> Result:
    """Find a path through all vertices, or prove that there is none. Weights are ignored.

    Parameters
    ----------
    graph : graph
    source, target : vertex, optional
        Where the path must start and end.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        "optimal" with the path in `vertices` and its number of edges in `value`, or "infeasible".

    Examples
    --------
    >>> import bagwise
    >>> bagwise.hamiltonian_path([("a", "b"), ("b", "c")], source="c").vertices
    ['c', 'b', 'a']
    """
    return _call("hamiltonian_path", graph, options, source=source, target=target)


def longest_path(graph: Any, weight: Hashable = "weight", **options: Unpack[Options]) -> Result:
    """Find the heaviest path that repeats no vertex. One vertex alone is a path of weight 0.

    Parameters
    ----------
    graph : graph
    weight : str or None
        The edge attribute with the weights, which may be negative. None counts the edges.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` is the path and `value` its weight. `bound` is an upper bound.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.longest_path(nx.star_graph(5)).value
    2
    """
    return _call("longest_path", graph, options, weight=weight)


def longest_cycle(graph: Any, weight: Hashable = "weight", **options: Unpack[Options]) -> Result:
    """Find the heaviest cycle of three or more vertices.

    Parameters
    ----------
    graph : graph
    weight : str or None
        The edge attribute with the weights, which may be negative. None counts the edges.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` is the cycle and `value` its weight; "infeasible" for a forest.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.longest_cycle(nx.petersen_graph()).value
    9
    """
    return _call("longest_cycle", graph, options, weight=weight)


def k_path(graph: Any, k: int, **options: Unpack[Options]) -> Result:
    """Find a path of exactly `k` vertices. For small `k` this is fast on any graph.

    Parameters
    ----------
    graph : graph
    k : int
        At least 1.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        "optimal" with the path in `vertices` and `value` k - 1, or "infeasible".

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> [bagwise.k_path(nx.star_graph(5), k).status for k in (3, 4)]
    ['optimal', 'infeasible']
    """
    return _call("k_path", graph, options, k=k)


def k_cycle(graph: Any, k: int, **options: Unpack[Options]) -> Result:
    """Find some cycle of at least `k` vertices.

    Parameters
    ----------
    graph : graph
    k : int
        At least 1. Any cycle has three vertices or more.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        "optimal" with a cycle in `vertices` and its number of edges in `value`, or "infeasible".

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.k_cycle(nx.cycle_graph(7), 5).value
    7
    """
    return _call("k_cycle", graph, options, k=k)


def feedback_vertex_set(
    graph: Any, at_most: float | None = None, weight: Hashable = None, **options: Unpack[Options]
) -> Result:
    """Find the smallest set of vertices whose removal leaves no cycle.

    Loops and pairs of parallel edges are cycles here.

    Parameters
    ----------
    graph : graph
    at_most : number, optional
        Give "infeasible" if the minimum exceeds this. A small value is fast on any graph.
    weight : str, optional
        The vertex attribute with the weights, which must not be negative.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` is the set, and `value` its size or weight.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.feedback_vertex_set(nx.petersen_graph()).value
    3
    >>> bagwise.feedback_vertex_set(nx.petersen_graph(), at_most=2).status
    'infeasible'
    """
    return _call("feedback_vertex_set", graph, options, at_most=at_most, weight=weight)


def maximum_induced_forest(
    graph: Any, weight: Hashable = None, **options: Unpack[Options]
) -> Result:
    """Find the largest set of vertices that induces no cycle.

    Parameters
    ----------
    graph : graph
    weight : str, optional
        The vertex attribute with the weights, which must not be negative.
    **options
        The common keywords; see `help(bagwise)`.

    Returns
    -------
    Result
        `vertices` and `edges` are the forest, and `value` its number or weight of vertices.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.maximum_induced_forest(nx.petersen_graph()).value
    7
    """
    return _call("maximum_induced_forest", graph, options, weight=weight)


def count_hamiltonian_cycles(graph: Any, **options: Unpack[Options]) -> Result:
    """Count the undirected cycles through all vertices. Parallel edges are told apart.

    Parameters
    ----------
    graph : graph
    **options
        The common keywords; see `help(bagwise)`. The methods are "determinant" and "plain".

    Returns
    -------
    Result
        `value` is an exact `int`, or None with the status "unknown" at a limit.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.count_hamiltonian_cycles(nx.grid_2d_graph(6, 6)).value
    1072
    """
    return _call("count_hamiltonian_cycles", graph, options)


def count_steiner_trees(
    graph: Any,
    terminals: Iterable[Hashable] | None = None,
    by_size: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Count the subtrees that contain the terminals. Their leaves need not be terminals.

    Parameters
    ----------
    graph : graph
    terminals : iterable, optional
        At least one vertex. By default those of the file that `read` read.
    by_size : bool
        Whether to count for each number of edges too, which takes longer.
    **options
        The common keywords; see `help(bagwise)`. The methods are "determinant" and "plain".

    Returns
    -------
    Result
        `value` is the total, an exact `int`. `by_size` maps a number of edges to its count.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> result = bagwise.count_steiner_trees(nx.cycle_graph(3), [0, 1], by_size=True)
    >>> result.value, result.by_size
    (4, {1: 1, 2: 3})
    """
    return _call("count_steiner_trees", graph, options, terminals=terminals, by_size=by_size)


def decompose(
    graph: Any, *, path: bool = False, **options: Unpack[RunOptions]
) -> TreeDecomposition:
    """Find a narrow tree decomposition. Its width is not proved to be the least.

    Parameters
    ----------
    graph : graph
    path : bool
        Whether the tree must be a path.
    **options
        `time_limit`, `memory_limit`, `threads`, `repeatable` and `progress`. At a limit the best
        decomposition so far comes back.

    Examples
    --------
    >>> import bagwise, networkx as nx
    >>> bagwise.decompose(nx.cycle_graph(10)).width
    2
    """
    return _solve.decompose(graph, make_run(**options), path)
