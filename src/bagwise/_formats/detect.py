"""Recognizes a format by how the file starts."""

from __future__ import annotations

import re
from itertools import islice

from bagwise._formats import graph6, pace, steinlib, tsplib
from bagwise._formats.lines import Lines
from bagwise._formats.source import Source

_PROBLEMS = "|".join(sorted({*pace.KINDS, *pace.DIRECTED_KINDS, "cnf"}))
# A mark anywhere near the start counts, so that a damaged file is not taken for an edge list.
_MARKS = {
    "graphml": r"\A<(?:\?xml|!|(?:\w+:)?graphml\b)",
    "gml": r"^(?:(?:creator|version)\s.*)?graph\s*(?:\[|\Z)",
    "stp": rf"\A{steinlib.MAGIC}|^section\s+(?:graph|terminals)$|\Asection(?:\s+\w+)?\Z"
    r"|\Asection\s+comments?$",
    "td": r"\As\s+td(?:\s+\d+){3}$",
    "gr": rf"^p\s+(?:{_PROBLEMS})(?:[ \t]+\S+){{2}}$|\Ap\s+(?:tw|edge)\b"
    r"|\A(?:e \d+ \d+(?: \d+)?(?:\n|\Z)){3,}\Z",
    "tsplib": r"^(?:node_coord|edge_weight|edge_data|tour)_section\b|^dimension\s*:\s*\d+$"
    rf"|^type\s*:\s*(?:a?tsp|hcp|tour)\b|\A(?:(?:{tsplib.KEYWORDS})\s*:.*(?:\n|\Z))+\Z",
}
_UNSUPPORTED = {
    "Matrix Market": r"%%MatrixMarket",
    "Pajek": r"\*(?:vertices|network)\b",
    "Graphviz DOT": r"(?:strict\s+)?(?:di)?graph\b[^\n\[,;]*\s*\{\s*(?!['}])",
    "JSON": r"[\[{]\s*(?:[\[{]|\"[^\"\n]*\"\s*:)",
    "HTML or other XML": r"<(?:html|gexf|svg)\b",
    "a Git LFS pointer": r"version https://git-lfs",
}


def _start(source: Source, comments: str) -> list[str]:
    lines = Lines(source, comments)
    return [lines.text[:2000] for _ in islice(iter(lines.next_line, None), 30)]


def detect(source: Source) -> str:
    start = "\n".join(_start(source, ""))
    if not start:
        raise source.error(None, "the file is empty")
    for name, mark in _UNSUPPORTED.items():
        if re.match(mark, start, re.IGNORECASE):
            raise source.error(None, f"the file is {name}, which bagwise does not read")
    if _is_graph6(source):
        return "graph6"
    uncommented = "\n".join(_start(source, pace.COMMENTS))
    for name, mark in _MARKS.items():
        if re.search(mark, uncommented, re.IGNORECASE | re.MULTILINE):
            return name
    return "edgelist"


def has_dictionaries(source: Source) -> bool:
    return all(re.match(r"\S+\s+\S+\s+\{['}]", line) for line in _start(source, "#")[:1] or [""])


def _is_graph6(source: Source) -> bool:
    lines = Lines(source)
    found = [graph6.LINE.fullmatch(lines.text) for _ in islice(iter(lines.next_line, None), 3)]
    if not found or not found[0]:
        return False
    # The bar is one of its characters, but also a delimiter.
    whole = found[0][1] or found[0][2] or graph6.is_whole(found[0][3])
    return bool(
        found[0][1] or (all(found) and (whole or (len(found) == 1 and "|" not in lines.text)))
    )
