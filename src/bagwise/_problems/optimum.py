"""The lightest solution of a built-in recurrence."""

from __future__ import annotations

from typing import Any

from bagwise._decomposition.schedule import Schedule
from bagwise._graph import Graph
from bagwise._problems.pruning import Pruning
from bagwise._run import Run
from bagwise.operators._recurrence import Recurrence, fill


def optimum(
    recurrence: Recurrence[Any],
    graph: Graph,
    schedule: Schedule,
    run: Run,
    pruning: Pruning | None,
    gap: int,
    *,
    finished: bool = True,
    monotone: bool = True,
) -> list[int] | None:
    """The items of the lightest last row that is `finished` or not, as asked.

    Only where no weight is negative (`monotone`) does a heavy row stay too heavy.
    """
    upper = None if pruning is None else pruning.upper
    table = fill(recurrence, graph, schedule, run, upper if monotone else None, gap)
    for _, _, is_finished, _, weight, items in table._rows.rows(False):
        if is_finished == finished and (upper is None or weight < upper):
            return list(items)
    return None
