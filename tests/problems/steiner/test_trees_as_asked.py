"""Prizes, sources, existing edges and leaves, through the public functions."""

import random
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest
from tree_cases import by_edge_sets, by_integer_program, random_case

import bagwise
from bagwise import InputError, Result, VerificationError
from bagwise import maximum_weight_connected_subgraph as heaviest
from bagwise import prize_collecting_steiner_tree as prize_tree

METHODS = [{}, {"method": "rank"}, {"method": "plain"}]
HOUSES = [("plant", "j1", 10), ("j1", "j2", 100), ("j1", "a", 5), ("j2", "a", 6), ("j2", "b", 5)]


def with_options(rng, case, prizes, sources, existing, leaves):
    chosen = rng.sample(range(case.n), rng.randint(1, min(case.n, 3))) if sources else []
    return case._replace(
        prizes=case.prizes if prizes else [0] * case.n,
        sources=chosen,
        existing=rng.sample(range(len(case.edges)), len(case.edges) // 4) if existing else (),
        leaves=[v for v in case.leaves if leaves and (v not in chosen or len(chosen) == 1)],
    )


def asked(case, prizes, scale=1, **options):
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(case.n))
    for e, (u, v, w) in enumerate(case.edges):
        graph.add_edge(u, v, e, weight=w * scale, built=e in case.existing)
    if case.existing:
        listed = [(*case.edges[e][:2], e) for e in case.existing]
        options["existing"] = "built" if case.n % 2 else listed
    if case.leaves:
        implied = {*case.leaves} == {*case.terminals} - {*case.sources}
        options["leaves"] = implied or case.leaves
    options |= {"sources": case.sources or None, "threads": 1}
    if prizes:
        given = {v: prize * scale for v, prize in enumerate(case.prizes)}
        return graph, prize_tree(graph, given, case.terminals, **options)
    return graph, bagwise.steiner_tree(graph, case.terminals, **options)


@pytest.mark.parametrize("flags", list(product([False, True], repeat=4)), ids=str)
def test_every_combination_agrees_with_the_definition(flags):
    rng = random.Random(str(flags))
    for _ in range(25):
        n = rng.randint(1, 7)
        case = with_options(rng, random_case(rng, n, n + 3), *flags)
        if not (flags[0] or case.terminals):
            continue
        optimum = by_edge_sets(case)
        for options in METHODS:
            graph, result = asked(case, flags[0], **options)
            assert result.value == optimum
            assert result.status == ("infeasible" if optimum is None else "optimal")
        if flags[0] and optimum is not None:
            assert result.stats["profit"] == sum(case.prizes) - optimum
        loaded = Result.from_json(result.to_json())
        assert loaded == result
        bagwise.verify(graph, loaded)
        for scale in (0.1, 1 / 3, Fraction(1, 7)) if optimum else ():
            assert asked(case, flags[0], scale)[1].value == pytest.approx(optimum * scale, 1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_all_options_together_agree_with_an_integer_program(seed):
    rng = random.Random(seed)
    n, prizes = rng.randint(50, 150), seed % 4 > 0
    case = with_options(rng, random_case(rng, n, 2 * n, connected=True), prizes, True, True, True)
    assert asked(case, prizes)[1].value == by_integer_program(case)


def test_skipping_keeps_as_many_terminals_as_a_tree_can_hold():
    rng, skipped = random.Random(1), 0
    for turn in range(150):
        case = with_options(rng, random_case(rng, 6, 6), False, turn % 2, False, True)
        case = case._replace(terminals=rng.sample(range(6), 4))
        _, result = asked(case, False, skip_unreachable=True)
        kept = [t for t in case.terminals if t not in result.stats["unreachable"]]
        assert result.value == by_edge_sets(case._replace(terminals=kept))
        for more in combinations(case.terminals, len(kept) + 1):
            assert by_edge_sets(case._replace(terminals=more)) is None
        skipped += len(kept) < 4
    assert skipped > 30


def test_leaves_stay_exact_beside_weights_of_any_size():
    edges = [("a", "x", 1e-9), ("b", "x", 2e-9), ("c", "a", 1e-9), ("c", "x", 1e9 / 3)]
    edges += [
        ("c", "y", 3e-9),
        ("y", "x", 1e-9 / 3),
        ("c", "z", 3e-9),
        ("z", "x", 1e-9 / 3 - 1e-17),
    ]
    result = bagwise.steiner_tree(edges, list("abc"), leaves=True)
    assert result.vertices == ["a", "x", "b", "c", "z"]


def test_a_terminal_behind_a_leaf_is_named():
    result = bagwise.steiner_tree(
        HOUSES[::2] + HOUSES[3:4], ["a", "b"], sources=["plant"], leaves=True
    )
    assert (result.status, result.stats["unreachable"]) == ("infeasible", ["b"])
    assert "every way to 'b' passes through a leaf" in result.stats["message"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prizes": {"a": -1}}, "vertex 'a' has the negative prize -1"),
        ({"prizes": {"a": float("inf")}}, "vertex 'a' has the prize inf"),
        ({"prizes": {"a": float("nan")}}, "vertex 'a' has the prize nan"),
        ({"prizes": {"a": "much"}}, "vertex 'a' has the prize 'much'"),
        ({"prizes": {"farm": 1}}, "'farm' is not a vertex"),
        ({"prizes": "revenue"}, "no vertex has the attribute 'revenue'"),
        ({"prizes": [1, 2]}, "a mapping or the name"),
        ({"prizes": None}, "no prizes are given"),
        ({"sources": ["farm"]}, "source 'farm' is not a vertex"),
        ({"sources": []}, "sources names no vertex"),
        ({"sources": "plant"}, "expected a list"),
        ({"leaves": ["farm"]}, "leaf 'farm' is not a vertex"),
        ({"sources": ["plant", "a"], "leaves": ["a"]}, "'a' is one of several sources"),
        ({"existing": [("a", "b")]}, r"\('a', 'b'\) is not an edge"),
        ({"existing": ("a", "j1")}, "a list of edges"),
        ({"existing": "built"}, "no edge has the attribute 'built'"),
        ({"existing": "weight"}, "has 10 for 'weight'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        prize_tree(HOUSES, **{"prizes": {"a": 1}} | arguments)


def test_a_mark_that_a_repeated_edge_would_lose_is_refused():
    edges = [("a", "b", {"weight": 5, "built": mark}) for mark in ("no", "yes")]
    with pytest.raises(InputError, match="listed twice with different values of 'built'"):
        bagwise.steiner_tree(edges, ["a", "b"], existing="built")


def test_leaves_without_terminals_get_a_warning():
    with pytest.warns(UserWarning, match="names only terminals"):
        assert prize_tree(HOUSES, {"b": 99}, sources=["plant"], leaves=True).value == 26


def test_points_take_every_option():
    points = bagwise.from_points({"s": (0, 0), "a": (3, 0), "b": (6, 0), "c": (6, 40)})
    prizes = {"a": 9, "b": 9, "c": 1}
    assert prize_tree(points, prizes, sources=["s"], leaves=["a"]).value == 10
    assert prize_tree(points, prizes, sources=["s"], existing=[("c", "b")]).value == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"leaves": ["a"]}, "passes through the leaf 'a'"),
        ({"sources": ["far"]}, "a piece has no source"),
        ({"existing": [("j1", "a")]}, "the solution's is 21"),
        ({"prizes": {"far": 2}}, "the solution's is 28"),
        ({"terminals": ["far"]}, "terminal 'far' is not in the tree"),
    ],
)
def test_verify_knows_every_option(change, message):
    edges = [*HOUSES, ("b", "far", 50)]
    result = prize_tree(edges, {"b": 99}, sources=["plant"])
    result.parameters.update(change)
    with pytest.raises(VerificationError, match=message):
        bagwise.verify(edges, result)


