"""Suites for widths, growth with the input's size, and limits."""

from __future__ import annotations

import gzip
import math
import zipfile
from pathlib import Path

from benchmarks import generate
from benchmarks.harness import Bench, Outcome, ratio
from benchmarks.slicing import dask_cluster

_PLANAR_FACTOR = 3.183
_GIGABYTE = 2**30
_WEIGHTED = 10_000  # Larger graphs come in the format that is read fastest, to reach the solvers.


def widths(bench: Bench) -> None:
    """Our widths beside the paper's bounds: Delaunay graphs, and paths for cubic graphs."""
    for n in bench.sizes(100, 300, 1000, 3000, 10_000):
        _width(
            bench, "Delaunay, 3.183 sqrt(n)", generate.delaunay(n), _PLANAR_FACTOR * math.sqrt(n)
        )
    for n in bench.sizes(60, 120, 240, 480, 960):
        for seed in range(0, 3, bench.options.every):
            _width(bench, "cubic, path, n / 6", generate.regular(3, n, seed), n / 6, "--path")


def _width(bench: Bench, kind: str, edges: generate.Edges, bound: float, *options: str) -> None:
    ours = bench.solve("decompose", generate.write_gr(bench.scratch / "graph.gr", edges), *options)
    width = ours.answer.get("width")
    cells = {"graph and bound": kind, "vertices": generate.order(edges), "width": width}
    bench.report.row(
        cells | {"bound": bound, "ratio": ratio(width, bound), "seconds": ours.seconds}
    )


