import math
import random
from collections import Counter
from itertools import combinations, pairwise, permutations

import pytest
from tour_cases import (
    KINDS,
    RANGES,
    all_tours,
    cities_of,
    complete_graph,
    cubic_graph,
    network_of,
    pairs_of,
    random_metric,
    steps,
    tourable_graphs,
)

from bagwise._engine.incumbent import Incumbent
from bagwise._engine.run import Run
from bagwise._model.graph import Graph
from bagwise._native import tour as native
from bagwise._problems.tours.cutting_planes import CuttingPlanes
from bagwise._problems.tours.held_karp import held_karp

RUN = Run(threads=1)


def metric_cities(metric):
    return native.Cities(metric.kind, metric.n, metric.axes, metric.triangle, False, [])


@pytest.mark.parametrize("kind", KINDS)
def test_native_distances_and_nearest_neighbours_are_exact(kind):
    for seed in range(12):
        metric = random_metric(random.Random(seed), kind, 14 if kind == "EXPLICIT" else 40)
        cities, every = metric_cities(metric), range(metric.n)
        rows = [[(u, v) for v in every if v != u] for u in every]
        expected = [[metric.distance(*pair) for pair in row] for row in rows]
        assert [cities.distances(row) for row in rows] == expected
        twice = sum(sum(sorted(row)[:2]) for row in expected)
        assert native.Landscape(cities, RUN.native).neighbour_bound() == -(-twice // 2)


def check_one_tree(cities, graph, tours, rng):
    """Returns the number of edges eliminated."""
    landscape, best = native.Landscape(cities, RUN.native), Incumbent()
    tree = held_karp(cities, landscape, [], RUN, best)
    assert best.bound <= min(map(graph.weight_of, tours))
    upper = graph.weight_of(rng.choice(sorted(tours, key=graph.weight_of)[:4])) + 1
    network = tree.survivors(upper, 1000, RUN.native)
    tails, heads, _ = network.columns(network.free() + network.fixed())
    left = {tuple(sorted(pair)) for pair in zip(tails, heads, strict=True)}
    for tour in tours:
        assert graph.weight_of(tour) >= upper or left.issuperset(pairs_of(graph, tour))
    return graph.m - len(left)


def test_one_trees_of_graphs_keep_every_better_tour():
    cases = tourable_graphs(150)
    assert sum(check_one_tree(cities_of(g, fixed), g, *rest) for g, fixed, *rest in cases) > 50


@pytest.mark.parametrize("kind", KINDS)
def test_one_trees_of_metrics_keep_every_better_tour(kind):
    eliminated = 0
    for seed in range(15):
        rng = random.Random(seed)
        metric = random_metric(rng, kind, 6)
        graph = complete_graph(metric)
        eliminated += check_one_tree(metric_cities(metric), graph, all_tours(graph), rng)
    assert eliminated > 10


def check_decisions(graph, network, relaxation, tours, upper):
    free, fixed = network.free(), set(network.fixed())
    slack, gap = relaxation.slacks(free, upper)
    for tour in tours:
        if graph.weight_of(tour) < upper:
            assert fixed <= tour <= fixed.union(free)
            assert sum(s for e, s in zip(free, slack, strict=True) if e in tour) <= gap


def test_any_duals_give_a_valid_bound():
    for graph, fixed, tours, rng in tourable_graphs(100):
        network = network_of(graph, fixed)
        landscape = native.Landscape(cities_of(graph, fixed), RUN.native)
        relaxation = native.Relaxation(landscape, network, RUN.native)
        relaxation.add_columns(range(graph.m))
        relaxation.observe([rng.choice([0, 0.5, 1, math.nan]) for _ in range(graph.m)])
        rows = graph.n + len(relaxation.separate(2)[0])
        odd = rng.choice([0, 0, math.nan, math.inf, -1e300])
        duals = [rng.choice([rng.gauss(0, 1), 0, odd]) for _ in range(rows + rng.randint(-1, 1))]
        optimum = min(map(graph.weight_of, tours))
        assert relaxation.price_ray(duals).bound <= 0
        assert relaxation.price(duals).bound <= optimum
        relaxation.eliminate(optimum + 1)
        check_decisions(graph, network, relaxation, tours, optimum + 1)


def test_cutting_planes_keep_every_better_tour():
    open_cases = 0
    for seed in range(50):
        rng = random.Random(seed)
        graph = cubic_graph(rng, 12, rng.choice(RANGES))
        tours, cities, network = all_tours(graph), cities_of(graph), network_of(graph)
        optimum, best = min(map(graph.weight_of, tours)), Incumbent()
        best.offer(graph.weight_of(rng.choice(tours)) + 1, [])
        planes = CuttingPlanes(cities, native.Landscape(cities, RUN.native), network, RUN, best)
        bounds = list(planes.rounds(3, rng.choice([0, 2])))
        assert all(bound is None or min(bound, best.value) <= optimum for bound in bounds)
        if bounds[-1] is None:
            assert best.value == optimum
        else:
            open_cases += 1
            check_decisions(graph, network, planes.relaxation, tours, best.value)
    assert open_cases > 3


def test_a_comb_cuts_off_two_triangles_and_no_tour():
    pairs = list(combinations(range(6), 2))
    graph = Graph.from_edges(6, [(u, v, 1) for u, v in pairs])
    point = [0.5 if u // 3 == v // 3 else float(v - u == 3) for u, v in pairs]
    landscape = native.Landscape(cities_of(graph), RUN.native)
    relaxation = native.Relaxation(landscape, network_of(graph), RUN.native)
    relaxation.add_columns(range(graph.m))
    relaxation.observe(point)
    assert relaxation.separate(0)[0] == []
    [side], _, columns, values = relaxation.separate(1)
    row = list(zip(columns, values, strict=True))
    assert sum(value * point[e] for e, value in row) == side - 1
    assert min(sum(value for e, value in row if e in tour) for tour in all_tours(graph)) == side


def test_every_cut_holds_for_every_tour():
    pairs = list(combinations(range(8), 2))
    graph, rng, combs = Graph.from_edges(8, [(u, v, 1) for u, v in pairs]), random.Random(0), 0
    orders = ([0, *rest] for rest in permutations(range(1, 8)) if rest[0] < rest[-1])
    tours = [[pairs.index(step) for step in steps(order)] for order in orders]
    landscape = native.Landscape(cities_of(graph), RUN.native)
    for _ in range(25):
        # The mean of two covers by cycles, which share some edges.
        order, point = rng.sample(range(8), 8), [0.0] * graph.m
        for _ in range(2):
            for step in (*steps(order[:3]), *steps(order[3:])):
                point[pairs.index(step)] += 0.5
            i, j = rng.sample(range(8), 2)
            order[i], order[j] = order[j], order[i]
        point = rng.choice([point, relabelled_prism(pairs, order)])
        relaxation = native.Relaxation(landscape, network_of(graph), RUN.native)
        relaxation.add_columns(range(graph.m))
        relaxation.observe(point)
        for trials in (0, 3):
            sides, starts, columns, values = relaxation.separate(trials)
            combs += len(sides) * bool(trials)
            for side, (start, end) in zip(sides, pairwise([*starts, None]), strict=True):
                row = Counter(dict(zip(columns[start:end], values[start:end], strict=True)))
                assert sum(value * point[e] for e, value in row.items()) < side
                assert min(sum(map(row.__getitem__, tour)) for tour in tours) >= side
    assert combs >= 10


def relabelled_prism(pairs, label):
    """Two triangles of halves, joined by three paths of whole edges."""
    halves = steps(label[:3]) | steps(label[3:6])
    paths = [(0, 6), (6, 3), (1, 7), (7, 4), (2, 5)]
    whole = {tuple(sorted((label[u], label[v]))) for u, v in paths}
    return [0.5 * (pair in halves) + (pair in whole) for pair in pairs]
