"""From a command's settings to a problem, its graph and its arguments."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

from bagwise import _formats
from bagwise._cli import options
from bagwise._cli.process import Settings
from bagwise._errors import InputError
from bagwise._instance import Instance
from bagwise._labels import Numbering
from bagwise._output.text import SolutionFile
from bagwise._verify import VERTEX_SETS

PROBLEMS_OF = {
    "steiner": ("steiner_tree",),
    "tsp": ("traveling_salesman",),
    "hamilton": ("hamiltonian_cycle", "hamiltonian_path"),
    "path": ("longest_path", "k_path"),
    "cycle": ("longest_cycle", "k_cycle"),
    "fvs": VERTEX_SETS,
    "merge": ("merge_tours",),
    "count-cycles": ("count_hamiltonian_cycles",),
    "count-steiner": ("count_steiner_trees",),
}
"""A command's plain problem, and the one that an option turns it into."""

_WEIGHTED = ("steiner_tree", "traveling_salesman", "merge_tours", "longest_path", "longest_cycle")
_RIVALS = [
    ("terminals", "terminals_file"),
    ("weight", "unweighted"),
    ("at_most", "forest"),
]


def is_set(settings: Settings, name: str | None) -> bool:
    return settings.get(name or "") is not None and settings[name or ""] is not False


def problem_of(command: str, settings: Settings) -> str:
    """The function that a command runs. Options that do not go together are refused."""
    for option in options.EVERY_OWN:
        if is_set(settings, option.name) and option not in options.OWN[command]:
            raise InputError(f"{option.opts[-1]} is not an option of {command}")
    for rivals in _RIVALS:
        if all(is_set(settings, name) for name in rivals):
            first, second = (name.replace("_", "-") for name in rivals)
            raise InputError(f"--{first} and --{second} do not go together")
    if (is_set(settings, "source") or is_set(settings, "target")) and not settings["path"]:
        raise InputError("--source and --target need --path; a table's column is --source-column")
    return PROBLEMS_OF[command][any(is_set(settings, name) for name in ("path", "k", "forest"))]


def read_graph(settings: Settings, problem: str = "") -> Instance:
    names = ("format", "multigraph", "delimiter", "decimal", "encoding", "header")
    weight, encoding = settings["weight"], settings["encoding"]
    # For the two vertex problems, --weight speaks of the vertices.
    edge_weight = None if problem in VERTEX_SETS else weight
    instance = _formats.read(
        settings["file"],
        source=settings["source_column"],
        target=settings["target_column"],
        weight=False if settings["unweighted"] else edge_weight,
        **{name: settings[name] for name in names},
    )
    if (path := settings.get("vertex_weights")) is not None:
        given = _formats.read_vertex_weights(
            path, weight=weight, decimal=settings["decimal"], encoding=encoding
        )
        numbering = Numbering(instance)
        weights: list[Any] = [None] * len(instance._labels)
        for text, value in given.items():
            weights[numbering.number(numbering.restore(text), f"{path}:")] = value
        if missing := weights.count(None):
            warnings.warn(f"{path} leaves out {missing:,} vertices, which weigh 1", stacklevel=1)
        instance._vertex_data[weight or "weight"] = weights
    if (path := settings.get("coordinates")) is not None:
        xs, ys = (
            _formats.read_vertex_weights(path, vertex=1, weight=axis, encoding=encoding)
            for axis in "xy"
        )
        texts = map(str, instance._labels)
        instance._coordinates = [(xs[text], ys[text]) if text in xs else None for text in texts]
    if (path := settings.get("td")) is not None:
        instance._bags = _formats.read_decomposition(path)._numbered(instance)
    return instance


def _labels(numbering: Numbering, words: Iterable[str], role: str) -> list[Hashable]:
    labels = list(map(numbering.restore, words))
    numbering.numbers(labels, role)
    return labels


def terminals_of(instance: Instance, settings: Settings) -> list[Hashable] | None:
    """The terminals that the options give, if they do."""
    numbering = Numbering(instance)
    if (path := settings.get("terminals_file")) is not None:
        words = _formats.read_labels(
            path, settings["encoding"], known={*map(str, instance._labels)}
        )
        if not words:
            raise InputError(f"{path}: the file lists no terminals")
        return _labels(numbering, words, f"{path}: terminal")
    if (text := settings.get("terminals")) is None:
        return None
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    words = [word for row in rows for word in row if word.strip()]
    words = [word if numbering.find(word) is not None else word.strip() for word in words]
    return _labels(numbering, words, f"{settings['file']}: terminal")


def arguments_of(problem: str, instance: Instance, settings: Settings) -> dict[str, Any]:
    """The arguments of the problem's function."""
    numbering, weight = Numbering(instance), settings.get("weight")
    arguments: dict[str, Any] = {}
    if problem in _WEIGHTED:
        arguments["weight"] = None if settings["unweighted"] else weight or "weight"
    if problem in VERTEX_SETS:
        arguments["weight"] = weight or ("weight" if settings["vertex_weights"] else None)
    if "steiner" in problem:
        terminals = terminals_of(instance, settings)
        arguments["terminals"] = instance.terminals if terminals is None else terminals
    for name in ("source", "target"):
        if is_set(settings, name):
            [arguments[name]] = _labels(numbering, [settings[name]], name)
    for name in ("k", "at_most", "by_size"):
        if is_set(settings, name):
            arguments[name] = settings[name]
    if "tours" in settings:
        arguments["tours"] = [
            tour
            for path in settings["tours"]
            for tour in SolutionFile(_formats.read_text(path), path, numbering).vertex_lists()
        ]
    return arguments


def require_terminals(arguments: dict[str, Any], settings: Settings) -> None:
    if arguments.get("terminals", ()) is None:
        raise InputError(
            f"{settings['file']} has no terminals; give them with --terminals or --terminals-file"
        )
