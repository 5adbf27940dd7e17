"""Suites for the counts. Our generated input has its labels and its edges shuffled."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from benchmarks import generate
from benchmarks.harness import Bench, ratio, read_rows, recorded_times

_LARGEST_FOR_GRAPHILLION = {"cycles": 14, "steiner": 10}


def count_cycles(bench: Bench) -> None:
    """Hamiltonian cycles of square grids, beside Graphillion with the edges in row order."""
    for side in bench.sizes(10, 12, 14, 16):
        _square(bench, side, "cycles", [], "hamiltonian_cycles")


def count_trees(bench: Bench) -> None:
    """Trees through the corners of square grids, beside Graphillion likewise."""
    for side in bench.sizes(8, 9, 10):
        _square(bench, side, "steiner", generate.corners(side), "corner_steiner_trees")


def count_methods(bench: Bench) -> None:
    """Plain against determinant tables, on planar graphs and on others."""
    for side in bench.sizes(6, 8, 10):
        clique = side + 2
        graphs = {
            f"grid {side} x {side}": (generate.grid(side, side), generate.corners(side)),
            f"Delaunay {5 * side}": (generate.delaunay(5 * side), [1, 2, 3, 4]),
            f"cubic {6 * side}": (generate.regular(3, 6 * side, 1), [1, 2, 3, 4]),
            f"5-regular {2 * side + 4}": (generate.regular(5, 2 * side + 4, 1), [1, 2, 3, 4]),
            f"complete {clique}": (generate.regular(clique - 1, clique, 1), [1, 2, 3, 4]),
        }
        for name, (edges, terminals) in graphs.items():
            cycles, trees = _command(bench, edges, []), _command(bench, edges, terminals)
            questions = {"cycles": cycles, "trees": trees, "by size": [*trees, "--by-size"]}
            for title, command in questions.items():
                cells: dict[str, object] = {"graph": name.ljust(14), "count": title}
                count = None
                for method in ("plain", "determinant", "auto"):
                    ours = bench.checked(f"{name} {title}", count, *command, "--method", method)
                    count = ours.value if count is None else count
                    cells |= {f"{method} s": ours.time, f"{method} MB": round(ours.megabytes)}
                bench.report.row(cells | {"auto took": ours.stat("method"), "value": count})


def count_paths(bench: Bench) -> None:
    """The paths that ICGCA's files ask for, on two threads."""
    solved = []
    for path, row in bench.instances("paths"):
        ours = bench.checked(path.name, row.get("count"), "count", "paths", path, threads=2)
        bench.report.row({"file": path.name} | ours.columns() | recorded_times(row))
        solved += [ours.seconds] * ours.solved
    bench.report.note(f"{len(solved)} counted, in {sum(solved):.1f} s together")


def sequences(bench: Bench) -> None:
    """Paths, Hamiltonian paths and connected spanning subgraphs of square grids."""
    sides = bench.sizes(*range(2, 12))
    for row in read_rows(bench.folder("") / "sequences.csv"):
        if (side := int(row["n"])) not in sides:
            continue
        edges, ends = generate.shuffled(generate.grid(side, side), [1, side * side])
        path = generate.write_gr(bench.scratch / "shuffled.gr", edges)
        command = {
            "A007764": ["count", "paths", path, "--source", ends[0], "--target", ends[1]],
            "A120443": ["count", "paths", path, "--hamiltonian"],
            "A359992": ["reliability", path, "--probability", "1/2", "--exact"],
        }[name := row["sequence"]]
        ours, scale = bench.solve(*command), 2 ** len(edges) if "--exact" in command else 1
        if ours.solved and ours.value * scale != int(row["value"]):
            bench.report.fault(f"{name}({side}): WRONG: {ours.value * scale}")
        bench.report.row({"sequence": name, "n": side} | ours.columns())


def samples(bench: Bench) -> None:
    """1,000 Hamiltonian cycles of square grids, beside the count alone."""
    for side in bench.sizes(12, 16):
        command = _command(bench, generate.grid(side, side), [])
        alone, ours = bench.solve(*command), bench.solve(*command, "--samples", 1000, "--seed", 1)
        cells = {"count s": alone.time, "count MB": round(alone.megabytes)}
        bench.report.row({"side": side} | ours.columns() | cells)


def _square(bench: Bench, side: int, kind: str, terminals: list[int], column: str) -> None:
    edges, expected = generate.grid(side, side), _known(bench, side, column)
    command = _command(bench, edges, terminals)
    ours = bench.checked(f"grid {side}", expected, *command, *bench.method_options())
    cells = {"side": side} | ours.columns() | {"rows": ours.stat("largest_table")}
    peer = None
    if side <= _LARGEST_FOR_GRAPHILLION[kind]:
        path = generate.write_gr(bench.scratch / "rows.gr", edges)
        peer = bench.peer("graphillion", path, *terminals, expected=expected or ours.value)
    bench.report.row(
        cells
        | {
            "graphillion s": peer and peer.time,
            "graphillion MB": peer and round(peer.megabytes),
            "times faster": ratio(peer.time if peer else None, ours.time),
            "checked": "yes" if expected else "no",
        }
    )


def _command(bench: Bench, edges: generate.Edges, terminals: Sequence[int]) -> list[object]:
    edges, terminals = generate.shuffled(edges, terminals)
    path = generate.write_gr(bench.scratch / "shuffled.gr", edges)
    if terminals:
        return ["count", "steiner", path, "--terminals", ",".join(map(str, terminals))]
    return ["count", "cycles", path]


def _known(bench: Bench, side: int, column: str) -> str:
    data: Path | None = bench.options.data
    rows = read_rows(data / "grids.csv") if data and (data / "grids.csv").exists() else []
    return next((row[column] for row in rows if int(row["side"]) == side), "")
