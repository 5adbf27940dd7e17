"""From a command's settings to a problem's graph and its arguments."""

from __future__ import annotations

import csv
import os
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

from bagwise._api.problem import PRIZES, TERMINALS, VERTEX_WEIGHTS, Problem
from bagwise._cli.options import MAPS
from bagwise._cli.problems import is_set
from bagwise._cli.process import Settings
from bagwise._formats import reading, side_files
from bagwise._formats.convert import as_instance
from bagwise._formats.decomposition import read_decomposition
from bagwise._formats.maps.public import is_map, street_network
from bagwise._model.errors import InputError
from bagwise._model.instance import Instance
from bagwise._model.labels import Numbering
from bagwise._model.weights import own_name
from bagwise._output.text import SolutionFile

_FOR_FILES = (
    "format",
    "multigraph",
    "delimiter",
    "decimal",
    "encoding",
    "header",
    "sheet",
    "metric",
    "directed",
    "undirected",
)
_SOURCES = ("sources", "sources_file", "source")
"""The options that may name a map layer of sources instead of vertices."""


def _is_layer(settings: Settings, name: str) -> bool:
    return (
        name in _SOURCES
        and is_set(settings, name)
        and is_map(settings["file"])
        and is_map(settings[name])
    )


def _read_map(settings: Settings, weight: str | None) -> Instance:
    for name in "source_column", "target_column", "format", "sheet", "metric", "directed":
        if is_set(settings, name):
            raise InputError(f"--{name.replace('_', '-')} is not an option for a map layer")
    options = {name: settings[name] for o in MAPS if is_set(settings, name := o.name or "")}
    sources = next((settings[name] for name in _SOURCES if _is_layer(settings, name)), None)
    return street_network(settings["file"], sources=sources, weight=weight, **options)


def read_graph(settings: Settings, problem: Problem | None = None) -> Instance:
    weight, encoding = settings["weight"], settings["encoding"]
    edge_weight = None if problem and problem.weighs == "vertices" else weight
    instance: Instance
    if is_map(settings["file"]):
        instance = _read_map(settings, edge_weight)
    elif given := [option.opts[0] for option in MAPS if is_set(settings, option.name or "")]:
        raise InputError(f"{given[0]} needs streets in a .gpkg, .geojson, .shp or zipped .shp file")
    else:
        instance = reading.read(
            settings["file"],
            source=settings["source_column"],
            target=settings["target_column"],
            weight=False if settings["unweighted"] else edge_weight,
            **{name: settings[name] for name in _FOR_FILES},
        )
    as_instance(instance, directed=bool(problem and problem.directed))  # It refuses directions.
    if (path := settings.get("vertex_weights")) is not None:
        weights = _table(path, instance, settings, weight, "weight")
        if missing := weights.count(None):
            warnings.warn(f"{path} leaves out {missing:,} vertices, which weigh 1", stacklevel=1)
        instance._vertex_data[weight or "weight"] = [1 if w is None else w for w in weights]
    if (path := settings.get("coordinates")) is not None:
        side_files.read_places(path, instance, encoding)
    if (path := settings.get("td")) is not None:
        instance._bags = read_decomposition(path)._numbered(instance)
    return instance


def _table(path: str, instance: Instance, settings: Settings, column: Any, noun: str) -> list[Any]:
    """The number that a table has for each vertex, or None."""
    given = side_files.read_vertex_weights(
        path, weight=column, decimal=settings["decimal"], encoding=settings["encoding"], noun=noun
    )
    values: list[Any] = [None] * len(instance._labels)
    vertices = Numbering(instance).numbers(given, f"{path}:", written=True)
    for (text, value), v in zip(given.items(), vertices, strict=True):
        if values[v] not in (None, value):
            raise InputError(f"{path}: vertex {text!r} is given a second, different {noun}")
        values[v] = value
    return values


def _prizes(instance: Instance, settings: Settings) -> Any:
    path, data = settings["prizes"], instance._vertex_data
    if not os.path.exists(path) and (own_name(instance, path, data) in data or instance._sites):
        return path
    prizes = _table(path, instance, settings, settings["prize_column"], "prize")
    return {label: p for label, p in zip(instance._labels, prizes, strict=True) if p is not None}


def _labels(numbering: Numbering, words: Iterable[str], role: str) -> list[Hashable]:
    return [numbering.labels[v] for v in numbering.numbers(words, role, written=True)]


def vertices_of(name: str, numbering: Numbering, settings: Settings) -> list[Hashable] | None:
    """The list that the options `--NAME` or `--NAME-file` give, if they do."""
    role = "leaf" if name == "leaves" else name.removesuffix("s")
    if (path := settings.get(f"{name}_file")) is not None:
        words = side_files.read_labels(path, settings["encoding"], known=numbering, role=role)
        if not words:
            raise InputError(f"{path}: the file lists no {name}")
        return _labels(numbering, words, f"{path}: {role}")
    if (text := settings.get(name)) is None:
        return None
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    words = [word for row in rows for word in row if word.strip()]
    words = [word if numbering.find(word) is not None else word.strip() for word in words]
    if not words:
        raise InputError(f"--{name} names no vertex")
    return _labels(numbering, words, f"{settings['file']}: {role}")


def arguments_of(problem: Problem, instance: Instance, settings: Settings) -> dict[str, Any]:
    """The arguments of the problem's function."""
    numbering, weight = Numbering(instance), settings.get("weight")
    arguments: dict[str, Any] = {}
    if problem.weighs == "edges":
        # A map's cost per metre has gone into its weights already.
        own = weight if instance._gaps is None else None
        arguments["weight"] = None if settings["unweighted"] else own or "weight"
    if problem.weighs == "vertices":
        weighted = problem.needs_weights or settings["vertex_weights"]
        arguments["weight"] = weight or ("weight" if weighted else None)
    if TERMINALS[0] in problem.options:
        arguments["terminals"] = instance.terminals
    if PRIZES[0] in problem.options:
        arguments["terminals"] = (instance._sites is None and instance.terminals) or []
        if is_set(settings, "prizes"):
            arguments["prizes"] = _prizes(instance, settings)
        elif is_set(settings, "prize_column"):
            raise InputError("--prize-column needs --prizes")
    for option in problem.options:
        name = option.name
        if option in (*PRIZES, VERTEX_WEIGHTS) or not is_set(settings, name):
            continue
        if _is_layer(settings, name):
            arguments[option.argument] = (
                instance.sources if name != "source" else _only_source(instance, settings)
            )
        elif option.takes in ("vertices", "vertex file"):
            arguments[option.argument] = vertices_of(option.argument, numbering, settings)
        elif option.takes == "vertex":
            [arguments[name]] = _labels(numbering, [settings[name]], name)
        elif option.takes == "tours":
            files = (SolutionFile(side_files.read_text(p), p, numbering) for p in settings[name])
            arguments[name] = [tour for file in files for tour in file.vertex_lists()]
        else:
            arguments[option.argument] = not option.denies and settings[name]
    return arguments


def _only_source(instance: Instance, settings: Settings) -> Hashable:
    if len(sources := instance.sources or []) != 1:
        raise InputError(f"{settings['source']}: --source needs a layer with just one place")
    return sources[0]


def require_terminals(arguments: dict[str, Any], settings: Settings) -> None:
    if arguments.get("terminals", ()) is None:
        ways = "--sites" if is_map(settings["file"]) else "--terminals or --terminals-file"
        raise InputError(f"{settings['file']} has no terminals; give them with {ways}")
