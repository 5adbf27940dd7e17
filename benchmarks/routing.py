"""Suites for open and directed tours, and for routes."""

from __future__ import annotations

import json
import random
from itertools import pairwise
from pathlib import Path

from benchmarks.harness import Bench, Outcome, percent_above, ratio

_SHELVES = 20  # Places along an aisle, between two cross aisles.


def atsp(bench: Bench) -> None:
    """Asymmetric TSPLIB instances."""
    for path, row in bench.instances("atsp"):
        ours = bench.checked(path.name, row.get("optimum"), "tsp", path)
        bench.report.row({"instance": path.name} | ours.columns() | {"value": ours.value})


def town(bench: Bench) -> None:
    """Rounds in each street graph of a folder, beside OR-Tools' routing solver."""
    import bagwise

    for path in sorted(bench.folder("maps").glob("*.graphml*")):
        graph = bagwise.read(path)
        listed = path.with_name(f"{path.name.partition('.')[0]}_stops.txt")
        questions = [(graph, listed.read_text().split(), [])] if listed.exists() else []
        for seed, count in enumerate(bench.sizes(400, 400, 400, len(graph.vertices))):
            stops = random.Random(seed).sample(graph.vertices, count)
            questions.append((bagwise.undirected(graph), stops, ["--undirected"]))
        for streets, stops, options in questions:
            (file := bench.scratch / "stops.txt").write_text("\n".join(stops))
            ours = bench.checked(
                path.name, "feasible", "route", path, "--stops-file", file, *options
            )
            given = {"graph": path.name, "stops": len(stops), "directed": not options}
            found = {"value": ours.value, "% above bound": percent_above(ours.value, ours.bound)}
            peer = _routing_solver(bench, streets.to_networkx(), stops, ours)
            bench.report.row(given | ours.columns() | found | peer)


def _routing_solver(bench: Bench, graph: object, stops: list[str], ours: Outcome) -> dict:
    """The peer gets the distances for nothing, and searches for as long as bagwise took in all."""
    import networkx as nx

    if bench.options.peer_python is None:
        return {}
    reached = (nx.single_source_dijkstra_path_length(graph, stop) for stop in stops)
    matrix = [[round(1000 * far[stop]) for stop in stops] for far in reached]
    (file := bench.scratch / "matrix.json").write_text(json.dumps(matrix))
    bench.options.peer_time_limit = 2 * bench.limit + 10
    peer = bench.peer("routing", file, ours.seconds)
    theirs = peer.value / 1000 if peer and peer.value else None
    return {"OR-Tools % above": percent_above(theirs, ours.value)}


def warehouse(bench: Bench) -> None:
    """A picker's round in aisles that five cross aisles join, with 25 picks for each aisle."""
    runs = []
    for aisles in bench.sizes(200, 2000):
        graph, picks = _write_warehouse(bench.scratch, aisles)
        ours = bench.checked(f"{aisles} aisles", "feasible", "route", graph, "--stops-file", picks)
        bench.report.row({"aisles": aisles} | ours.columns() | {"value": ours.value})
        runs.append(ours)
    for small, large in pairwise(runs):
        time, memory = ratio(large.seconds, small.seconds), ratio(large.megabytes, small.megabytes)
        bench.report.note(f"Growth: {time:.1f} times the time, {memory:.1f} times the memory")


def _write_warehouse(folder: Path, aisles: int) -> tuple[Path, Path]:
    length, edges, shelves = 4 * (_SHELVES + 1) + 1, [], []
    for aisle in range(aisles):
        places = range(aisle * length, (aisle + 1) * length)
        edges += [(u, v, 1) for u, v in pairwise(places)]
        edges += [(v - length, v, 3) for v in places[:: _SHELVES + 1] if aisle]
        shelves += [v for i, v in enumerate(places) if i % (_SHELVES + 1)]
    graph, picks = folder / "warehouse.csv", folder / "picks.txt"
    graph.write_text("from,to,length\n" + "".join(f"{u},{v},{w}\n" for u, v, w in edges))
    picks.write_text("".join(f"{v}\n" for v in [0, *random.Random(1).sample(shelves, 25 * aisles)]))
    return graph, picks
