import networkx as nx
import pytest

import bagwise


@pytest.mark.parametrize(
    ("problem", "arguments", "methods"),
    [
        ("steiner_tree", [[0, 3, 7]], ["rank", "plain"]),
        ("traveling_salesman", [], ["rank", "plain"]),
        ("hamiltonian_path", [], ["rank", "plain"]),
        ("longest_cycle", [], ["rank", "plain"]),
        ("feedback_vertex_set", [], ["rank", "plain", "determinant"]),
        ("count_hamiltonian_cycles", [], ["plain", "determinant"]),
        ("count_steiner_trees", [[0, 3]], ["plain", "determinant"]),
    ],
)
@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.ladder_graph(5)])
def test_a_named_method_runs_where_reductions_would_do(problem, arguments, methods, graph):
    solve = getattr(bagwise, problem)
    for method in methods:
        result = solve(graph, *arguments, method=method)
        assert result.stats["method"] == method and result.stats["largest_table"] > 0
        assert result.value == solve(graph, *arguments).value
