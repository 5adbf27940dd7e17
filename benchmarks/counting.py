"""Suites for the two counts. Our input has its labels and its edges shuffled."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from benchmarks import generate
from benchmarks.harness import Bench, ratio, read_rows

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
