"""Runs a job: whole if it can, in slices for the sake of memory, an executor or a checkpoint."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from bagwise._engine.checkpoint import Checkpoint, fingerprint
from bagwise._engine.run import Run
from bagwise._engine.slicing.estimate import Estimator
from bagwise._engine.slicing.job import Job, Slice
from bagwise._engine.slicing.planning import Choices, to_fit, to_share
from bagwise._engine.slicing.workers import Elsewhere, Here
from bagwise._model.errors import LimitReached

# Slices aim this far below the estimated size at which memory ran out.
_MARGIN = 0.6
# Estimates can be ten times off, so slicing is hopeless only well beyond the time that is left.
_PATIENCE, _MOST_SECONDS = 10.0, 30 * 86400.0
# Tables as small as this are not what filled the memory.
_FEWEST_ROWS = 256


class Runner:
    def __init__(self, job: Job, run: Run, *, shared: bool) -> None:
        """Only a `shared` job goes to the run's executor and its checkpoint."""
        self._job, self._run, self._shared = job, run, shared
        self._workers = Elsewhere(run) if shared and run.executor is not None else Here(run)
        self._checkpoint: Checkpoint | None = run.records if shared else None
        self._primes: list[int | None] = []
        for prime in job.primes():
            run.check()
            self._primes.append(prime)
        self._queue: deque[Slice] = deque()
        self._answers: list[tuple[Slice, Any]] = []
        self._splits: dict[Choices, list[Choices] | None] = {}
        self._rows_that_fit = math.inf
        self._shares: dict[Slice, float] = {}
        self._done = 0.0
        graph = job.graph
        self._plan = self._checkpoint and fingerprint(
            [graph.n, graph.tails, graph.heads, graph.weights, job.identity()]
        )

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self._job, self._run)

    def answers(self, overflow: float | None = None) -> list[tuple[Slice, Any]]:
        """The answer of each slice, in an order that does not depend on the workers.

        `overflow` is the step at which the whole job has run out of memory already.
        """
        run, workers, outer = self._run, self._workers, self._run.window
        try:
            with run.phase("tables"):
                if overflow is not None:
                    self._learn((), overflow)
                self._queue_all(self._first_slices(), self._primes, 1.0)
                while self._queue or workers.busy:
                    run.window = (self._done, 0.0)
                    run.check(0.0)
                    while self._queue and not workers.full:
                        self._start(self._queue.popleft())
                    for piece, outcome in workers.finished() if workers.busy else ():
                        if outcome.overflow is None:
                            self._store(piece, answer=self._job.stored(outcome.answer))
                            self._accept(piece, outcome.answer)
                        else:
                            self._learn(piece.choices, outcome.overflow)
                            self._queue.appendleft(piece)
        finally:
            run.window = outer
            workers.abandon()
        return sorted(self._answers, key=lambda pair: (pair[0].choices, pair[0].prime or 0))

    def _first_slices(self) -> list[Choices]:
        if not (self._shared and self._job.is_worth_splitting()):
            return [()]
        if record := self._load("plan"):
            return _as_choices(record["slices"])
        resumable = self._checkpoint is not None
        slices = to_share(
            self._estimator, self._workers.count, len(self._primes), resumable, self._run
        )
        self._store("plan", slices=slices)
        return slices

    def _queue_all(self, slices: list[Choices], primes: Iterable[int | None], share: float) -> None:
        pieces = [Slice(choices, prime) for prime in primes for choices in slices]
        self._shares.update(dict.fromkeys(pieces, share / len(pieces)))
        self._queue.extendleft(reversed(pieces))

    def _start(self, piece: Slice) -> None:
        record = self._load(piece) or {}
        if "answer" in record:
            self._run.record_sum("slices_resumed", 1)
            self._accept(piece, record["answer"])
        elif "slices" in record:
            self._queue_all(_as_choices(record["slices"]), [piece.prime], self._shares.pop(piece))
        elif slices := self._split(piece):
            self._store(piece, slices=slices)
            self._queue_all(slices, [piece.prime], self._shares.pop(piece))
        else:
            self._run.window = (self._done, self._shares[piece] / self._workers.count)
            self._workers.submit(self._job, piece)

    def _accept(self, piece: Slice, answer: Any) -> None:
        self._answers.append((piece, answer))
        self._done += self._shares.pop(piece)
        self._run.record_sum("slices", 1)
        # Which slices of an executor end first is a matter of the clock.
        if self._workers.count == 1 or not self._run.repeatable:
            self._job = self._job.knowing(answer)

    def _learn(self, choices: Choices, step: float) -> None:
        """An overflow tells how many estimated rows the memory holds, whatever their bias."""
        rows = self._estimator.peak_until(dict(choices), step)
        self._rows_that_fit = min(self._rows_that_fit, _MARGIN * rows)
        self._splits.clear()
        if self._rows_that_fit < _FEWEST_ROWS:
            raise LimitReached("memory")

    def _split(self, piece: Slice) -> list[Choices] | None:
        """Smaller slices, if this one is not expected to fit."""
        choices, rows = piece.choices, self._rows_that_fit
        if math.isinf(rows) or self._estimator.of(dict(choices)).peak_rows <= rows:
            return None
        if choices not in self._splits:
            seconds = min(_PATIENCE * self._run.remaining(), _MOST_SECONDS) * self._workers.count
            seconds /= len(self._primes)
            self._splits[choices] = to_fit(self._estimator, choices, rows, seconds, self._run)
        if self._splits[choices] is None:
            self._run.stats["slicing"] = "hopeless"
            raise LimitReached("memory")
        return self._splits[choices]

    def _load(self, key: Any) -> dict[str, Any] | None:
        return self._checkpoint.load(self._plan, key) if self._checkpoint and self._plan else None

    def _store(self, key: Any, **fields: Any) -> None:
        if self._checkpoint and self._plan:
            self._checkpoint.store(self._plan, key, **fields)


def _as_choices(stored: list[list[tuple[int, bool]]]) -> list[Choices]:
    return [tuple((item, choice) for item, choice in choices) for choices in stored]
