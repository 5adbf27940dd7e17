"""A suite's results: a Markdown table as they come, a CSV file, and a plot."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any


class Report:
    def __init__(self, stem: Path) -> None:
        self.stem = stem
        self.rows: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.faults: list[str] = []
        self._widths: dict[str, int] = {}

    def row(self, cells: dict[str, Any]) -> None:
        self.rows.append(cells)
        self.show(cells)

    def show(self, cells: dict[str, Any]) -> None:
        """Print a row that is not for the CSV file. Other columns start another table."""
        texts = {name: _text(value) for name, value in cells.items()}
        if list(texts) != list(self._widths):
            self._widths = {
                name: max(len(name), len(text), 11 if name in ("status", "method") else 7)
                for name, text in texts.items()
            }
            print()
            self._print({name: name for name in texts})
            self._print({name: "-" * width for name, width in self._widths.items()})
        self._print(texts)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def fault(self, text: str) -> None:
        """A wrong answer, a crash or an overrun limit, which fails the run."""
        self.faults.append(text)

    def compare(self, times: dict[str, list[float | None]], limit: float) -> None:
        """Note how many instances each solver finished, and plot that against time."""
        solved = {
            name: sorted(t for t in column if t is not None and t <= limit)
            for name, column in times.items()
        }
        for name, column in solved.items():
            quick = sum(t <= 1 for t in column)
            share = f"{len(column)} of {len(times[name])}"
            self.note(f"{name}: {share} within {limit:g} s, {quick} within 1 s")
        try:
            from matplotlib.figure import Figure
        except ImportError:
            self.note("No plot: Matplotlib is not installed.")
            return
        figure = Figure(figsize=(7, 4.2), layout="constrained")
        axes = figure.subplots()
        for name, column in solved.items():
            seconds = [0.01, *(max(t, 0.01) for t in column), limit]
            axes.step(seconds, [*range(len(column) + 1), len(column)], where="post", label=name)
        axes.set(xscale="log", xlim=(0.01, limit), xlabel="seconds", ylabel="instances solved")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
        figure.savefig(self.stem.with_suffix(".png"), dpi=130)
        self.note(f"Plot: {self.stem.with_suffix('.png')}")

    def finish(self) -> None:
        if self.rows:
            columns = list(dict.fromkeys(name for row in self.rows for name in row))
            with self.stem.with_suffix(".csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, columns)
                writer.writeheader()
                writer.writerows(self.rows)
            self.note(f"Table: {self.stem.with_suffix('.csv')}")
        print("", *self.notes, *(f"FAULT: {fault}" for fault in self.faults), sep="\n")

    def _print(self, texts: dict[str, str]) -> None:
        cells = (text.rjust(self._widths[name]) for name, text in texts.items())
        print("|", " | ".join(cells), "|", flush=True)


def _text(value: Any) -> str:
    if value is None or value == "":
        return "-"
    if isinstance(value, float):
        return f"{value:.2f}"
    text = str(value)
    return f"{len(text)} digits" if isinstance(value, int) and len(text) > 18 else text
