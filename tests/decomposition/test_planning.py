import brute
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bagwise import _decomposition as decomposition
from bagwise._decomposition.costs import CostModel, Growth
from bagwise._decomposition.schedule import EDGE, FORGET, INTRODUCE, JOIN, LEAF
from bagwise._run import Run

CHEAP_JOINS = CostModel(Growth(3, 2, 4))
COSTLY_JOINS = CostModel(Growth(4, 3, 16), pair_seconds=1e-3)
any_graph = brute.graphs(max_vertices=24)


def tables_of(graph, schedule):
    """Check every promise of a schedule, and give the vertices of each table."""
    stack, tables, forgotten, edges = [], [], set(), []
    copies = [0] * graph.n
    for kind, item in zip(schedule.kinds, schedule.items, strict=True):
        if kind == LEAF:
            stack.append(frozenset())
        elif kind == INTRODUCE:
            assert item not in stack[-1] and item not in forgotten
            stack[-1] |= {item}
            copies[item] += 1
        elif kind == EDGE:
            assert {graph.tails[item], graph.heads[item]} <= stack[-1]
            edges.append(item)
        elif kind == FORGET:
            assert item in stack[-1] and copies[item] == 1
            stack[-1] -= {item}
            forgotten.add(item)
        else:
            assert kind == JOIN
            top = stack.pop()
            for v in top & stack[-1]:
                copies[v] -= 1
            stack[-1] |= top
        tables.append(stack[-1])
    assert stack == [set()]
    assert len(forgotten) == graph.n
    assert sorted(edges) == [e for e in range(graph.m) if graph.tails[e] != graph.heads[e]]
    assert schedule.width == max(map(len, tables)) - 1
    return tables


@given(any_graph, st.sampled_from([CHEAP_JOINS, COSTLY_JOINS]))
def test_a_sketch_keeps_the_promises_of_a_schedule(graph, costs):
    tables_of(graph, decomposition.sketch(graph, costs, Run()))


@pytest.mark.parametrize("path", [False, True])
@given(graph=any_graph)
def test_tables_lie_within_the_bags(graph, path):
    bags = decomposition.find(graph, Run(), path=path)
    decomposition.validate(graph, bags)
    schedule = decomposition.schedule_of(graph, bags, CHEAP_JOINS, Run())
    assert schedule.width <= bags.width
    pendant = {v for v, edges in enumerate(graph.incidence()) if len(edges) == 1}
    for table in tables_of(graph, schedule):
        assert any(table - pendant <= set(bag) for bag in bags.bags)
