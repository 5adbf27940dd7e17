import contextlib
import random
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import brute
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bagwise import InputError, operators
from bagwise.operators import MatchingTable, PartitionTable

example = runpy.run_path(Path(__file__).parents[2] / "examples" / "connected_dominating_set.py")
dominate = example["connected_dominating_set"]


def dominates(graph, chosen):
    return nx.is_dominating_set(graph, chosen) and nx.is_connected(graph.subgraph(chosen))


@given(st.integers(1, 8), st.integers(0, 10**6), st.sampled_from(["rank", "plain"]))
def test_connected_dominating_set(n, seed, method):
    rng = random.Random(seed)
    graph = nx.relabel_nodes(nx.gnp_random_graph(n, rng.uniform(0.25, 0.7), seed), "v{}".format)
    cost = {v: rng.randint(0, 4) for v in graph}
    nx.set_node_attributes(graph, cost, "weight")
    weights = [sum(map(cost.get, s)) for s in brute.subsets(graph) if s and dominates(graph, s)]
    found = dominate(graph, method=method)
    if weights:
        assert dominates(graph, found[1])
        assert found[0] == sum(map(cost.get, found[1])) == min(weights)
    else:
        assert found is None


def test_witness_survives_many_collections_of_traces():
    graph = nx.grid_2d_graph(5, 150)
    weight, chosen = dominate(graph)
    assert dominates(graph, chosen)
    assert weight == len(chosen) == dominate(graph, method="plain")[0]


@pytest.mark.parametrize(
    ("limits", "limit"), [({"time_limit": 0}, "time"), ({"memory_limit": "1M"}, "memory")]
)
def test_limits_raise(limits, limit):
    with pytest.raises(operators.LimitReached) as raised:
        dominate(nx.grid_2d_graph(14, 14), repeatable=True, **limits)
    assert raised.value.limit == limit


@pytest.mark.parametrize(
    ("rule", "body", "message"),
    [
        ("forget", lambda table, vertex: table, "forget must project"),
        ("introduce_vertex", lambda table, vertex: table, "must insert"),
        ("introduce_edge", lambda table, edge: None, "must return a table"),
        ("introduce_edge", lambda table, edge: table.shift(0.5), "integers"),
        ("leaf", lambda table: PartitionTable(), "different runs"),
    ],
)
def test_a_faulty_rule_is_named(rule, body, message):
    recurrence = example["ConnectedDominatingSet"]({0: 1, 1: 1})
    setattr(recurrence, rule, body)
    with pytest.raises(InputError, match=message):
        operators.solve([(0, 1)], recurrence)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda t: t.insert("a"), "already"),
        (lambda t: t.project("z"), "not in the table"),
        (lambda t: t.project("a", alone="drop"), "alone is one of"),
        (lambda t: t.union(PartitionTable()), "equal bags"),
        (lambda t: t.join(MatchingTable()), "expected a PartitionTable"),
        (lambda t: t.insert(*range(63)), "at most 64"),
        (lambda t: t.shift(2**62).shift(2**62), "2\\*\\*63"),
        (lambda t: t.shift(2**62).join(t.shift(2**62)), "2\\*\\*63"),
        (lambda t: operators.reduce_matchings(t), "does not apply"),
        (lambda t: MatchingTable().glue(1, 1), "loop"),
        (lambda t: MatchingTable().insert(1).with_degree(1, 3), "degrees"),
    ],
)
def test_misuse_of_a_table_is_refused(misuse, message):
    with pytest.raises(InputError, match=message):
        misuse(operators.insert(PartitionTable(), "a", "b"))


def random_program(kind, seed):
    rng, tables = random.Random(seed), [kind()]
    for _ in range(300):
        table, other = rng.choice(tables[-6:]), rng.choice(tables)
        u, v = rng.choices([*table.vertices, rng.randrange(70)], k=2)
        flags = {"acyclic": rng.random() < 0.5} if kind is PartitionTable else {}
        name, arguments, keywords = rng.choice(
            [
                ("insert", rng.sample(range(70), rng.choice([1, 9])), {}),
                ("glue", (u, v), flags),
                ("project", (u,), {"alone": rng.choice(["keep", "finish"])} if flags else {}),
                ("shift", (rng.randint(-9, 9), u), {}),
                ("union", (other,), {}),
                ("join", (other,), flags),
                ("reduce" if flags else "reduce_matchings", (), flags),
            ]
        )
        with contextlib.suppress(InputError):
            result = getattr(table, name)(*arguments, **keywords)
            result = result.union(table) if name == "glue" and rng.random() < 0.5 else result
            if rng.random() < 0.5 or (0 < len(result) < 100 and len(result.best().witness) < 50):
                tables.append(result)
    return [(len(t), t.best() and t.best().weight) for t in tables]


@pytest.mark.parametrize("kind", [PartitionTable, MatchingTable])
def test_random_programs_agree_across_threads(kind):
    expected = [random_program(kind, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(random_program, [kind] * 8, range(8))) == expected
