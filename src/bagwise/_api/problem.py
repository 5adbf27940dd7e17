"""The record of a problem: all that the code outside its family knows of it."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal, NamedTuple

from bagwise._api.registry import HOMES, PROBLEMS
from bagwise._api.witness import Witness
from bagwise._engine.decomposition.costs import CostModel
from bagwise._engine.options import RunOptions
from bagwise._formats.decomposition import TreeDecomposition
from bagwise._model.answer import Kind
from bagwise._model.errors import InputError


class Options(RunOptions, total=False):
    decomposition: TreeDecomposition | None


class Option(NamedTuple):
    """What a command line says to give the function the argument of the same name."""

    flag: str
    """With dashes an option; without, an argument that follows the graph's file."""
    takes: Literal[
        "nothing", "text", "number", "whole", "vertex", "vertices", "vertex file", "table", "tours"
    ]
    metavar: str = ""
    help: str = ""
    denies: str = ""
    """The argument that it sets to False instead."""

    @property
    def name(self) -> str:
        return self.flag.lstrip("-").replace("-", "_")

    @property
    def argument(self) -> str:
        """The one that it sets. A list of vertices may come in a file, too."""
        return self.denies or self.name.removesuffix("_file")


def vertex_list(name: str, help: str) -> tuple[Option, Option]:
    """The two ways to give a list of vertices."""
    return (
        Option(f"--{name}", "vertices", "A,B,C", help),
        Option(f"--{name}-file", "vertex file", "FILE", "The same from a file, one on each line."),
    )


TERMINALS = vertex_list("terminals", "The vertices to connect. By default the file's own.")
ENDS = (
    Option("--source", "vertex", "S", "Where it starts."),
    Option("--target", "vertex", "T", "Where it ends."),
)
AS_PATH = Option("--path", "nothing", help="A path instead of a cycle.")
SKIP_UNREACHABLE = Option("--skip-unreachable", "nothing", help="Leave out those that are cut off.")
VERTEX_WEIGHTS = Option(
    "--vertex-weights", "table", "FILE", "A vertex and its weight on each line."
)
PRIZES = (
    Option("--prizes", "table", "FILE", "A vertex and its prize on each line, or an attribute."),
    Option("--prize-column", "text", "COLUMN", "The column of that table with the prizes."),
)


class Problem(NamedTuple):
    name: str
    """That of its public function."""
    solve: Callable[..., None]
    """Takes a `Call` and the function's arguments, and fills in the call's result."""
    kind: Kind
    check: Callable[[Witness], Any]
    """Returns the value of a witness, or raises `VerificationError`."""
    weighs: Literal["edges", "vertices"] | None = None
    """What the argument `weight` speaks of, if there is one."""
    needs_weights: bool = False
    """Whether vertices have the attribute "weight" for their weights unless another is named."""
    directed: bool = False
    """Whether it takes directed graphs, and follows their arcs."""
    methods: tuple[str, ...] = ("rank", "plain")
    bound: int | None = None
    """One that holds for every graph."""
    help: str = ""
    example: str = ""
    options: tuple[Option, ...] = ()
    switch: Option | None = None
    """Chooses this problem instead of its command's first, which has the help and the example."""
    costs: tuple[str, Callable[[list[int]], CostModel]] | None = None
    """For `bagwise info`: a title, and what the tables cost with given terminals."""


def record(name: str) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise InputError(f"unknown problem {name!r}")
    problem: Problem = getattr(import_module(f"bagwise.{HOMES[name]}"), name.upper())
    return problem
