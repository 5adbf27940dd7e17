"""Reading files: a module for each format."""

from __future__ import annotations

import re

from bagwise._formats import pace, steinlib, tsplib
from bagwise._formats.edges import settle_repeats
from bagwise._formats.lines import Lines
from bagwise._formats.source import File, Source, opened
from bagwise._instance import Instance
from bagwise._tree_decomposition import TreeDecomposition

FORMATS = (
    "stp",
    "gr",
    "dimacs",
    "tsplib",
    "graph6",
    "sparse6",
    "graphml",
    "gml",
    "edgelist",
    "csv",
    "tsv",
)


def _edge_list(source: Source) -> Instance:
    lines = Lines(source)
    index: dict[str, int] = {}
    tails, heads, weights = [], [], []
    for _ in lines:
        words = lines.text.replace(",", " ").split()
        if words[:2] == ["source", "target"]:
            continue
        if len(words) not in (2, 3):
            raise lines.unexpected("an edge")
        tails.append(index.setdefault(words[0], len(index)))
        heads.append(index.setdefault(words[1], len(index)))
        weights += [lines.real(word, "a weight") for word in words[2:]]
    return Instance(list(index), tails, heads, {"weight": weights} if weights else {})


def read(
    path: File,
    *,
    format: str | None = None,
    multigraph: bool = False,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> Instance:
    with opened(path, encoding) as text:
        lines = Lines(text, pace.COMMENTS)
        next(lines, None)
        if re.match(r"(?i)33d32945|section\s", lines.text):
            instance = steinlib.read(text)
        elif re.match(r"(?i)p\s+\w+\s+\d", lines.text):
            instance = pace.read_graph(text)
        elif re.match(rf"(?i)({tsplib.KEYWORDS})\s*:", lines.text):
            instance = tsplib.read(text)
        else:
            instance = _edge_list(text)
        instance._name = text.name
        return settle_repeats(instance, multigraph, text.name)


def read_tour(path: File) -> list[int]:
    with opened(path) as text:
        return tsplib.read_tours(text)[0]


def read_decomposition(path: File) -> TreeDecomposition:
    with opened(path) as text:
        return TreeDecomposition._from_file(*pace.read_bags(Lines(text)), text.name)


def read_text(path: File, encoding: str | None = None) -> str:
    with opened(path, encoding) as text:
        return text.text()


def read_labels(path: File, encoding: str | None = None) -> list[str]:
    return [line.strip() for line in read_text(path, encoding).split("\n") if line.strip()]


def read_vertex_weights(path: File, *, encoding: str | None = None) -> dict[str, int | float]:
    with opened(path, encoding) as text:
        lines = Lines(text)
        return {words[0]: lines.real(words[-1], "a weight") for words in lines}
