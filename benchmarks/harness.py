"""What every suite shares: running a solver, judging its answer, and choosing instances."""

from __future__ import annotations

import csv
import json
import os
import signal
import subprocess
import sys
from argparse import Namespace
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks.report import Report

HERE = Path(__file__).parent
MEGABYTE = 2**20
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class UsageError(Exception):
    pass


@dataclass
class Outcome:
    """One process. `answer` is the JSON object that it printed, if any."""

    code: int
    seconds: float
    megabytes: float
    limit: float
    answer: dict[str, Any] = field(default_factory=dict)
    message: str = ""

    @property
    def status(self) -> str:
        if self.code == -signal.SIGKILL:
            return "killed"
        return str(self.answer.get("status", {0: "done", 2: "refused"}.get(self.code, "failed")))

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "infeasible") and self.seconds <= self.limit

    @property
    def time(self) -> float | None:
        """The seconds of a run that solved its instance."""
        return self.seconds if self.solved else None

    @property
    def value(self) -> Any:
        return _number(self.answer.get("value"))

    @property
    def bound(self) -> Any:
        return _number(self.answer.get("bound"))

    def stat(self, name: str) -> Any:
        return self.answer.get("stats", {}).get(name)

    def columns(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "seconds": self.seconds,
            "MB": round(self.megabytes),
            "width": self.stat("width"),
            "method": self.stat("method"),
        }


def _number(value: Any) -> Any:
    if isinstance(value, str):
        return Fraction(value) if "/" in value else int(value)
    return value


