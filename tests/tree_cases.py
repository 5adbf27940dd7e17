"""Questions about trees with prizes, sources and leaves, and independent ways to answer them."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow


class Case(NamedTuple):
    """`edges` are (u, v, weight) over 0 to n - 1, and `existing` some of their positions."""

    n: int
    edges: list
    terminals: list
    prizes: list
    leaves: list
    sources: tuple = ()
    existing: tuple = ()

    def weights(self):
        return [0 if e in self.existing else w for e, (_, _, w) in enumerate(self.edges)]


def by_edge_sets(case):
    """The definition itself: the least cost over all sets of edges, or None."""
    costs, weights = [], case.weights()
    for size in range(case.n):
        for chosen in combinations(range(len(case.edges)), size):
            ends = [v for e in chosen for v in case.edges[e][:2]]
            if any(ends.count(v) > 1 for v in case.leaves):
                continue
            piece = list(range(case.n))
            links = [case.edges[e][:2] for e in chosen]
            for u, v in links + [(case.sources[0], s) for s in case.sources]:
                piece = [piece[u] if p == piece[v] else p for p in piece]
            inside = {*ends, *case.sources}
            for vertices in [inside] if inside else [{v} for v in range(case.n)]:
                if len({piece[v] for v in vertices}) == 1 and vertices >= set(case.terminals):
                    lost = sum(p for v, p in enumerate(case.prizes) if v not in vertices)
                    costs.append(sum(weights[e] for e in chosen) + lost)
    return min(costs, default=None)


def cheapest_tree(case):
    """The cost and the edges of a minimum tree, by all sets of inner vertices. No sources."""
    terminals, leaves, total = set(case.terminals), set(case.leaves), sum(case.prizes)
    trees = [(total - case.prizes[v], []) for v in range(case.n) if terminals <= {v}]
    order = sorted((w, e, u, v) for e, (u, v, w) in enumerate(case.edges) if u != v)
    for w, e, u, v in order:
        if terminals <= {u, v}:
            trees.append((total + w - case.prizes[u] - case.prizes[v], [e]))
    free = sorted(set(range(case.n)) - terminals - leaves)
    for mask in range(1 << len(free)):
        inner = terminals - leaves | {v for i, v in enumerate(free) if mask >> i & 1}
        piece, inside, tree, cost = {v: v for v in inner}, set(inner), [], 0
        for w, e, u, v in order:
            if u in inner and v in inner:
                if (a := piece[u]) == (b := piece[v]):
                    continue
                piece = {x: a if p == b else p for x, p in piece.items()}
            else:
                u, v = (u, v) if u in inner else (v, u)
                pays = v in terminals or w < case.prizes[v]
                if u not in inner or v not in leaves or v in inside or not pays:
                    continue
                inside.add(v)
            tree.append(e)
            cost += w
        if len(set(piece.values())) == 1 and terminals <= inside:
            trees.append((cost + total - sum(case.prizes[v] for v in inside), tree))
    return min(trees, default=(None, None))


def by_integer_program(case):
    """Arcs and vertices as variables of HiGHS, rooted at a hub, with lazy connectivity cuts."""
    n, hub = case.n, case.n
    arcs = [(u, v, w) for (u, v, _), w in zip(case.edges, case.weights(), strict=True) if u != v]
    arcs += [(v, u, w) for u, v, w in arcs]
    arcs += [(hub, v, 0) for v in case.sources or case.terminals[:1] or range(n)]
    y = len(arcs)
    entering = [[a for a, arc in enumerate(arcs) if arc[1] == v] for v in range(n)]
    rows = [({**dict.fromkeys(entering[v], 1), y + v: -1}, 0, 0) for v in range(n)]
    rows += [({y + v: 1}, 1, 1) for v in (*case.terminals, *case.sources)]
    if not case.sources:
        roots = {a: arc[1] for a, arc in enumerate(arcs) if arc[0] == hub}
        rows.append((dict.fromkeys(roots, 1), 1, 1))
    for v in () if case.sources or case.terminals else range(n):  # The root is the least vertex.
        rows.append(({y + v: 1} | {a: 1 for a, root in roots.items() if root > v}, 0, 1))
    for v in case.leaves:
        rows.append(({a: 1 for a, arc in enumerate(arcs) if v in arc[:2] and arc[0] != hub}, 0, 1))
    half = sum(arc[0] != hub for arc in arcs) // 2
    for a, (u, v, _) in enumerate(arcs[:half]):
        rows += [({a: 1, a + half: 1, y + end: -1}, -1, 0) for end in (u, v)]
    costs = [w for _, _, w in arcs] + [-p for p in case.prizes]
    # Connectivity comes by cuts: those that the relaxation violates, and then those of solutions.
    for integrality in 0, 1:
        while True:
            cells = [(x, i, j) for i, (row, _, _) in enumerate(rows) for j, x in row.items()]
            entries, *places = zip(*cells, strict=True)
            matrix = coo_array((entries, places), (len(rows), len(costs)))
            limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
            exactly = {"mip_rel_gap": 0}
            x = milp(
                costs, constraints=limits, integrality=integrality, bounds=(0, 1), options=exactly
            ).x
            if x is None:
                return None
            before = len(rows)
            tails, heads, _ = zip(*arcs, strict=True)
            room = csr_array(((x[:y] * 1e6).astype("int32") + 1, (tails, heads)), (n + 1, n + 1))
            for v in np.flatnonzero(x[y:] > 0.3):
                flow = maximum_flow(room, hub, v)
                if flow.flow_value < 0.95e6 * x[y + v]:
                    part = {*breadth_first_order((room - flow.flow > 0).T, v)[0]}
                    inward = {a: 1 for u in part for a in entering[u] if arcs[a][0] not in part}
                    rows.append(({**inward, y + v: -1}, 0, n))
            if len(rows) == before:
                break
    return int(np.round(x) @ costs) + sum(case.prizes)


def random_case(rng, n, m, *, connected=False):
    """With ties and zeros. Prizes are few, many, or as for a heaviest connected subgraph."""
    low, high = rng.choice([(1, 1), (0, 3), (1, 3), (5, 9), (1, 100), (10, 10)])
    pairs = [(v, rng.randrange(v)) for v in range(1, n) if connected or rng.random() < 0.9]
    pairs += [(rng.randrange(n), rng.randrange(n)) for _ in range(m - len(pairs))]
    edges = [(u, v, rng.randint(low, high)) for u, v in pairs]
    share, top = rng.choice(
        [(0, 0), (0.3, 3 * high), (0.5, 2 * high), (1, high), (1, 3 * high // 2)]
    )
    prizes = [rng.randint(0, top) * (rng.random() < share) for _ in range(n)]
    terminals = rng.sample(range(n), min(n, rng.choice([0, 0, 1, 2, 3, n // 4])))
    wanted = [v for v in range(n) if v in terminals or prizes[v] > high]
    leaves = rng.choice([[], [], terminals, wanted, rng.sample(range(n), n // 4)])
    return Case(n, edges, terminals, prizes, leaves)