@pytest.mark.parametrize("options", [*METHODS, {"preprocess": False}], ids=str)
def test_the_heaviest_connected_subgraph_agrees_with_brute_force(options):
    rng = random.Random(2)
    for turn in range(120):
        n = rng.randint(0, 8)
        graph = nx.gnm_random_graph(n, rng.randint(0, 2 * n), seed=turn)
        low, high = rng.choice([(-1, 1), (-9, 9), (-9, 3), (0, 2), (-3, 0), (-1000, 900)])
        scale = rng.choice([1, 1, 0.1, 1 / 3, 2**44])
        weights = {v: rng.randint(low, high) * scale for v in graph}
        if scale == 1 / 3 and n:
            weights[0] = -1e30
        nx.set_node_attributes(graph, weights, "weight")
        sets = (s for k in range(n) for s in combinations(graph, k + 1))
        sums = [sum(weights[v] for v in s) for s in sets if nx.is_connected(graph.subgraph(s))]
        result = heaviest(graph, threads=1, **options)
        assert (result.status, result.value) == ("optimal", pytest.approx(max([0, *sums]), 1e-12))


def test_a_vertex_without_a_score_gets_a_warning():
    graph = nx.path_graph(3)
    with pytest.raises(InputError, match="no vertex has a 'weight'"):
        heaviest(graph)
    graph.nodes[2]["weight"] = 5
    with pytest.warns(UserWarning, match="vertex 0 has no 'weight' and so weighs 1, as do 1 more"):
        assert heaviest(graph).value == 7


@pytest.mark.parametrize(("no", "yes"), [(False, True), (0, 1), ("no", "yes")])
def test_a_mapping_of_marks_stands_for_the_marked_edges(no, yes):
    existing = {("plant", "j1"): yes, ("j1", "j2"): no}
    assert bagwise.steiner_tree(HOUSES, ["plant", "b"], existing=existing).value == 16


def test_a_mapping_of_booleans_stands_for_the_marked_vertices():
    terminals, leaves = {"plant": True, "b": True, "j2": False}, {"a": False, "b": True}
    result = bagwise.steiner_tree(HOUSES, terminals, leaves=leaves)
    assert (result.value, result.parameters["terminals"]) == (26, ["plant", "b"])


def test_a_limit_leaves_a_solution_and_a_bound():
    rng, graph = random.Random(3), nx.random_regular_graph(6, 3000, seed=1)
    nx.set_node_attributes(graph, {v: rng.choice([-5, -5, -5, 4]) for v in graph}, "weight")
    options = {"method": "plain", "preprocess": False, "memory_limit": "50M", "time_limit": 1}
    result = heaviest(graph, **options)
    assert result.status == "feasible" and 4 <= result.value < result.bound
    result = prize_tree(graph, dict.fromkeys(range(300), 3), **options)
    assert result.status == "feasible" and result.bound <= result.value < 897


def test_slices_agree_with_the_whole(tmp_path):
    rng, graph = random.Random(4), nx.grid_2d_graph(5, 6)
    prizes = {v: rng.randint(0, 2) for v in graph}
    leaves = [(1, 1), (2, 3), (4, 4)]
    whole = prize_tree(graph, prizes, leaves=leaves).value
    for _ in range(2):
        assert (
            prize_tree(graph, prizes, leaves=leaves, preprocess=False, checkpoint=tmp_path).value
            == whole
        )
    with pytest.raises(InputError, match="checkpoint"):
        prize_tree(graph, prizes | {(0, 0): 7}, leaves=leaves, checkpoint=tmp_path)
