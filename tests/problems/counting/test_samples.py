"""Samples are valid, uniform and repeatable, whatever tables are kept."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from random import Random

import brute
import networkx as nx
import pytest
from hypothesis import given, settings
from problems.counting.cases import (
    as_multigraph,
    blown_up,
    complete,
    grid,
    hamiltonian_cycles,
    job_on,
    make_run,
    path_job,
    random_schedule,
    randoms,
    simple_paths,
)

import bagwise
from bagwise._engine import counting, decomposition
from bagwise._engine.slicing.job import Slice
from bagwise._problems.counting import orders
from bagwise._problems.counting.costs import cycle_costs


def assert_uniform(samples, solutions):
    """Pearson's test, at five standard deviations in Wilson and Hilferty's approximation."""
    seen, expected = Counter(map(frozenset, samples)), len(samples) / len(solutions)
    assert seen.keys() <= set(solutions)
    if freedom := len(solutions) - 1:
        chi = sum((seen[solution] - expected) ** 2 / expected for solution in solutions)
        variance = 2 / (9 * freedom)
        assert (chi / freedom) ** (1 / 3) - (1 - variance) < 5 * variance**0.5


def trees(graph, terminals):
    subsets = (s for size in range(graph.n) for s in combinations(range(graph.m), size))
    return [frozenset(s) for s in subsets if brute.is_steiner_tree(graph, terminals, s)]


def keys(result):
    return [[edge[2] for edge in sample] for sample in result.samples]


@settings(max_examples=60)
@given(brute.graphs(min_vertices=3, max_vertices=5, density=3), randoms)
def test_slices_and_joins_keep_samples_uniform(instruction_set, graph, rng):
    terminals = rng.choice([None, rng.sample(range(graph.n), rng.randint(1, 3))])
    cycles = list(map(frozenset, hamiltonian_cycles(graph)))
    solutions = cycles if terminals is None else trees(graph, terminals)
    job = job_on(random_schedule(graph, rng), graph, terminals, by_size=rng.random() < 0.5)
    run = make_run()
    pieces = [Slice(((0, held),)) for held in (False, True)]
    parts = [(piece, job.answer(dict(piece.choices), None, run)) for piece in pieces]
    samples = job.count(parts, range(graph.m), run).samples(10 * len(solutions) + 5, 1, run)
    if solutions:
        assert_uniform(samples, solutions)
    else:
        assert samples == []


@settings(max_examples=30)
@given(brute.graphs(min_vertices=4, max_vertices=8, density=2), randoms)
def test_samples_of_paths_are_uniform(graph, rng):
    ends, most = rng.sample(range(graph.n), rng.randint(0, 2)), rng.choice([None, 2, 4])
    solutions, asked = simple_paths(graph, ends, most), [*ends, None, None][:2]
    options = rng.choice([{}, {"method": "determinant"}, {"preprocess": False}])
    result = bagwise.count_paths(
        as_multigraph(graph), *asked, most, samples=8 * len(solutions), seed=2, **options
    )
    assert len(result.samples) == 8 * result.value
    if solutions:
        assert_uniform(keys(result), solutions)
    assert not ends or all(sample[0][0] == ends[0] for sample in result.samples)


@settings(max_examples=60)
@given(randoms)
def test_twins_keep_samples_uniform(rng):
    graph, run = blown_up(rng, 3, 3), make_run()
    ends = rng.sample(range(graph.n), rng.randint(0, 2))
    most = rng.choice([None, 3, 4]) if graph.n < 7 else 3
    schedule = orders.by_sets(graph, orders.twin_sets(graph, ends, run), cycle_costs(), 0, run)
    job, edge = path_job(schedule, graph, ends, "plain", most, twins=True), graph.m - 1
    pieces = [Slice(((edge, held),)) for held in (False, True)] if edge % 3 == 1 else [Slice()]
    parts = [(piece, job.answer(dict(piece.choices), None, run)) for piece in pieces]
    if solutions := simple_paths(graph, ends, most):
        count = job.count(parts, range(graph.m), run)
        assert_uniform(count.samples(10 * len(solutions), 1, run), solutions)


def test_twins_give_samples_of_a_large_clique():
    result = bagwise.count_hamiltonian_paths(nx.complete_graph(40), 0, 1, samples=1000, seed=0)
    assert_uniform(
        [[path[20][0]] for path in result.samples], [frozenset([v]) for v in range(2, 40)]
    )


def test_every_count_draws_uniformly():
    graph = grid(3, 4)[0]
    spanning = [path for path in simple_paths(graph) if len(path) == graph.n - 1]
    result = bagwise.count_hamiltonian_paths(as_multigraph(graph), samples=2000, seed=0)
    assert_uniform(keys(result), spanning)
    with ThreadPoolExecutor(2) as pool:
        clique = as_multigraph(complete(6))
        result = bagwise.count_hamiltonian_cycles(clique, samples=2000, seed=0, executor=pool)
    assert_uniform(keys(result), list(map(frozenset, hamiltonian_cycles(complete(6)))))
    result = bagwise.count_paths(clique, 0, 1, samples=2000, seed=0, method="plain")
    assert_uniform(keys(result), simple_paths(complete(6), [0, 1]))
    result = bagwise.count_steiner_trees(as_multigraph(complete(4)), [0], samples=2000, seed=0)
    assert_uniform(keys(result), trees(complete(4), [0]))


def test_counts_of_many_limbs_choose_fairly():
    chain = nx.MultiGraph([(v, v + 1) for v in range(100) for _ in range(5)])
    result = bagwise.count_paths(chain, 0, 100, samples=300, seed=3)
    assert result.value == 5**100
    for step in 0, 50, 99:
        assert_uniform(
            [[sample[step]] for sample in keys(result)], [frozenset([k]) for k in range(5)]
        )


def test_a_seed_repeats_whatever_is_kept(monkeypatch):
    graph = grid(8, 8)[0]
    job = job_on(decomposition.plan(graph, cycle_costs(), make_run()), graph, None)

    def draw(seed, threads=1):
        run = make_run(threads=threads)
        return job.recurrence({}, 0, run).samples(20, Random(seed)), run.native.peak_leased()

    expected, roomy = draw(7)
    assert draw(7, threads=3)[0] == expected != draw(8)[0]
    for share in 0, 2e-5:
        monkeypatch.setattr(counting, "_KEPT_SHARE", share)
        samples, peak = draw(7)
        assert samples == expected
        assert peak < roomy / 2


def test_the_seed_of_a_draw_is_recorded():
    graph = nx.grid_2d_graph(6, 6)
    result = bagwise.count_hamiltonian_cycles(graph, samples=5)
    again = bagwise.count_hamiltonian_cycles(graph, **result.parameters)
    assert again.samples == result.samples
    assert bagwise.Result.from_json(result.to_json(), graph) == result
    assert bagwise.count_hamiltonian_cycles(graph).samples is None


def test_a_count_survives_samples_that_do_not_fit():
    result = bagwise.count_paths(nx.path_graph(5), samples=10**9, memory_limit="100M")
    assert (result.status, result.value, result.samples) == ("feasible", 10, None)
    assert "samples were not drawn" in result.stats["message"]


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ([(0, 1), (1, 2), (2, 0)], "has a cycle"),
        ([(0, 1), (2, 3)], "not connected"),
        ([(0, 1), (1, 2), (1, 3)], "no path"),
        ([(0, 1), (1, 2)], "other ends"),
        ([(0, 1), (1, 2), (2, 4), (4, 3)], "too long"),
        ([(0, 3)], "not an edge"),
        ([], "no path"),
    ],
)
def test_verify_refuses_a_wrong_sample(sample, cause):
    graph = nx.complete_graph(5)
    graph.remove_edge(0, 3)
    result = bagwise.count_paths(graph, 0, 3, 3, samples=2, seed=0)
    result.samples[1] = sample
    with pytest.raises(bagwise.VerificationError, match=cause):
        bagwise.verify(graph, result)


def test_verify_refuses_a_sample_that_misses_a_vertex():
    graph = nx.complete_graph(4)
    for result, sample in [
        (bagwise.count_hamiltonian_cycles(graph, samples=1), [(0, 1), (1, 2), (2, 0)]),
        (bagwise.count_hamiltonian_paths(graph, samples=1), [(0, 1), (1, 2)]),
        (bagwise.count_steiner_trees(graph, [0, 3], samples=1), [(0, 1)]),
    ]:
        result.samples = [sample]
        with pytest.raises(bagwise.VerificationError, match="misses"):
            bagwise.verify(graph, result)


@pytest.mark.parametrize("name", ["samples", "seed"])
@pytest.mark.parametrize("value", [-1, 1.5, "2"])
def test_bad_arguments(name, value):
    with pytest.raises(bagwise.InputError, match=name):
        bagwise.count_paths(nx.path_graph(3), **{name: value})
