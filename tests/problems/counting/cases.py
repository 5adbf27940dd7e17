"""Graphs, schedules and independent counts for the tests of counting."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import brute
import networkx as nx
from hypothesis import strategies as st

from bagwise._engine.decomposition.schedule import EDGE, FORGET, INTRODUCE, JOIN, LEAF, Schedule
from bagwise._engine.run import Run
from bagwise._engine.slicing.job import Slice
from bagwise._model.graph import Graph
from bagwise._problems.counting.costs import cycle_costs, tree_costs
from bagwise._problems.counting.cycles import CycleJob
from bagwise._problems.counting.trees import TreeJob

METHODS = ["plain", "determinant"]
randoms = st.randoms(use_true_random=True)


def make_run(method="auto", **options):
    return Run(method=method, **{"threads": 1, "memory_limit": 1 << 31, **options})


def graph_of(n, pairs):
    return Graph.from_edges(n, [(u, v, 1) for u, v in pairs])


def grid(rows, columns, seed=0):
    """A shuffled grid, and its corners."""
    rng = random.Random(seed)
    n = rows * columns
    name = rng.sample(range(n), n)
    pairs = [(v, v + 1) for v in range(n) if (v + 1) % columns]
    pairs += [(v, v + columns) for v in range(n - columns)]
    rng.shuffle(pairs)
    corners = [name[v] for v in (0, columns - 1, n - columns, n - 1)]
    return graph_of(n, [(name[u], name[v]) for u, v in pairs]), corners


def complete(n):
    return graph_of(n, combinations(range(n), 2))


def random_schedule(graph, rng):
    """Any valid schedule: edges merge in a random tree, and vertices come early and leave late."""
    incidence = graph.incidence()
    parts = [
        ([(LEAF, 0), (INTRODUCE, v)], {v})
        for v in range(graph.n)
        if rng.random() < 0.3 or not incidence[v]
    ]
    parts.append(([(LEAF, 0)], set()))
    edges = [e for e in range(graph.m) if graph.tails[e] != graph.heads[e]]
    rng.shuffle(edges)

    def forget(steps, bag, chance):
        busy = {v for e in edges for v in (graph.tails[e], graph.heads[e])}
        busy.update(v for _, other in parts if other is not bag for v in other)
        for v in rng.sample(sorted(bag - busy), len(bag - busy)):
            if rng.random() < chance:
                bag.remove(v)
                steps.append((FORGET, v))

    while edges or len(parts) > 1:
        rng.shuffle(parts)
        if len(parts) > 1 and (not edges or rng.random() < 0.2):
            other_steps, other_bag = parts.pop()
            parts[0][0].extend([*other_steps, (JOIN, 0)])
            parts[0][1].update(other_bag)
        else:
            if rng.random() < 0.15:
                parts.insert(0, ([(LEAF, 0)], set()))
            edge = edges.pop()
            ends = {graph.tails[edge], graph.heads[edge]}
            parts[0][0].extend([*((INTRODUCE, v) for v in ends - parts[0][1]), (EDGE, edge)])
            parts[0][1].update(ends)
        forget(*parts[0], 0.8)
    forget(*parts[0], 1)
    return schedule_from(parts[0][0])


def schedule_from(steps):
    return Schedule([s[0] for s in steps], [s[1] for s in steps], 0, 0.0, 0.0)


def edge_schedule(graph):
    """One table that takes the edges in their order."""
    left = [len(edges) for edges in graph.incidence()]
    steps, seen = [(LEAF, 0)], set()
    for edge, ends in enumerate(zip(graph.tails, graph.heads, strict=True)):
        steps += [*((INTRODUCE, v) for v in ends if v not in seen), (EDGE, edge)]
        seen.update(ends)
        for v in ends:
            left[v] -= 1
            steps += [] if left[v] else [(FORGET, v)]
    return schedule_from(steps)


def hamiltonian_cycles(graph):
    return [cycle for cycle in brute.cycles(graph) if len(cycle) == graph.n]


def spanning_trees(graph, vertices):
    """Kirchhoff's theorem, in fractions."""
    place = {v: i for i, v in enumerate(vertices)}
    matrix = [[Fraction(0)] * len(place) for _ in place]
    for e in brute.edges_within(graph, place):
        i, j = place[graph.tails[e]], place[graph.heads[e]]
        for a, b, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
            matrix[a][b] += sign
    determinant = Fraction(1)
    for i, pivot in enumerate(matrix[:-1]):
        determinant *= pivot[i]
        if not determinant:
            return 0
        for row in matrix[i + 1 :]:
            if factor := row[i] / pivot[i]:
                row[:] = [x - factor * y for x, y in zip(row, pivot, strict=True)]
    return int(determinant)


