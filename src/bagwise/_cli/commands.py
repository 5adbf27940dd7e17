"""The commands: their arguments and their help. What they do is imported when they run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any

from click import Argument, Command, Group, IntRange, Parameter, version_option

from bagwise import __version__
from bagwise._cli import options
from bagwise._cli.options import switch, value

_FILE = Argument(["file"])


def _dispatch(module: str, **settings: Any) -> Any:
    return import_module(f"bagwise._cli.{module}").run(settings)


def _command(
    name: str, module: str, params: Sequence[Parameter], help: str, example: str, **fixed: Any
) -> Command:
    callback = partial(_dispatch, module, **fixed)
    text = f"{help}\n\n\b\nExample:\n  bagwise {example}"
    return Command(name, callback=callback, params=list(params), help=text)


def _solver(problem: str, help: str, example: str, *arguments: Parameter) -> Command:
    params = [
        *(_FILE, *arguments, *options.OWN[problem]),
        *(options.OUTPUT, options.JSON, *([] if "count" in problem else options.PLOT)),
        *(options.QUIET, *options.LIMITS, *options.METHOD, options.TD, *options.SLICES),
        *options.READING,
    ]
    name = problem.removeprefix("count-")
    return _command(name, "solve", params, help, example, command=problem)


_COUNT = Group(
    "count",
    [
        _solver("count-cycles", "Count the Hamiltonian cycles.", "count cycles grid.gr"),
        _solver(
            "count-steiner",
            "Count the subtrees that contain the terminals.",
            "count steiner grid.gr --terminals 1,8,57,64 --by-size",
        ),
    ],
    help="Count cycles or trees exactly.\n\n\b\nExample:\n  bagwise count cycles grid.gr",
)

_COMMANDS = [
    _solver(
        "steiner",
        "Find the lightest tree that connects the terminals.",
        "steiner pipes.csv --terminals plant,school,clinic --plot tree.png",
    ),
    _solver(
        "tsp",
        "Find the cheapest cycle through all vertices.",
        "tsp berlin52.tsp --time-limit 30 --output best.tour",
    ),
    _solver(
        "hamilton",
        "Find a cycle or a path through all vertices.",
        "hamilton board.gr --path --source 1",
    ),
    _solver("path", "Find the longest path, or one of K vertices.", "path roads.csv -k 12"),
    _solver(
        "cycle",
        "Find the longest cycle, or one of at least K vertices.",
        "cycle roads.csv --weight length",
    ),
    _solver(
        "fvs",
        "Find the fewest vertices whose removal leaves no cycle.",
        "fvs circuit.graph --at-most 20",
    ),
    _solver(
        "merge",
        "Find the best tour in the union of some tours.",
        "merge a280.tsp first.tour second.tour third.tour",
        Argument(["tours"], nargs=-1, required=True, metavar="TOUR..."),
    ),
    _COUNT,
    _command(
        "decompose",
        "decompose",
        [
            *(_FILE, switch("--path", "Find a path decomposition.")),
            *(options.OUTPUT, options.JSON, options.QUIET, *options.LIMITS, *options.READING),
        ],
        "Find a narrow tree decomposition, in PACE's format.",
        "decompose roads.gr --output roads.td",
    ),
    _command(
        "info",
        "info",
        [
            *(_FILE, *options.TERMINALS, options.OUTPUT, options.JSON),
            *(options.QUIET, *options.LIMITS, options.TD, *options.READING),
        ],
        "Report size, width, and estimated time and memory.",
        "info pipes.csv --terminals plant,school,clinic",
    ),
    _command(
        "verify",
        "check",
        [
            *(Argument(["problem"]), Argument(["file"], metavar="INSTANCE")),
            Argument(["solution"]),
            *(option for option in options.EVERY_OWN if option is not options.BY_SIZE),
            *options.READING,
        ],
        "Check a solution and its value, but not its optimality.\n\n"
        "PROBLEM is the command that solved it: steiner, tsp, hamilton, path, cycle, fvs or merge. "
        "SOLUTION is that command's output. For any but JSON, repeat its options.",
        "verify steiner pipes.csv tree.txt --terminals plant,school,clinic",
    ),
    _command(
        "batch",
        "batch",
        [
            Argument(["problem"]),
            Argument(["files"], nargs=-1, required=True, metavar="FILE..."),
            value("-j --jobs", "N", "How many files to solve at once.", type=IntRange(min=1)),
            *(*options.EVERY_OWN, options.OUTPUT, options.QUIET, *options.LIMITS),
            *(*options.METHOD, *options.SLICES, *options.READING),
        ],
        "Solve many files, and print a JSON line for each.\n\n"
        "PROBLEM is steiner, tsp, hamilton, path, cycle, fvs, count-cycles or count-steiner. "
        "Each file has a process and the limits to itself.",
        "batch steiner instances/*.stp --time-limit 30 --jobs 4 --output results.jsonl",
    ),
]


class _InOrder(Group):
    def list_commands(self, ctx: object) -> list[str]:
        return list(self.commands)


bagwise = version_option(__version__, message="bagwise %(version)s")(
    _InOrder(
        "bagwise",
        _COMMANDS,
        help="Exact solvers for connectivity problems on graphs of small treewidth.\n\n"
        "The exit code is 0 for a proved answer, 3 at a limit, 2 for bad input, and 1 if a "
        "solution fails to verify. A FILE of - is standard input.\n\n"
        "\b\nExample:\n  bagwise steiner pipes.csv --terminals plant,school,clinic",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
)