def linear(bench: Bench) -> None:
    """Growth of a Steiner tree by tables alone on 4 x n grids, start-up subtracted."""
    runs = {}
    for n in (8, *bench.sizes(20_000, 200_000)):
        edges = generate.grid(n // 4, 4)
        terminals = generate.some_vertices(edges, max(2, n // 10))
        path = generate.write_stp(bench.scratch / "grid.stp", edges, terminals)
        runs[n] = _fastest(bench, "steiner", path, "--no-preprocess")
    _growth(bench, "vertices", runs, {})


def reading(bench: Bench) -> None:
    """Growth of reading, and the refusal of oversized files under a cap of 1 GB."""
    writers = {
        "gr": generate.write_gr,
        "csv": generate.write_csv,
        "stp": lambda path, edges: generate.write_stp(path, edges, [1]),
        "xlsx": generate.write_xlsx,
        "points": generate.write_points,
        "matrix": generate.write_matrix,
    }
    for name, write in writers.items():
        runs = {}
        for m in (8, *bench.sizes(100_000, 1_000_000)):
            edges = generate.random_edges(m // 3 + 4, m)
            path = write(bench.scratch / f"graph.{name}", edges)
            # With one terminal, nothing is left to solve; nor has `info` work on a complete graph.
            question = ("info", path) if name in ("points", "matrix") else ("steiner", path)
            runs[m] = _fastest(
                bench, *question, "--terminals", 1 if question[0] == "info" else edges[0][0]
            )
        _growth(bench, "rows or pairs", runs, {"format": name})
    files = [
        bench.scratch / name for name in ("header.gr", "lines.txt.gz", "labels.txt", "book.xlsx")
    ]
    files[0].write_text(f"p tw {10**12} 1\n1 2\n")
    files[1].write_bytes(gzip.compress(b"1 2\n" * 2**22) * 256)
    with files[2].open("w") as labels:
        labels.writelines(f"a{i} b{i}\n" for i in range(5_000_001))
    with zipfile.ZipFile(
        generate.write_xlsx(files[3], [(1, 2)]), "a", zipfile.ZIP_DEFLATED
    ) as book:
        book.writestr("xl/worksheets/sheet2.xml", b" " * 2**30)
    for path in files:
        ours = bench.solve("fvs", path, cap=_GIGABYTE)
        if ours.status != "refused":
            bench.report.fault(f"{path.name} was not refused: {ours.status}")
        cost = {"seconds": ours.seconds, "MB": round(ours.megabytes)}
        bench.report.row({"file": path.name} | cost | {"message": _brief(ours, bench.scratch)})


def _fastest(bench: Bench, *command: object) -> Outcome:
    """The best of three, as a ratio of small differences is sensitive to noise."""
    runs = (bench.checked(str(command[1]), "feasible", *command) for _ in range(3))
    return min(runs, key=lambda run: run.seconds)


def _growth(bench: Bench, unit: str, runs: dict[int, Outcome], label: dict[str, str]) -> None:
    empty, first, *_ = runs.values()
    for size, run in list(runs.items())[1:]:
        bench.report.row(
            label
            | {unit: size, "status": run.status, "seconds": run.seconds, "MB": round(run.megabytes)}
            | {
                "time growth": ratio(run.seconds - empty.seconds, first.seconds - empty.seconds),
                "memory growth": ratio(
                    run.megabytes - empty.megabytes, first.megabytes - empty.megabytes
                ),
            }
        )


def limits(bench: Bench) -> None:
    """Every command on a random graph that is far too wide, within 1 GB unless said."""
    for n in bench.sizes(300):
        _limits(bench, n)


def cluster_limits(bench: Bench) -> None:
    """The same, with two Dask workers on loopback."""
    with dask_cluster(bench.scratch, 2) as (address, _):
        for n in bench.sizes(300):
            _limits(bench, n, "--scheduler", address)


def _limits(bench: Bench, n: int, *options: str) -> None:
    edges = generate.random_edges(n, 10 * n)
    if n > _WEIGHTED:
        path = generate.write_gr(bench.scratch / "wide.gr", edges)
    else:
        path = generate.write_csv(bench.scratch / "wide.csv", edges)
    terminals = bench.scratch / "terminals.txt"
    terminals.write_text("".join(f"{v}\n" for v in generate.some_vertices(edges, n // 6)))
    scores = bench.scratch / "scores.txt"
    unit = 1 if n > _WEIGHTED else 100
    scores.write_text("".join(f"{v} {unit * (v % 7 == 0) * 2}\n" for v in range(1, n + 1)))
    weights = bench.scratch / "weights.txt"
    weights.write_text("".join(f"{v} {2 if v % 29 == 0 else -1}\n" for v in range(1, n + 1)))
    extras = {
        "steiner": ["--terminals-file", terminals],
        "prize": ["--prizes", scores],
        "mwcs": ["--vertex-weights", weights],
        "route": ["--stops-file", terminals],
    }
    commands = [
        *("prize", "mwcs", "route", "route --open", "tsp --path", "path --source 1 --target 2"),
        *("merge", "steiner", "tsp", "hamilton", "hamilton --path", "path", "cycle"),
        *(f"path -k {n - 10}", f"cycle -k {n - 10}", "fvs", "fvs --forest"),
        *(f"fvs --at-most {n // 2}", "dominate", "cover", "max-leaf"),
        *(
            "count paths --hamiltonian",
            "count paths --max-length 8",
            "reliability --probability 0.9",
        ),
        *("count cycles", "count steiner", *(() if options else ("decompose", "info"))),
    ]
    memory = bench.options.memory_limit or "1G"
    chosen = [c for c in commands if any(part in c for part in bench.options.only or [c])]
    for command in chosen[:: bench.options.every]:
        files = generate.write_tours(bench.scratch, n, 10) if command == "merge" else [path]
        extra = [part for word in command.split() for part in extras.get(word, ())]
        ours = bench.solve(*command.split(), *files, *extra, *options, memory=memory)
        if memory == "1G" and ours.megabytes > 1.1 * 1024:
            bench.report.fault(f"{command}: took {ours.megabytes:.0f} MB")
        if ours.status == "refused":
            bench.report.fault(f"{command}: {ours.message}")
        cells = {"command": command.ljust(18)} | ours.columns()
        bench.report.row(cells | {"value": ours.value, "message": _brief(ours, bench.scratch)})


def _brief(outcome: Outcome, scratch: Path) -> str:
    return outcome.message.replace(f"{scratch}/", "")
