"""Wide bags, long counts, limits and guards."""

import random
from collections import Counter
from itertools import combinations, product

import pytest
from problems.counting.cases import (
    METHODS,
    count_on,
    edge_schedule,
    graph_of,
    grid,
    hamiltonian_cycles,
    make_run,
    random_schedule,
    schedule_from,
    spanning_trees,
)

from bagwise._engine import decomposition
from bagwise._engine.decomposition.schedule import EDGE, FORGET, INTRODUCE, JOIN, LEAF
from bagwise._model.errors import LimitReached
from bagwise._native.counting import Shape, Table
from bagwise._problems.counting.costs import cycle_costs


def ring_with_chords(n, chords, rng):
    """Every other edge of the ring comes first, so all vertices are open ends at once."""
    ring = [(v, (v + 1) % n) for v in range(n)]
    name = rng.sample(range(n), n)
    crossing = [(v + d, v + d + 2) for v in rng.sample(range(n - 3), chords) for d in (0, 1)]
    return graph_of(n, [(name[u], name[v]) for u, v in ring[::2] + ring[1::2] + crossing])


@pytest.mark.parametrize("n", [14, 16, 18, 20, 34, 64])
def test_matchings_of_many_ends(n, instruction_set):
    rng = random.Random(n)
    graph = ring_with_chords(n, 2, rng)
    expected = {0: len(hamiltonian_cycles(graph))}
    assert expected[0] > 1
    for schedule in edge_schedule(graph), *(random_schedule(graph, rng) for _ in range(5)):
        assert count_on(schedule, graph, None, "plain", preprocess=False) == expected


@pytest.mark.parametrize("n", [16, 17, 18, 33, 63])
@pytest.mark.parametrize("joined", [False, True])
def test_partitions_of_many_vertices(n, joined, instruction_set):
    # Each vertex of a strip of triangles gets its leaf first, which holds it in the bag.
    leaves = [(v, n + v) for v in range(n)]
    strip = [(v, v + d) for v in range(n) for d in (1, 2) if v + d < n]
    graph = graph_of(2 * n, [*leaves, (2, n - 1), (5, n - 2), *strip])
    schedule = edge_schedule(graph)
    if joined:
        steps = list(zip(schedule.kinds, schedule.items, strict=True))
        steps.remove((EDGE, n))
        other = [(LEAF, 0), (INTRODUCE, 2), (INTRODUCE, n - 1), (EDGE, n), (JOIN, 0)]
        at = steps.index((EDGE, n + 1)) + 1
        schedule = schedule_from(steps[:at] + other + steps[at:])
    expected = spanning_trees(graph, range(n))
    assert count_on(schedule, graph, range(2 * n), "plain") == {0: expected}


def ring_in_one_bag(n):
    steps = [(LEAF, 0), *((kind, i) for kind in (INTRODUCE, EDGE) for i in range(n))]
    steps += [(LEAF, 0), (JOIN, 0), *((FORGET, v) for v in range(n))]
    return schedule_from(steps), graph_of(n, [(v, (v + 1) % n) for v in range(n)])


@pytest.mark.parametrize("method", METHODS)
def test_a_bag_holds_64_vertices(method):
    assert count_on(*ring_in_one_bag(64), None, method) == {0: 1}
    with pytest.raises(LimitReached, match="width"):
        count_on(*ring_in_one_bag(65), None, method)


def test_a_count_of_thousands_of_digits():
    n, copies = 3500, 17
    path = graph_of(n, [(v, v + 1) for v in range(n - 1) for _ in range(copies)])
    assert copies ** (n - 1) > 10**4300
    assert count_on(edge_schedule(path), path, [0, n - 1], "plain") == {0: copies ** (n - 1)}


@pytest.mark.parametrize("method", METHODS)
def test_joins_multiply_long_counts(method):
    legs, length, copies = 3, 50, 7
    pairs = [(max(v - legs, 0), v) for v in range(1, legs * length + 1)]
    spider = graph_of(legs * length + 1, pairs * copies)
    steps = [(LEAF, 0), (INTRODUCE, 0)]
    for leg in range(legs):
        steps += [(LEAF, 0), (INTRODUCE, spider.n - 1 - leg)]
        for v in range(spider.n - 1 - leg, 0, -legs):
            steps.append((INTRODUCE, pairs[v - 1][0]))
            steps += [*((EDGE, e) for e in range(v - 1, spider.m, len(pairs))), (FORGET, v)]
        steps.append((JOIN, 0))
    shapes = Counter(map(sum, product(range(length + 1), repeat=legs)))
    expected = {size: ways * copies**size for size, ways in shapes.items()}
    schedule = schedule_from([*steps, (FORGET, 0)])
    assert count_on(schedule, spider, [0], method, by_size=True) == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("terminals", [None, [0, 1]])
def test_threads_share_a_join(method, terminals):
    # Two vertices on each side of a separator of seven, which is a clique.
    n, sides = 11, [(7, 8), (9, 10)]
    pairs = [*combinations(range(7), 2), *sides, *product(range(7), range(7, n))]
    graph = graph_of(n, pairs)
    steps = []
    for side in sides:
        steps += [(LEAF, 0), *((INTRODUCE, v) for v in (*range(7), *side))]
        steps += [(EDGE, e) for e, pair in enumerate(pairs) if pair[1] in side]
        steps += [(FORGET, v) for v in side]
    steps += [(JOIN, 0), *((EDGE, e) for e in range(21)), *((FORGET, v) for v in range(7))]
    expected = count_on(edge_schedule(graph), graph, terminals, "plain")
    assert count_on(schedule_from(steps), graph, terminals, method, threads=3) == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("threads", [1, 2])
def test_limits_end_a_count(method, threads):
    graph, corners = grid(18, 18)
    schedule = decomposition.sketch(graph, cycle_costs(), make_run())
    for terminals in None, corners:
        with pytest.raises(LimitReached, match="memory"):
            count_on(schedule, graph, terminals, method, threads=threads, memory_limit=2 << 20)
        with pytest.raises(LimitReached, match="time"):
            count_on(schedule, graph, terminals, method, threads=threads, time_limit=0.03)


def test_a_table_refuses_misuse():
    runtime = make_run().native
    for prime in 1, 4, 2**62 + 1:
        with pytest.raises(ValueError, match="modulus"):
            Table(runtime, Shape.TREE, 1, False, prime)
    table = Table(runtime, Shape.TREE, 1, False, 0)
    table.introduce(0, True, True)
    table.introduce(1, False, False)
    with pytest.raises(ValueError, match="has vertices"):
        table.answer()
    with pytest.raises(ValueError, match="loop"):
        table.connect(1, 1)
    with pytest.raises(ValueError, match="not in the table"):
        table.forget(2)
    for other in table, Table(runtime, Shape.CYCLE, 1, False, 0):
        with pytest.raises(ValueError, match="same kind"):
            table.join(other)
    table.connect(0, 1)
    with pytest.raises(ValueError, match="out of turn"):
        table.forget(1)
