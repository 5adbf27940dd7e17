"""Prizes, sources, existing edges and leaves on the command line."""

import json
from pathlib import Path

import pytest

import bagwise

GRAPH = "SECTION Graph\nNodes 4\nEdges 3\n{}END\nSECTION Terminals\n{}END\nEOF\n"
WEIGHTED, BARE = "E 1 2 4\nE\t2\t3\t1.5\nE 3 4  9\n", "E 1 2\nE 2 3\nE 3 4\n"


@pytest.fixture(autouse=True)
def town(files):
    Path("pipes.csv").write_text(
        "from,to,length,laid\nplant,j,10,\nj,a,5,no\na,b,1,no\nj,b,7,no\nb,far,90,yes\n"
        "far,works,3,\nj,hut,30,\n"
    )
    Path("revenue.csv").write_text("house,distance,revenue\na,1,20\nb,2,20\nhut,3,8\nfar,4,2\n")
    Path("houses.txt").write_text("a\nb\n")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("prize pipes.csv --prizes revenue.csv", 11),
        ("prize pipes.csv --prizes revenue.csv --sources plant", 26),
        ("prize pipes.csv --prizes revenue.csv --sources plant --leaves-file houses.txt", 32),
        ("prize pipes.csv --prizes revenue.csv --sources plant,works --existing laid", 12),
        ("prize pipes.csv --prizes revenue.csv --terminals hut", 38),
        ("prize pipes.csv --prizes revenue.csv --prize-column distance", 6),
        ("prize pipes.csv --prizes revenue.csv --prize-column distance --sources plant,hut", 7),
        ("steiner pipes.csv --terminals-file houses.txt --sources plant,works --existing LAID", 4),
        ("steiner pipes.csv --terminals a,far --sources-file houses.txt", 90),
        ("steiner pipes.csv --terminals a,b,far --sources plant --leaves --skip-unreachable", 22),
        ("mwcs pipes.csv --vertex-weights scores.txt", 6),
    ],
)
def test_solved_verified_and_drawn(cli, line, value):
    Path("scores.txt").write_text("plant -1\nj -2\na 3\nb -9\nfar 4\nworks 1\nhut 5\n")
    command, file, *options = line.split()
    done = cli(command, file, *options, "-o", "answer", "--plot", "picture.svg", "-q")
    assert done.code == 0 and "warning" not in done.err
    assert cli("verify", command, file, "answer", *options).out.endswith(f" value {value}\n")
    assert cli(command, file, *options, "-o", "answer", "--json").code == 0
    again = options if command == "mwcs" else []
    assert cli("verify", command, file, "answer", *again).out.endswith(f" value {value}\n")
    assert (">left out<" in Path("picture.svg").read_text()) == (
        command != "steiner" or "skip" in line
    )


@pytest.mark.parametrize(
    ("command", "edges", "terminals", "value"),
    [
        ("prize", WEIGHTED, "Terminals 3\nTP 1 3\nTP 2 5\nTP\t3\t\t2.25\n", 4.5),
        ("prize", WEIGHTED, "Terminals 3\nRootP 4\nTP 2 5\nTP 3 7\n", 10.5),
        ("prize", WEIGHTED, "Terminals 2\nTP 1 30\nT 4\n", 14.5),
        ("mwcs", BARE, "Terminals 4\nT 4 2.5\nT 2 -1\nT 1 3\nT 3 -0.5\n", 4),
        ("mwcs", BARE, "Terminals 4\nT 4 -2\nT 2 -1\nT 1 -3\nT 3 -5e-1\n", 0),
    ],
)
def test_steinlib_variants(cli, command, edges, terminals, value):
    Path("g.stp").write_text(GRAPH.format(edges, terminals))
    assert json.loads(cli(command, "g.stp", "--json").out)["value"] == value
    assert json.loads(cli("batch", command, "g.stp").out)["value"] == value
    assert cli("info", "g.stp").code == 0
    assert cli("steiner", "g.stp").code == cli("count", "steiner", "g.stp").code == 2


