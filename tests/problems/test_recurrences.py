import random

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from schedules import random_schedule

from bagwise._engine.run import Run
from bagwise._problems.feedback import tables as forest
from bagwise._problems.steiner import tables as steiner
from bagwise._problems.steiner.demands import Demands
from bagwise._problems.tours import tables as tour
from bagwise.operators._space import Pruning

methods = pytest.mark.parametrize("method", ["rank", "plain"])
randoms = st.randoms(use_true_random=True)


def some(rng, items):
    share = rng.random()
    return [item for item in items if rng.random() < share]


def pruned(rng, best, weights):
    """No pruning; or the tightest valid one, with the weights as slacks; or one that bars all."""
    if best is None or min(weights, default=0) < 0:
        return None, best
    tight = Pruning(best + 1, [w << 40 for w in weights], best << 40)
    return rng.choice([(None, best), (tight, best), (Pruning(best), None)])


@methods
@settings(max_examples=150)
@given(brute.graphs(), randoms)
def test_steiner_tree(method, graph, rng):
    terminals = some(rng, range(graph.n))
    pruning, expected = pruned(rng, brute.steiner_weight(graph, terminals), graph.weights)
    tree = steiner.lightest_tree(
        graph, Demands(terminals), random_schedule(graph, rng), Run(method=method), pruning
    )
    if expected is None:
        assert tree is None
    else:
        assert brute.is_steiner_tree(graph, terminals, tree)
        assert graph.weight_of(tree) == expected


@methods
@settings(max_examples=150)
@given(brute.graphs(min_vertices=3, max_vertices=8, negative=True, multi=False), randoms)
def test_lightest_cycle(method, graph, rng):
    optional = some(rng, range(graph.n)) if rng.random() < 0.5 else []
    fixed = rng.sample(range(graph.m), rng.choice([0, 0, 1, 2]))
    required = set(range(graph.n)) - set(optional)
    valid = [
        cycle
        for cycle in brute.cycles(graph)
        if cycle >= set(fixed)
        and required <= {end for e in cycle for end in (graph.tails[e], graph.heads[e])}
    ]
    schedule = random_schedule(graph, rng)
    cycle = tour.job(graph, schedule, fixed, optional).lightest(Run(method=method))
    if not valid:
        assert cycle is None
    else:
        assert frozenset(cycle) in valid
        assert graph.weight_of(cycle) == min(map(graph.weight_of, valid))


@methods
@settings(max_examples=100)
@given(brute.graphs(), randoms)
def test_feedback_set(method, graph, rng):
    graph = graph.with_edges([e for e in range(graph.m) if graph.tails[e] != graph.heads[e]])
    weights = [rng.randint(0, rng.choice([1, 50])) for _ in range(graph.n)]
    pruning, expected = pruned(rng, brute.feedback_weight(graph, weights), weights)
    run = Run(method=method, preprocess=rng.random() < 0.7)
    removed = forest.job(
        graph, weights, random_schedule(graph, rng), run, pruning=pruning
    ).lightest(run)
    if expected is None:
        assert removed is None
    else:
        assert brute.is_feedback_set(graph, removed)
        assert sum(weights[v] for v in removed) == expected


def solvers(rng):
    sparse = brute.random_graph(rng, 17, 38, (0, 30), multi=False)
    dense = brute.random_graph(rng, 13, 55, (-30, 30), multi=False)
    weights = [rng.randint(1, 9) for _ in range(sparse.n)]
    a, b = random_schedule(sparse, rng), random_schedule(dense, rng)
    return {
        "steiner": (
            lambda run: steiner.lightest_tree(sparse, Demands(range(0, 17, 3)), a, run),
            sparse.weights,
        ),
        "tour": (lambda run: tour.job(dense, b).lightest(run), dense.weights),
        "forest": (lambda run: forest.job(sparse, weights, a, run).lightest(run), weights),
    }


@pytest.mark.parametrize("problem", ["steiner", "tour", "forest"])
def test_reduce_removes_rows_and_keeps_the_optimum(problem, instruction_set):
    removed = 0
    for seed in range(3):
        solve, weights = solvers(random.Random(seed))[problem]
        rank = Run(method="rank", preprocess=False, threads=1)
        witness = solve(rank)
        assert sum(weights[i] for i in witness) == sum(
            weights[i] for i in solve(Run(method="plain"))
        )
        assert solve(Run(method="rank", preprocess=False, threads=3)) == witness
        removed += rank.stats["rows_removed"]
    assert removed > 0


@settings(max_examples=150)
@given(brute.graphs(min_vertices=8, max_vertices=14, density=2, multi=False), randoms)
def test_dominance_keeps_the_lightest_feedback_set(graph, rng):
    weights = [rng.randint(1, rng.choice([1, 1, 3])) for _ in range(graph.n)]
    schedule, kept = random_schedule(graph, rng), rng.sample(range(graph.n), 2)
    found = [
        forest.job(graph, weights, schedule, run, kept=kept).lightest(run)
        for run in (Run(), Run(method="plain", preprocess=False))
    ]
    assert brute.is_feedback_set(graph, found[0]) and not set(found[0]) & set(kept)
    assert sum(weights[v] for v in found[0]) == sum(weights[v] for v in found[1])
