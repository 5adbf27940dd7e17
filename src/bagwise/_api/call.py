"""What all problems share: one call, from labels to numbers and back, with limits as statuses."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from bagwise._errors import InputError, LimitReached
from bagwise._graph import Graph
from bagwise._instance import Instance
from bagwise._labels import Numbering
from bagwise._options import format_bytes
from bagwise._result import Result
from bagwise._run import Incumbent, Run
from bagwise._tree_decomposition import TreeDecomposition
from bagwise._weights import Weights, edge_weights, graph_of, listed, with_decomposition

# Rounding that could move a solution's weight by more than this share is worth a second solve.
_WANTED_PRECISION = 1e-9
_EASY_SIZE, _EASY_SECONDS = 1000, 0.1
_FLOAT_ROUNDING = Fraction(1, 2**53)


@dataclass(frozen=True)
class Objective:
    """How a solver's minimized integer relates to the caller's value."""

    weights: Weights
    size: int
    """No solution has more items than this."""
    sign: int = 1
    """-1 if the solver minimizes the negated weight."""
    complement: bool = False
    """Whether the caller's solution is made of the items that the solver leaves."""

    @cached_property
    def _whole(self) -> int:
        """The scaled weight of all items. Clamping must not lower it: heavy items are left over."""
        weights = self.weights
        if not weights.rounded:
            return sum(weights.scaled)
        return math.ceil(Fraction(math.fsum(weights.own)) * weights.scale)

    def shown(self, cost: int | None) -> float | None:
        """A solver's value in the caller's units, for progress reports."""
        if cost is None:
            return None
        scaled = self._whole - cost if self.complement else self.sign * cost
        return scaled if self.weights.integral else float(scaled / self.weights.scale)

    def bound(self, cost: int | None) -> int | float:
        """A bound on the caller's value, given one on the solver's or none."""
        weights, sign = self.weights, self.sign
        gains = sorted(sign * w for w in weights.scaled if sign * w < 0)
        floor = sum(gains[: self.size])
        cost = floor if cost is None else max(cost, floor)
        if self.complement:
            sign, floor = -1, -self._whole
            cost += floor
        if weights.integral:
            return sign * cost
        # A float may lie an ulp from the decimal that it was scaled as, so give way by that too.
        slack = (abs(cost) - 2 * floor) * _FLOAT_ROUNDING
        low = (cost - slack) / weights.scale - weights.error(self.size)
        if low <= 0 and all(sign * w >= 0 for w in weights.own):
            return 0.0
        nearest = float(low)
        return sign * (nearest if nearest <= low else math.nextafter(nearest, -math.inf))

    def cost(self, items: Sequence[int]) -> Any:
        return self.sign * self.weights.total(items)

    def refined(self, items: Sequence[int]) -> Objective | None:
        """A finer scale, if a solution shows that the weights that set this one are useless."""
        weights, sign = self.weights, self.sign
        if not weights.rounded:
            return None
        # An item that costs more than `reach` makes any solution worse than the known one.
        reach = float(self.cost(items)) + math.fsum(-sign * w for w in weights.own if sign * w < 0)
        if reach <= 0 or weights.error(self.size) <= _WANTED_PRECISION * reach:
            return None
        limits = (-math.inf, 2 * reach) if sign > 0 else (-2 * reach, math.inf)
        finer = weights.clamped(*limits)
        return replace(self, weights=finer) if finer.scale > 16 * weights.scale else None


