"""Suites for widths, growth with the input's size, and limits."""

from __future__ import annotations

import gzip
import math
from pathlib import Path

from benchmarks import generate
from benchmarks.harness import Bench, Outcome, ratio

_PLANAR_FACTOR = 3.183
_GIGABYTE = 2**30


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
    """Growth of reading, and the refusal of oversized files under a cap of 2 GB."""
    for suffix in ("gr", "csv", "stp"):
        runs = {}
        for m in (8, *bench.sizes(100_000, 1_000_000)):
            edges, path = generate.random_edges(m // 3 + 4, m), bench.scratch / f"graph.{suffix}"
            if suffix == "stp":
                generate.write_stp(path, edges, [1])
            else:
                (generate.write_gr if suffix == "gr" else generate.write_csv)(path, edges)
            # With one terminal, nothing is left to solve.
            runs[m] = _fastest(bench, "steiner", path, "--terminals", edges[0][0])
        _growth(bench, "edges", runs, {"format": suffix})
    header = bench.scratch / "header.gr"
    header.write_text(f"p tw {10**12} 1\n1 2\n")
    expanding = bench.scratch / "expanding.txt.gz"
    expanding.write_bytes(gzip.compress(b"1 2\n" * 2**22) * 256)
    for path in (header, expanding):
        ours = bench.solve("fvs", path, cap=2 * _GIGABYTE)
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
    """Every command on a random graph that is far too wide, within 1 GB."""
    for n in bench.sizes(300):
        edges = generate.random_edges(n, 10 * n)
        path = generate.write_csv(bench.scratch / "wide.csv", edges)
        terminals = ["--terminals", ",".join(map(str, generate.some_vertices(edges, n // 6)))]
        commands = [
            *("merge", "steiner", "tsp", "hamilton", "hamilton --path", "path", "cycle"),
            *(f"path -k {n - 10}", f"cycle -k {n - 10}", "fvs", "fvs --forest"),
            *(f"fvs --at-most {n // 2}", "count cycles", "count steiner", "decompose", "info"),
        ]
        for command in commands[:: bench.options.every]:
            files = generate.write_tours(bench.scratch, n, 10) if command == "merge" else [path]
            extra = terminals if "steiner" in command else []
            ours = bench.solve(*command.split(), *files, *extra, memory="1G")
            if ours.megabytes > 1.1 * 1024:
                bench.report.fault(f"{command}: took {ours.megabytes:.0f} MB")
            if ours.status == "refused":
                bench.report.fault(f"{command}: {ours.message}")
            cells = {"command": command.ljust(18)} | ours.columns()
            bench.report.row(cells | {"value": ours.value, "message": _brief(ours, bench.scratch)})


def _brief(outcome: Outcome, scratch: Path) -> str:
    return outcome.message.replace(f"{scratch}/", "")
