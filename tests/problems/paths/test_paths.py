from collections import Counter

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bagwise._engine.decomposition import validate
from bagwise._engine.depth_first import DepthFirstForest
from bagwise._engine.incumbent import Incumbent
from bagwise._engine.run import Run
from bagwise._model.errors import LimitReached
from bagwise._model.graph import Graph
from bagwise._problems.paths import solve as paths
from bagwise._problems.paths.long_walks import component_bounds, core_edges, heavy_walks
from bagwise._problems.tours.walks import solve_walk

graphs = brute.graphs(max_vertices=7, density=2, negative=True)
options = st.fixed_dictionaries(
    {"method": st.sampled_from(["auto", "rank", "plain"]), "preprocess": st.booleans()}
)


def solved(solver, graph, *arguments, options):
    best = Incumbent()
    solver(graph, *arguments, Run(**options), best)
    return best


def all_paths(graph):
    return {frozenset(edges) for _, edges in brute.paths(graph)}


def as_set(best):
    assert max(Counter(best.items).values(), default=1) == 1
    return frozenset(best.items)


@settings(max_examples=150)
@given(graphs, options)
@pytest.mark.parametrize(
    ("solver", "every"), [(paths.longest_path, all_paths), (paths.longest_cycle, brute.cycles)]
)
def test_longest(solver, every, graph, options):
    best, candidates = solved(solver, graph, options=options), every(graph)
    if not candidates:
        assert best.value is None
    else:
        assert as_set(best) in candidates
        assert -best.value == graph.weight_of(best.items) == max(map(graph.weight_of, candidates))
        assert best.bound <= best.value


@given(graphs, st.integers(1, 8), options)
def test_k_path(graph, k, options):
    best = solved(paths.k_path, graph, k, options=options)
    valid = {path for path in all_paths(graph) if len(path) == k - 1}
    assert as_set(best) in valid if valid else best.value is None
    assert (best.value is not None) == bool(valid)


@given(graphs, st.integers(1, 8), options)
def test_k_cycle(graph, k, options):
    best = solved(paths.k_cycle, graph, k, options=options)
    valid = {cycle for cycle in brute.cycles(graph) if len(cycle) >= k}
    assert as_set(best) in valid if valid else best.value is None


@given(brute.graphs(max_vertices=7), options)
def test_hamiltonian_cycle(graph, options):
    best = solved(solve_walk, graph, None, False, options=options)
    valid = {cycle for cycle in brute.cycles(graph) if len(cycle) == graph.n}
    assert as_set(best) in valid if valid else best.value is None


@settings(max_examples=200)
@given(graphs, st.data(), options)
def test_hamiltonian_path(graph, data, options):
    source, target = (data.draw(st.none() | st.integers(0, graph.n - 1)) for _ in range(2))
    best = solved(solve_walk, graph, (source, target), False, options=options)
    valid = {
        frozenset(edges)
        for vertices, edges in brute.paths(graph)
        if len(vertices) == graph.n
        and source in (None, vertices[0])
        and target in (None, vertices[-1])
    }
    assert (best.value is not None) == bool(valid)
    assert not valid or as_set(best) in valid


@settings(max_examples=200)
@given(brute.graphs(max_vertices=25, density=1), st.integers(3, 12))
def test_a_failed_depth_first_search_is_a_narrow_decomposition(graph, k):
    forest = DepthFirstForest(graph, Run())
    if (path := forest.path(k)) is None:
        validate(graph, forest.branches())
        assert forest.branches().width < k
    else:
        assert len(path) == k - 1 and frozenset(path) in all_paths(graph)
    if (cycle := forest.cycle(k)) is None:
        validate(graph, forest.windows(k - 1))
        assert forest.windows(k - 1).width < k - 1
    else:
        assert len(cycle) >= k and frozenset(cycle) in brute.cycles(graph)


@given(brute.graphs(max_vertices=7, negative=True, multi=False), st.booleans())
def test_walks_are_valid_and_within_the_bound(graph, cycle):
    valid = brute.cycles(graph) if cycle else all_paths(graph)
    bounds = component_bounds(graph, cycle, Run())
    assert all(graph.weight_of(s) <= bounds[graph.tails[min(s)]] for s in valid if s)
    assert all(frozenset(s) in valid for s in heavy_walks(graph, 0, cycle, 200, Run()))
    assert not cycle or set().union(*valid) <= set(core_edges(graph, Run()))


def test_complete_bipartite_graph_has_no_path_beyond_twice_its_small_side():
    graph = Graph.from_edges(43, [(u, v, 1) for u in range(3) for v in range(3, 43)])
    assert len(solved(paths.k_path, graph, 7, options={}).items) == 6
    assert solved(paths.k_path, graph, 8, options={}).value is None


def test_the_passes_before_the_search_stop_at_a_limit():
    ring = Graph.from_edges(5, [(v, (v + 1) % 5, 1) for v in range(5)])
    run = Run()
    forest = DepthFirstForest(ring, run)
    run.native.interrupt()
    for work in (
        lambda: component_bounds(ring, True, run),
        lambda: core_edges(ring, run),
        lambda: forest.windows(4),
        forest.branches,
    ):
        with pytest.raises(LimitReached):
            work()
