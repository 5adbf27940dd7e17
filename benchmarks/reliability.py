"""The suite for network reliability."""

from __future__ import annotations

import math
from pathlib import Path

import bagwise
from benchmarks.harness import Bench, peer_time, recorded_times

_PROBABILITY = 0.9
_DIGITS = 1e-8


def reliability(bench: Bench) -> None:
    """Reliability with every edge at 0.9, beside Graphillion along a path decomposition."""
    times: dict[str, list[tuple[float | None, float]]] = {}
    for path, row in bench.instances("reliability"):
        terminals, expected = row.get("terminals", "").split(), row.get("reliability")
        chosen = ["--terminals", ",".join(terminals)] * bool(terminals)
        ours = bench.solve("reliability", path, "--probability", _PROBABILITY, *chosen)
        if (
            ours.solved
            and expected
            and not math.isclose(ours.value, float(expected), rel_tol=_DIGITS)
        ):
            bench.report.fault(f"{path.name}: WRONG: expected {expected}, but {ours.value}")
        ordered = bench.options.peer_python and _ordered(bench, path)
        peer = bench.peer("reliability", ordered, _PROBABILITY, *terminals, expected=ours.value)
        others = recorded_times(row) | peer_time("graphillion", peer)
        cells = {"file": path.name, "terminals": len(terminals) or "all"} | ours.columns()
        bench.report.row(cells | others | {"graphillion MB": peer and round(peer.megabytes)})
        for name, seconds in ({"bagwise": ours.time} | others).items():
            times.setdefault(name, []).extend([(seconds, ours.seconds)] * (seconds is not None))
    for name, pairs in times.items():
        theirs, own = (sum(pair[i] or 0 for pair in pairs) for i in range(2))
        bench.report.note(
            f"{name} solves {len(pairs)} in {theirs:.1f} s, which take bagwise {own:.1f} s"
        )


def _ordered(bench: Bench, path: Path) -> Path:
    """Each edge comes when the first of its ends leaves the bags. This is not timed."""
    graph = bagwise.read(path)
    bags = bagwise.decompose(graph, path=True).bags
    last = {v: i for i, bag in enumerate(bags) for v in bag}
    edges = sorted(graph.edges, key=lambda edge: sorted(last[v] for v in edge))
    ordered = bench.scratch / "ordered.txt"
    ordered.write_text("".join(f"{u} {v}\n" for u, v in edges))
    return ordered
