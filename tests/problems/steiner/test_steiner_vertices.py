from dataclasses import replace

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from schedules import random_schedule

from bagwise._engine.run import Run
from bagwise._problems.steiner import tables
from bagwise._problems.steiner.demands import Demands
from bagwise.operators._space import Pruning


@pytest.mark.parametrize("method", ["rank", "plain"])
@settings(max_examples=150)
@given(brute.graphs(min_vertices=2, density=2), st.randoms(use_true_random=True))
def test_charging_vertices_gives_a_minimum_tree(method, graph, rng):
    unit = rng.choice([1, 3, 2**55])
    weights = [unit + rng.choice([0, 0, 0, 1, unit]) for _ in range(graph.m)]
    graph, terminals = replace(graph, weights=weights), rng.sample(range(graph.n), 2)
    terminals += rng.sample(range(graph.n), rng.randrange(graph.n))
    expected, schedule = brute.steiner_weight(graph, terminals), random_schedule(graph, rng)

    def solved(pruning):
        return tables.lightest_tree(
            graph,
            Demands(sorted({*terminals})),
            schedule,
            Run(method=method),
            pruning,
            by_vertices=True,
        )

    if expected is None:
        assert solved(None) is None
    else:
        tree = solved(rng.choice([None, Pruning(expected + 1)]))
        assert brute.is_steiner_tree(graph, terminals, tree) and graph.weight_of(tree) == expected
        assert solved(Pruning(expected)) is None