class Bench:
    """One run of one suite."""

    def __init__(self, options: Namespace, scratch: Path, report: Report) -> None:
        self.options, self.scratch, self.report = options, scratch, report
        self.limit: float = options.time_limit
        self.pairs: list[tuple[Outcome, Outcome]] = []
        """Each run beside the baseline's."""

    def report_baseline(self) -> None:
        both = [pair for pair in self.pairs if all(run.solved for run in pair)]
        for side, name in enumerate(["this build", "the baseline"] if self.pairs else []):
            solved = sum(pair[side].solved for pair in self.pairs)
            seconds = sum(pair[side].seconds for pair in both)
            self.report.note(
                f"{name} proves {solved}; the {len(both)} that both prove take it {seconds:.2f} s"
            )

    def solve(
        self, *arguments: object, threads: int = 1, memory: str | None = None, cap: int = 0
    ) -> Outcome:
        """Run a `bagwise` command. `cap` bounds the address space of its process, in bytes."""
        command = [*arguments, "--json", "--quiet", "--threads", threads]
        command += ["--time-limit", self.limit]
        if memory := memory or self.options.memory_limit:
            command += ["--memory-limit", memory]
        # With a baseline, the two take turns at going first.
        builds = [_bagwise(sys.executable)]
        builds += [_bagwise(self.options.baseline)] if self.options.baseline else []
        turn = -1 if len(self.pairs) % 2 else 1
        runs = [self._launch([*b, *command], 1.5 * self.limit + 5, cap) for b in builds[::turn]]
        outcome, *baseline = runs[::turn]
        self.pairs += [(outcome, other) for other in baseline]
        label = " ".join(a.name if isinstance(a, Path) else str(a) for a in arguments[:7])
        if outcome.seconds > 1.1 * self.limit + 1:
            self.report.fault(f"{label}: took {outcome.seconds:.1f} s of {self.limit:g} s")
        if outcome.code not in (0, 2, 3):
            self.report.fault(f"{label}: exit code {outcome.code}: {outcome.message}")
        return outcome

    def checked(
        self, name: str, expected: object, *arguments: object, maximize: bool = False, **how: Any
    ) -> Outcome:
        """Solve, and hold the value and the bound against `expected`.

        That is the optimum, "feasible" or "infeasible", or empty if unknown.
        """
        outcome = self.solve(*arguments, **how)
        if outcome.status == "refused":
            self.report.fault(f"{name}: {outcome.message}")
        elif contradicts(outcome, expected, maximize):
            found = f"{outcome.status}, value {outcome.value}, bound {outcome.bound}"
            self.report.fault(f"{name}: WRONG: expected {expected}, but {found}")
        return outcome

    def verified_value(self, *arguments: object) -> int | None:
        """The value that `bagwise verify` finds for a solution, or None if it is invalid."""
        command = [str(part) for part in (*_bagwise(sys.executable), "verify", *arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        return None if done.returncode else int(done.stdout.split()[-1])

    def peer(
        self, name: str, *arguments: object, expected: object = None, python: str | None = None
    ) -> Outcome | None:
        """Run a function of peers.py, or nothing without `--peer-python`."""
        if (python := python or self.options.peer_python) is None:
            return None
        limit = self.options.peer_time_limit or self.limit
        outcome = self._launch([python, HERE / "peers.py", name, *arguments], limit, 0)
        outcome.limit = limit
        if outcome.status == "failed":
            self.report.note(f"{name} failed on {arguments[0]}: {outcome.message}")
        elif contradicts(outcome, expected, maximize=False):
            self.report.note(f"{name} gave {outcome.value} on {arguments[0]}, not {expected}")
            outcome.answer["status"] = "wrong"
        return outcome

    def method_options(self) -> list[str]:
        alone = ["--no-preprocess"] if self.options.no_preprocess else []
        return ["--method", self.options.method, *alone]

    def sizes(self, *default: int) -> list[int]:
        return list(self.options.sizes or default)

    def folder(self, name: str) -> Path:
        """The subfolder of `--data` with that name, or else `--data` itself."""
        data: Path | None = self.options.data
        if data is None or not data.is_dir():
            raise UsageError("this suite needs --data with a folder of instances")
        return data / name if (data / name).is_dir() else data

    def instances(self, name: str, pattern: str = "*.*") -> list[tuple[Path, dict[str, str]]]:
        """The chosen instances of a folder, each with its row of expected.csv if there is one."""
        folder, options = self.folder(name), self.options
        if (folder / "expected.csv").exists():
            rows = read_rows(folder / "expected.csv")
            found = [(folder / row.get("file", row.get("name", "")), row) for row in rows]
        else:
            found = [(path, {}) for path in sorted(folder.glob(pattern)) if path.is_file()]
        found = [
            (path, row)
            for path, row in found
            if (not options.only or any(part in path.name for part in options.only))
            and options.min_width <= width_of(row) <= options.max_width
        ]
        if not found:
            raise UsageError(f"no instance in {folder} passes the filters")
        return found[:: options.every]

    def _launch(self, command: list[object], deadline: float, cap: int) -> Outcome:
        report = self.scratch / "usage"
        launcher = [sys.executable, "-IS", HERE / "launch.py", report, deadline, cap]
        done = subprocess.run(
            [str(part) for part in (*launcher, *command)],
            capture_output=True,
            text=True,
            env=os.environ | _ONE_THREAD,
            stdin=subprocess.DEVNULL,
        )
        message = done.stderr.strip().rpartition("\n")[2]
        if done.returncode:
            raise UsageError(f"cannot run {command[0]}: {message}")
        code, seconds, peak = report.read_text().split()
        try:
            answer = json.loads(done.stdout.strip().rpartition("\n")[2])
        except ValueError:
            answer = {}
        return Outcome(int(code), float(seconds), int(peak) / MEGABYTE, self.limit, answer, message)


def _bagwise(python: str) -> list[object]:
    script = Path(python).with_name("bagwise")
    return [script] if script.exists() else [python, "-m", "bagwise"]


def contradicts(outcome: Outcome, expected: object, maximize: bool) -> bool:
    if expected is None or expected == "":
        return False
    if expected == "infeasible":
        return outcome.value is not None
    if outcome.status == "infeasible" or expected == "feasible":
        return outcome.status == "infeasible"
    # An optimum with decimals is known to a relative 1e-6.
    optimum = float(text) if "." in (text := str(expected)) else int(text)
    error = 1e-6 * abs(optimum) if isinstance(optimum, float) else 0
    value, bound = outcome.value, outcome.bound
    if outcome.status == "optimal" and abs(value - optimum) > error:
        return True
    low, high = (value, bound) if maximize else (bound, value)
    return (low is not None and low > optimum + error) or (
        high is not None and high < optimum - error
    )


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def width_of(row: dict[str, str]) -> int:
    return int(row.get("kernel_width") or row.get("width") or 0)


def recorded_times(row: dict[str, str]) -> dict[str, float | None]:
    """The times of other solvers that expected.csv holds. An empty one is a time-out."""
    return {
        f"{key.removesuffix('_s')} (recorded)": float(text) if text else None
        for key, text in row.items()
        if key.endswith("_s")
    }


def peer_time(name: str, outcome: Outcome | None) -> dict[str, float | None]:
    return {} if outcome is None else {name: outcome.time}


def ratio(a: float | None, b: float | None) -> float | None:
    return None if a is None or not b else a / b


def percent_above(value: float | None, base: float | None) -> float | None:
    share = ratio(value, base)
    return None if share is None else 100 * (share - 1)
