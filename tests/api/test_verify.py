from itertools import pairwise

import networkx as nx
import pytest

from bagwise import InputError, Result, VerificationError, verify

# A square a-b-c-d with the diagonal a-c, and e hanging on d.
GRAPH = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "a", 4), ("a", "c", 5), ("d", "e", 6)]


def tree(edges, value, terminals="ac", vertices=None):
    pairs = [tuple(edge) for edge in edges.split()]
    vertices = sorted(set(edges) - {" "}) if vertices is None else list(vertices)
    parameters = {"terminals": list(terminals), "weight": "weight"}
    return Result("steiner_tree", parameters, "optimal", value, edges=pairs, vertices=vertices)


def walk(problem, order, value, edges=None, **parameters):
    steps = pairwise(order if "path" in problem else order + order[:1])
    edges = list(steps) if edges is None else edges
    return Result(problem, parameters, "feasible", value, edges=edges, vertices=list(order))


def vertex_set(problem, vertices, value, **parameters):
    return Result(problem, parameters, "optimal", value, vertices=list(vertices))


@pytest.mark.parametrize(
    "result",
    [
        tree("ba cb", 3),
        tree("ac cd", 8),
        tree("", 0, "a", "a"),
        walk("longest_cycle", "abc", 8, weight="weight"),
        walk("hamiltonian_path", "edcba", 4, source="e", target="a"),
        walk("k_cycle", "abcd", 4, k=3),
        vertex_set("feedback_vertex_set", "a", 1, at_most=1),
        vertex_set("maximum_induced_forest", "bcde", 4),
        Result("hamiltonian_cycle", status="infeasible"),
    ],
)
def test_solutions_pass(result):
    assert verify(GRAPH, result) is None


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (tree("ab bc", 4), "stated value is 4, but the solution's is 3"),
        (tree("ab bc", None), "stated value is None"),
        (tree("ab", 1), "terminal 'c' is not in the tree"),
        (tree("ab cd", 4), "not connected"),
        (tree("", 0, "ac", "ac"), "not connected"),
        (tree("ab bc ac", 8), "has a cycle"),
        (tree("ac ca", 10), "has a cycle"),
        (tree("ae ec", 2), "is not an edge"),
        (tree("az", 2), "'z' is not a vertex"),
        (tree("ac", 5, vertices="abc"), "not the ends"),
        (walk("traveling_salesman", "abcd", 10, weight="weight"), "'e' is not visited"),
        (walk("hamiltonian_cycle", "abcde", 5), "is not an edge"),
        (walk("longest_cycle", "ab", 2), "three vertices"),
        (walk("longest_path", "abca", 3), "'a' occurs twice"),
        (walk("longest_path", "", 0), "no vertices"),
        (walk("longest_path", "abc", 2, [("a", "b"), ("a", "c")]), "do not follow"),
        (walk("hamiltonian_path", "edcba", 4, source="a"), "source is not 'a'"),
        (walk("k_path", "abcd", 3, k=3), "k is 3"),
        (walk("k_cycle", "abc", 3, k=4), "k is 4"),
        (vertex_set("feedback_vertex_set", "b", 1), "has a cycle"),
        (vertex_set("feedback_vertex_set", "ab", 2, at_most=1), "exceeds 1"),
        (vertex_set("maximum_induced_forest", "abc", 3), "has a cycle"),
        (Result("longest_path", status="infeasible", value=3), "yet there is a solution"),
        (Result("count_steiner_trees", {}, "optimal", 3, by_size={1: 2}), "add up"),
    ],
)
def test_faults_are_named(result, message):
    with pytest.raises(VerificationError, match=message):
        verify(GRAPH, result)


def test_keys_loops_and_parallel_edges():
    graph = nx.MultiGraph([("a", "c", {"weight": 1}), ("a", "c", {"weight": 7}), ("b", "b")])
    verify(graph, tree("ac", 1))
    keyed = tree("ac", 7)
    keyed.edges = [("a", "c", 1)]
    verify(graph, keyed)
    keyed.edges = [("a", "c", 2)]
    with pytest.raises(VerificationError, match="not an edge"):
        verify(graph, keyed)
    for vertices in ("a", "b"):
        with pytest.raises(VerificationError, match="has a cycle"):
            verify(graph, vertex_set("feedback_vertex_set", vertices, 1))


def test_only_results_are_verified():
    with pytest.raises(InputError, match="not a list"):
        verify(GRAPH, [("a", "b")])