def trees_by_size(graph, terminals):
    """Tries every set of edges."""
    counts = Counter()
    for size in range(graph.n):
        for edges in combinations(range(graph.m), size):
            counts[size] += brute.is_steiner_tree(graph, terminals, edges)
    return dict(+counts)


def job_on(schedule, graph, terminals, method="plain", by_size=False):
    """Without terminals, for Hamiltonian cycles."""
    if terminals is None:
        return CycleJob(graph, schedule, cycle_costs(), {}, True, False, method)
    settled = dict.fromkeys(terminals, True)
    return TreeJob(graph, schedule, tree_costs(terminals), settled, False, by_size, method)


def slice_count(job, fixed=None, **options):
    run = make_run(**options)
    return job.total([(Slice((), p), job.answer(fixed or {}, p, run)) for p in job.primes()])


def count_on(schedule, graph, terminals, method, fixed=None, by_size=False, **options):
    return slice_count(job_on(schedule, graph, terminals, method, by_size), fixed, **options)


def some_terminals(graph, rng):
    return rng.sample(range(graph.n), rng.randint(1, rng.choice([1, graph.n])))


def simple_paths(graph, ends=(), max_length=None):
    """Each as a set of edges, by a search from every vertex."""
    incidence, found = graph.incidence(), set()

    def extend(vertices, edges):
        if edges and set(ends) <= {vertices[0], vertices[-1]}:
            found.add(frozenset(edges))
        for e in incidence[vertices[-1]] if len(edges) != max_length else ():
            if (v := graph.other_end(e, vertices[-1])) not in vertices:
                extend([*vertices, v], [*edges, e])

    for start in ends[:1] or range(graph.n):
        extend([start], [])
    return found


def as_multigraph(graph):
    """The key of an edge is its number."""
    multigraph = nx.empty_graph(graph.n, nx.MultiGraph)
    multigraph.add_edges_from((u, v, e) for e, (u, v) in enumerate(graph.ends()))
    return multigraph


def path_job(schedule, graph, ends, method, most=None, spanning=False, twins=False):
    closed = graph.with_apex(ends if len(ends) == 2 else range(graph.n))
    exits = {closed.tails[e]: e for e in range(graph.m, closed.m)}
    schedule, settled = schedule.with_apex(graph.n, exits), {exits[v]: True for v in ends}
    return CycleJob(
        closed, schedule, cycle_costs(), settled, True, True, method, spanning, most, twins
    )


def blown_up(rng, n, size):
    """Each vertex of a random graph becomes a clique or an independent set; a few edges differ."""
    sets, pairs = [], []
    for _ in range(n):
        first = sum(map(len, sets))
        sets.append(range(first, first + rng.randint(1, size)))
        pairs += combinations(sets[-1], 2) if rng.random() < 0.6 else ()
    for a, b in combinations(sets, 2):
        pairs += product(a, b) if rng.random() < 0.6 else ()
    total = sum(map(len, sets))
    return graph_of(total, pairs + [rng.sample(range(total), 2) for _ in range(rng.randint(0, 2))])
