"""Suites for trees with prizes, sources and leaves."""

from __future__ import annotations

import random
from collections import defaultdict
from itertools import product

from benchmarks import generate
from benchmarks.harness import Bench, percent_above, recorded_times


def prize(bench: Bench) -> None:
    """Prize-collecting trees and heaviest connected subgraphs of a folder."""
    times = defaultdict(list)
    for path, row in bench.instances("prize"):
        command = row.get("command", "prize")
        ours = bench.checked(
            path.name,
            row.get("optimum"),
            *(command, path, *bench.method_options()),
            maximize=command == "mwcs",
        )
        for name, seconds in ({"bagwise": ours.time} | recorded_times(row)).items():
            times[name].append(seconds)
        found = {"value": ours.value, "bound": ours.bound}
        bench.report.row({"instance": path.name} | ours.columns() | found | recorded_times(row))
    bench.report.compare(times, bench.limit)


def prize_anytime(bench: Bench) -> None:
    """The prize-collecting tree at a short time limit, against pcst_fast's approximation."""
    worse, compared = [], 0
    bench.options.peer_time_limit = bench.options.peer_time_limit or 60
    for path, row in bench.instances("prize"):
        if row.get("command", "prize") != "prize":
            continue
        ours, peer = (
            bench.checked(path.name, row.get("optimum"), "prize", path),
            bench.peer("pcst", path),
        )
        theirs, optimum = peer.value if peer else None, float(row.get("optimum") or 0)
        compared += theirs is not None
        if ours.value is None or (theirs is not None and ours.value > theirs * (1 + 1e-12)):
            worse.append(path.name)
        gaps = {
            "% above optimum": percent_above(ours.value, optimum),
            "pcst_fast % above": percent_above(theirs, optimum),
            "pcst_fast s": peer.seconds if peer else None,
        }
        bench.report.row({"instance": path.name} | ours.columns() | gaps)
    bench.report.note(
        f"Worse than pcst_fast on {len(worse)} of {compared} compared: {' '.join(worse)}"
    )


def prize_grids(bench: Bench) -> None:
    """Grids with weights up to 1,000, a prize on every twentieth vertex, and three sources."""
    for side, top, leaves in product(bench.sizes(200), (1500, 2000, 3000, 10000), (False, True)):
        edges, rng = generate.grid(side, side), random.Random(top)
        chosen = generate.some_vertices(edges, side * side // 20 + 3)
        graph, table = (
            generate.write_csv(bench.scratch / "grid.csv", edges),
            bench.scratch / "p.csv",
        )
        table.write_text(
            "vertex,prize\n" + "".join(f"{v},{rng.randint(1, top)}\n" for v in chosen[3:])
        )
        options = ["--prizes", table, "--sources", ",".join(map(str, chosen[:3]))]
        options += ["--leaves-file", table] * leaves
        ours = bench.checked(f"grid {side}", "feasible", "prize", graph, *options)
        gap = {"value": ours.value, "% above bound": percent_above(ours.value, ours.bound)}
        given = {"side": side, "prizes up to": top, "prizes are leaves": leaves}
        bench.report.row(given | ours.columns() | gap)