@pytest.mark.parametrize(
    ("edges", "terminals", "message"),
    [
        (WEIGHTED, "Terminals 3\nTP 1 3\nTP 2 5\nTP 1 4\n", "line 12: vertex 1 is given a second"),
        (WEIGHTED, "Terminals 2\nTP 1 3\nTP 5 5\n", "line 11: vertex 5 is not between"),
        (WEIGHTED, "Terminals 2\nTP 1 3\nTP 2 inf\n", "prize of vertex 2 must be a finite"),
        (WEIGHTED, "Terminals 2\nTP 1 3\nTP 2 -1\n", "vertex 2 has the negative prize -1"),
        (WEIGHTED, "Terminals 3\nTP 1 3\n", "declares 3 terminals but lists 1"),
        (WEIGHTED, "Terminals 1\nT 1 3\n", "node weights beside edge weights"),
        (BARE, "Terminals 1\nTP 1 3\n", "line 4: expected an edge 'E VERTEX VERTEX WEIGHT'"),
        (BARE, "Terminals 2\nT 1 3\nT 2\n", "vertex weights beside terminals"),
        ("E 1 2\nE 2 3 4\nE 3 4\n", "Terminals 1\nT 1 3\n", "line 5: expected an edge"),
    ],
)
def test_steinlib_faults(cli, edges, terminals, message):
    Path("g.stp").write_text(GRAPH.format(edges, terminals))
    done = cli("prize", "g.stp")
    assert done.code == 2 and message in done.err


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("a,1\nmill,2\n", [], "'mill' is not a vertex"),
        ("a,1\nb,-2\n", [], "vertex 'b' has the negative prize -2"),
        ("a,1\nb,nan\n", [], "the prize of vertex 'b'"),
        ("name,cost,heat\na,1,2\n", [], "may hold the prizes; choose with --prize-column"),
        ("a,1\n", ["--leaves", "--leaves-file", "houses.txt"], "do not go together"),
        ("a,1\n", ["--sources", "mill"], "source 'mill' is not a vertex"),
    ],
)
def test_bad_tables_and_options(cli, table, options, message):
    Path("table.csv").write_text(table)
    done = cli("prize", "pipes.csv", "--prizes", "table.csv", *options)
    assert done.code == 2 and message in done.err


def test_prizes_may_be_an_attribute_and_the_summary_counts_them(cli):
    import networkx as nx

    graph = bagwise.read("pipes.csv").to_networkx()
    nx.set_node_attributes(graph, {"a": 20, "b": 20}, "heat")
    nx.write_graphml(graph, "town.graphml")
    done = cli("prize", "town.graphml", "--prizes", "heat", "--sources", "plant")
    assert "value 16, profit 24" in done.err and "1 source, 2 prizes" in done.err


@pytest.mark.parametrize(
    ("header", "profit"),
    [
        ("node,revenue (EUR),year", 7),
        ("node,year,annual_profit", 2030),
        ("node,profit_margin,value", None),
        ("node,revenue_year,amount", None),
        ("node,weight,gain", None),
    ],
)
def test_only_a_plain_name_chooses_among_columns_of_prizes(cli, header, profit):
    Path("table.csv").write_text(f"{header}\na,7,2030\n")
    done = cli("prize", "pipes.csv", "--prizes", "table.csv", "--json")
    assert (
        json.loads(done.out)["stats"]["profit"] == profit
        if profit
        else "--prize-column" in done.err
    )


def test_the_prizes_may_come_first(cli):
    Path("table.csv").write_text("revenue,building\n7,a\n")
    assert cli("prize", "pipes.csv", "--prizes", "table.csv").out == "VALUE 0\na\n"


def test_each_list_obeys_its_own_column_of_flags(cli):
    Path("roles.csv").write_text(
        "node,terminal,leaf,source\na,no,yes,no\nb,yes,no,no\nj,no,no,yes\n"
    )
    lists = [f"--{name}-file=roles.csv" for name in ("terminals", "leaves", "sources")]
    result = json.loads(cli("steiner", "pipes.csv", *lists, "--json").out)
    assert [result["parameters"][name] for name in ("terminals", "leaves", "sources")] == [
        ["b"],
        ["a"],
        ["j"],
    ]
    assert result["value"] == 7


def test_the_marks_are_no_weights(cli):
    Path("g.csv").write_text("from,to,laid\na,b,1\nb,c,0\nc,d,0\na,d,0\n")
    line = ["steiner", "g.csv", "--terminals", "a,c", "--existing", "laid"]
    assert "cannot both mark" in cli(*line).err
    assert cli(*line, "--unweighted").out.startswith("VALUE 1\n")


def test_terminals_that_replace_the_root_get_a_warning(cli):
    Path("g.stp").write_text(GRAPH.format(WEIGHTED, "Terminals 2\nRootP 4\nTP 2 5\n"))
    assert "so 4 need not be in the tree" in cli("prize", "g.stp", "--terminals", "1").err
