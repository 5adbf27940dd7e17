"""Small files of the kinds that users bring, each of which was once misread or refused."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import bagwise


@pytest.fixture(autouse=True)
def inputs(files):
    shutil.copytree(Path(__file__).with_name("inputs"), ".", dirs_exist_ok=True)


@pytest.fixture
def solved(cli):
    """The value, and the warnings and messages."""

    def solved(command):
        done = cli(*shlex.split(command), "--json", "--quiet")
        assert done.code == 0, done.err
        return json.loads(done.out)["value"], done.err

    return solved


@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("steiner length_only.graphml --terminals plant,school", 70),
        ("steiner length_only.csv --terminals plant,school", 70),
        ("steiner value.gml --terminals a,c", 7),
        ("steiner length.edgelist --terminals a,c", 7),
        ("steiner pipe_number_first.csv --terminals 1,3", 70),
        ("steiner flags_net.csv --terminals-file flags_terminals.csv", 7),
        ("tsp points.csv", 14),
        ("tsp named_points.csv", 14),
        ("tsp cities_xy.txt --format points", 160),
        ("hamilton adjacency01.csv --format adjacency", 4),
        ("tsp unit_square.tsp --metric euclidean", pytest.approx(4.195, abs=1e-3)),
        ("fvs counts_tree.txt --header", 0),
        ("fvs blank_quoted_comma.txt", 1),
        ("fvs parallel_ids.graphml --multigraph", 1),
        ("steiner gephi_directed.csv --terminals a,c --undirected", 7),
        ("steiner osmnx_directed.graphml --terminals a,c", 7),
        ("steiner road_sp.gr --terminals 1,3", 7),
        ("steiner one_way_pair.graphml --terminals plant,school --undirected", 70),
        ("tsp matrix.csv", 80),
        ("tsp matrix.txt --format matrix", 80),
        ("steiner length_only.csv --terminals-file scored_terminals.tsv", 30),
        ("steiner nfc_net.csv --terminals-file nfd_terminals.txt", 7),
        ("steiner igraph_names.graphml --terminals plant,mill", 1),
        ("steiner igraph_names.graphml --terminals n0,n1", 1),
        ("steiner solution_section.stp", 7),
        ("steiner inline_comment.stp", 7),
        ("tsp euc_3d.tsp", 160),
        ("tsp zero_based.tsp", 160),
        ("tsp man_2d.tsp", 180),
        ("merge euc.tsp concorde.sol", 160),
        ("tsp open_route.csv --path --source A", 30),
        ("tsp one_way_times.csv --directed", 11),
        ("route dead_end.csv", 7),
        ("steiner through_house.csv --terminals house_a,house_b --sources plant --leaves", 120),
        ("merge zero_based.tsp concorde.sol", 160),
    ],
)
def test_read_rightly_without_a_word(solved, command, value):
    assert solved(command) == (value, "")


@pytest.mark.parametrize(
    ("command", "value", "words"),
    [
        ("steiner one_missing.graphml --terminals a,c", 1, "edge ('a', 'c') has no 'weight'"),
        ("tsp cities_xy.txt", None, "--format points"),
        ("hamilton adjacency01.csv", None, "--format adjacency"),
        ("tsp unit_square.tsp", 0, "--metric euclidean"),
        ("fvs counts_tree.txt", 1, "may count the vertices and edges"),
        ("fvs parallel_ids.graphml", 0, "different ids, which were merged"),
        ("steiner presolve_fixed.stp", 7, "offset of 100"),
        ("steiner gephi_directed.csv --terminals a,c", 7, "directions, which are ignored"),
        ("steiner island.csv --terminals plant,school,farm", None, "others: 'farm'"),
        ("steiner island.csv --terminals farm,plant,school --skip-unreachable", 70, "'farm'"),
        ("tsp dead_end.csv", None, "degree 1: 'dead_end'. To allow repeats, use shortest_route"),
    ],
)
def test_answered_with_a_word(solved, command, value, words):
    found, said = solved(command)
    assert found == value and words in said


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("steiner length.csv --terminals ''", "names no vertex"),
        ("steiner length.csv --terminals x,a,y,z", "'x' is not a vertex .* 'y', 'z'"),
        ("steiner one_way_pair.graphml --terminals plant,school", "--undirected"),
        ("info one_way_pair.graphml", "--undirected"),
        ("fvs length.csv --directed", "--undirected"),
        ("tsp matrix.txt", "--format matrix"),
        ("fvs three_pipes.inp", "EPANET .* save"),
        ("fvs metis_k4.graph", "METIS .* save"),
        ("fvs orlib.txt", "OR-Library.* save"),
        ("steiner rsmt.stp", "RSMT.* build"),
    ],
)
def test_refused(cli, command, words):
    done = cli(*shlex.split(command))
    assert done.code == 2 and re.search(words, done.err) and "delimiter" not in done.err


@pytest.mark.parametrize("header", ["Line,fbus,tbus,km", "Rohr,Anfang,Ende,Länge"])
def test_other_headers_over_numbered_pipes(solved, header):
    rows = Path("pipe_number_first.csv").read_text().partition("\n")[2]
    Path("pipes.csv").write_text(f"{header}\n{rows}", "utf-8")
    assert solved("steiner pipes.csv --terminals 1,3") == (70, "")


@pytest.mark.parametrize("name", ["lonlat", "id_first", "name_last"])
def test_coordinates_in_any_order(solved, name):
    command = f"steiner length.csv --terminals a,c --plot p.svg --coordinates coords_{name}.csv"
    assert solved(command) == (7, "")
    assert all(f">{label}</text>" in Path("p.svg").read_text() for label in "abc")


def test_coordinates_by_their_full_names():
    assert bagwise.read("latlon.graphml").coordinates == {"a": (10, 50), "b": (11, 51)}


def test_labels_in_another_script_are_drawn_or_get_one_warning(solved):
    value, said = solved("path cjk.csv --plot p.png")
    assert value == 7 and said.count("\n") == said.count("no installed font") <= 1


def test_a_tour_keeps_city_0_and_the_docs_say_so(cli):
    assert "TOUR_SECTION\n0\n" in cli("hamilton", "c4.g6").out
    assert "city 0" in (Path(__file__).parents[2] / "docs" / "commands.md").read_text("utf-8")


@pytest.mark.resident
def test_declared_vertices_keep_to_the_memory_limit(spawn):
    child = spawn("fvs", "declared_10M.gr", "--memory-limit", "200M", "--json")
    result = json.loads(child.communicate()[0])
    assert (result["stats"]["limit"], result["stats"]["seconds"].keys()) == ("memory", {"read"})


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (
            "steiner length_only.graphml --terminals plant,school",
            "3 edges, 2 terminals, weight 'length'",
        ),
        ("path length.csv --unweighted", "read 3 vertices, 3 edges, unweighted"),
        ("tsp points.csv", "6 edges, euclidean distances"),
    ],
)
def test_the_summary_says_what_was_read(cli, command, words):
    assert words in cli(*command.split()).err


@pytest.mark.parametrize("form", ["--quiet", "--json"])
def test_a_tree_that_skips_terminals_verifies(cli, form):
    options = ["--terminals", "farm,plant,school", "--skip-unreachable"]
    cli("steiner", "island.csv", *options, form, "-o", "answer")
    assert cli("verify", "steiner", "island.csv", "answer", *options).out.endswith("value 70\n")
    Path("answer").write_text("VALUE 5\nfarm barn\n")
    assert "more terminals" in cli("verify", "steiner", "island.csv", "answer", *options).err