class Call:
    """One call of a public function. A problem's function fills in `result`."""

    def __init__(
        self,
        problem: str,
        instance: Instance,
        run: Run,
        decomposition: TreeDecomposition | None = None,
    ) -> None:
        self.instance, self.run, self.decomposition = instance, run, decomposition
        self.n = len(instance._labels)
        self.numbering = Numbering(instance)
        self.result = Result(problem, stats=run.stats, _instance=instance)
        self.question: list[Any] = []
        """What is asked of the graph, as JSON data over vertex numbers. Filled before `graph`."""

    def require_method(self, *methods: str) -> None:
        if self.run.method not in ("auto", *methods):
            raise InputError(
                f"{self.result.problem} has no method {self.run.method!r}; "
                f"use auto, {' or '.join(methods)}"
            )

    def terminals(self, terminals: Any) -> list[int]:
        """The distinct terminals, the caller's or else the file's, which are recorded."""
        if terminals is not None:
            numbers: Sequence[int] = self.numbering.numbers(terminals, "terminal")
        elif self.instance._terminals is not None:
            numbers = self.instance._terminals
        else:
            raise InputError("no terminals are given, and the graph does not carry any")
        distinct = list(dict.fromkeys(numbers))
        self.result.parameters["terminals"] = self.labels(distinct)
        self.question.append(sorted(distinct))
        return distinct

    def graph(self, weight: Hashable = None, *, negative: bool = False) -> tuple[Graph, Weights]:
        """The graph for the solver. From here on, `instance` lists its edges."""
        self.instance = with_decomposition(listed(self.instance, self.run), self.decomposition)
        weights = edge_weights(self.instance, weight, negative=negative)
        self.open_checkpoint(self.instance._tails, self.instance._heads, weights.scaled)
        if self._is_easy_for_a_named_method(graph_of(self.instance, weights)):
            # Reductions would often leave the method that was asked for nothing to do.
            self.run.preprocess, self.instance = False, replace(self.instance, _bags=None)
        return graph_of(self.instance, weights), weights

    def _is_easy_for_a_named_method(self, graph: Graph) -> bool:
        if self.run.method == "auto" or not self.run.preprocess or graph.n + graph.m > _EASY_SIZE:
            return False
        from bagwise._decomposition import sketch
        from bagwise._decomposition.costs import CostModel, Growth

        schedule = sketch(replace(graph, given=None), CostModel(Growth(4, 4, 8)), self.run)
        return schedule is not None and schedule.seconds < _EASY_SECONDS

    def open_checkpoint(self, *graph: Any) -> None:
        """Start or continue the run's checkpoint, if it has one. Labels play no part in it."""
        if self.run.checkpoint is not None:
            from bagwise._slicing.checkpoint import Checkpoint, fingerprint

            facts = [self.result.problem, self.question, self.n, self.instance._fixed_edges, graph]
            self.run.records = Checkpoint(self.run.checkpoint, fingerprint(facts))

    def labels(self, vertices: Sequence[int]) -> list[Hashable]:
        return list(map(self.instance._labels.__getitem__, vertices))

    @contextmanager
    def within_limits(self) -> Iterator[None]:
        """Leave the block quietly at a limit, and record which."""
        try:
            yield
        except LimitReached as reached:
            self.run.stats["limit"] = reached.limit
        except MemoryError:
            self.run.stats["limit"] = "memory"

    @property
    def stopped(self) -> bool:
        return "limit" in self.run.stats

    def decide(self, solve: Callable[[Incumbent], None]) -> list[int] | None:
        """Run a solver for which any solution is the answer."""
        best = Incumbent()
        with self.within_limits():
            solve(best)
        if best.value is None:
            self.result.status = "unknown" if self.stopped else "infeasible"
            return None
        self.result.status = "optimal"
        return best.items

    def optimize(
        self, objective: Objective, solve: Callable[[Weights, Incumbent], None]
    ) -> list[int] | None:
        """Run a minimizing solver, set the status and the bound, and return the best solution."""
        items = None
        while True:
            best = self.watched(objective)
            with self.within_limits():
                solve(objective.weights, best)
            if best.value is not None and (
                items is None or objective.cost(best.items) < objective.cost(items)
            ):
                items = best.items
            proved = best.proved or not self.stopped
            finer = objective.refined(items) if proved and items is not None else None
            if finer is None:
                break
            objective = finer
        if objective.weights.rounded:
            self.run.stats["precision"] = float(2 * objective.weights.error(objective.size))
        self.settle(proved, items is not None)
        if not proved:
            self.result.bound = objective.bound(best.bound)
        return items

    def watched(self, objective: Objective) -> Incumbent:
        """A new incumbent, which the progress reports follow."""
        best = Incumbent()
        self.run.standing = lambda: (objective.shown(best.value), objective.shown(best.bound))
        return best

    def settle(self, proved: bool, found: bool) -> None:
        if proved:
            self.result.status = "optimal" if found else "infeasible"
        else:
            self.result.status = "feasible" if found else "unknown"

    def report_edges(self, edges: Sequence[int], starts: Sequence[int] | None = None) -> None:
        """Give the result these edges, each from its start if there are starts."""
        instance = self.instance
        labels, tails, heads = instance._labels, instance._tails, instance._heads
        starts = [tails[e] for e in edges] if starts is None else starts
        ends = zip(edges, starts, strict=False)
        found: list[tuple[Any, ...]] = [
            (labels[u], labels[tails[e] + heads[e] - u]) for e, u in ends
        ]
        if (keys := instance._keys) is not None:
            found = [(*pair, keys[e]) for pair, e in zip(found, edges, strict=True)]
        self.result.edges = found

    def finish(self) -> Result:
        result, stats = self.result, self.run.stats
        if result.status in ("optimal", "infeasible"):
            result.bound = result.value
            stats.pop("limit", None)
            stats["method"] = stats["method"] or "trivial"
        else:
            stats["message"] = advice(self.run)
        return result


def advice(run: Run) -> str:
    """Why the run stopped, and what to try."""
    limit, width = run.stats["limit"], run.stats["width"]
    if limit == "interrupt":
        return "Interrupted before the answer was proved."
    tries = ["a sparser graph", "a narrower decomposition"]
    if limit == "width":
        cause = "The graph is too wide for an exact answer."
    elif limit == "time":
        cause = "Stopped at the time limit."
        tries.insert(0, "a longer time limit")
    else:
        cause = f"Stopped at the memory limit of {format_bytes(run.memory_limit)}."
        if run.stats.get("slicing") == "hopeless":
            cause += " Slicing the tables to fit it would take far too long."
        tries.insert(0, "a higher memory limit")
    if run.method != "auto":
        tries.insert(0, "the method auto")
    if not run.preprocess:
        tries.insert(0, "preprocessing")
    if width is not None:
        cause += f" The decomposition has width {width}; tables grow exponentially with that."
    return f"{cause} Try {', '.join(tries[:-1])} or {tries[-1]}."
