import copy
import io
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bagwise
from bagwise import InputError

writers = pytest.mark.parametrize(
    "write", [nx.generate_graphml, nx.generate_gml, nx.generate_edgelist]
)


def triangle(**columns):
    graph = nx.Graph()
    for i, (u, v) in enumerate(["ab", "bc", "ac"]):
        graph.add_edge(u, v, **{name: c[i] for name, c in columns.items() if c[i] is not None})
    return graph


def connect(graph, **options):
    return bagwise.steiner_tree(graph, ["a", "c"], **options).value


@writers
def test_one_rule_for_weights(load, write):
    def read(**columns):
        return load("\n".join(write(triangle(**columns))))

    assert connect(read(length=["4", "3", "90"], lanes=[1, 2, 1], osmid=[7, 8, 9])) == 7
    assert connect(read(length=[4, 3, 90], Weight=[1, 1, 5])) == 2
    both = read(length=[4, 3, 90], cost=[1, 1, 5])
    with pytest.raises(InputError, match=r"'length', 'cost' .*--weight"):
        connect(both)
    assert (connect(both, weight="cost"), bagwise.feedback_vertex_set(both).value) == (2, 1)
    with pytest.warns(UserWarning, match=r"none of 'year' .*--unweighted"):
        assert connect(read(year=[4, 3, 90])) == 1
    assert connect(read(year=[4, 3, 90]), weight=None) == connect(read(kind="xyz")) == 1
    with pytest.warns(UserWarning, match=r"line \d+: edge .* has no 'length'"):
        assert connect(read(length=[4, 3, None])) == 1
    with pytest.raises(InputError, match=r"line \d+: edge .* negative weight -3"):
        connect(read(length=[4, -3, 90]))


def test_in_memory_the_default_is_that_of_networkx():
    graph = triangle(length=[4, 3, 90])
    for form in graph, list(graph.edges(data=True)), bagwise.undirected(graph.to_directed()):
        with pytest.warns(UserWarning, match="weight='length'"):
            assert connect(form) == 1
        assert (connect(form, weight=None), connect(form, weight="length")) == (1, 7)
    with pytest.warns(UserWarning, match=r"edge \('a', 'c'\) has no 'weight'"):
        assert connect([("a", "b", 4), ("b", "c", 3), ("a", "c")]) == 1


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost\n1,2,4\n2,1,4\n\n2,3,-1\n",
        "c\nc\np edge 3 2\ne 1 2 4\ne 2 3 -1\n",
        "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 -1\nEND\nEOF\n",
    ],
)
def test_a_negative_weight_has_its_line(load, text):
    graph = load(text)
    with pytest.raises(InputError, match=r"line 5: edge .* negative"):
        bagwise.steiner_tree(graph, graph.vertices)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(1, 2)), min_size=1))
def test_no_street_is_lost(arcs):
    count, expected = Counter(arcs), Counter()
    for u, v, w in count:
        pair = (min(u, v), max(u, v), w)
        expected[pair] = (
            (count[u, v, w] + 1) // 2 if u == v else max(count[u, v, w], count[v, u, w])
        )
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(arcs, "length", osmid=7)
    before = copy.deepcopy(graph)
    texts = ["\n".join(write(graph)) for write in (nx.generate_graphml, nx.generate_gml)]
    texts.append("from,to,length\n" + "".join(f"{u},{v},{w}\n" for u, v, w in arcs))
    for form in (
        bagwise.undirected(graph),
        *(bagwise.read(io.StringIO(t), undirected=True) for t in texts),
    ):
        edges = form.to_networkx().edges(data="length")
        assert Counter((*sorted(map(int, ends)), w) for *ends, w in edges) == expected
    assert nx.utils.graphs_equal(graph, before)


def test_directions_stay_until_they_are_forgotten(load, refusal):
    arcs = load("a,b,4\nb,a,9\n", directed=True)
    assert list(arcs.to_networkx().edges(data="weight")) == [("a", "b", 4), ("b", "a", 9)]
    with pytest.raises(InputError, match="--undirected"):
        bagwise.decompose(arcs)
    assert len(bagwise.undirected(arcs).edges) == 2 and arcs.to_networkx().is_directed()
    assert load("a,b,0.3\nb,a,0.30000000000000004\n", directed=True).edges == [("a", "b")]
    assert "do not go together" in refusal("a,b", directed=True, undirected=True)
    assert "for edge lists" in refusal("p tw 2 1\n1 2\n", directed=True)


def test_an_edge_among_arcs_goes_both_ways(load):
    edges = '<edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'
    text = f'<graphml><graph><node id="a"/><node id="b"/><node id="c"/>{edges}</graph></graphml>'
    assert load(text).edges == [("a", "b"), ("b", "c"), ("b", "a")]
    assert load(text, undirected=True).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("name", ["speed (km/h)", "cost_per_m", "R (ohm/km)", "weight_limit"])
def test_a_rate_or_a_limit_is_not_silently_the_weight(load, name):
    with pytest.warns(UserWarning, match="--weight"):
        load(f"from,to,{name},L\na,b,50,4\nb,c,30,3")
    markup = "\n".join(nx.generate_graphml(triangle(**{name: [4, 3, 90]})))
    with pytest.warns(UserWarning, match="--weight"):
        assert connect(load(markup)) == 1
    assert connect(load(markup, weight=name)) == 7
    assert connect(load("from,to,Länge/m,year\na,b,4,1990\nb,c,3,1991")) == 7


def test_weights_that_are_text_get_a_warning(load):
    for text in (
        "from,to,Pipe length\na,b,tbd\nb,c,tbd\na,c,90",
        "\n".join(nx.generate_graphml(triangle(length=["4,5", "3 m", "90"]))),
    ):
        with pytest.warns(UserWarning, match="length' does not hold plain numbers"):
            assert connect(load(text)) == 1
        assert connect(load(text), weight=None) == 1


def test_a_named_weight_may_differ_in_its_last_digits_between_the_directions(tmp_path):
    graph = nx.DiGraph([("a", "b", {"length": "0.3"}), ("b", "a", {"length": repr(0.1 + 0.2)})])
    nx.write_graphml(graph, path := tmp_path / "town.graphml")
    streets = bagwise.read(path, weight="length", undirected=True)
    assert bagwise.steiner_tree(streets, ["a", "b"], weight="length").value == 0.3
