"""What the name of a column says about its content."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SOURCES = _words(
    "source src from start begin origin orig tail upstream parent von de desde da van quelle "
    "origine origen depart"
)
_TARGETS = _words(
    "target tgt trg dst dest to end destination sink head downstream child nach bis vers hasta "
    "naar ziel destino arrivee"
)
_VERTICES = _words(
    "node nodes vertex vertices terminal terminals label labels name id city point station site "
    "junction bus place location endpoint knoten noeud nodo"
)
_WEIGHTS = _words(
    "weight weights wt w length len cost costs distance dist price time duration minutes seconds "
    "km m meters metres miles mi ft feet value gewicht lange laenge kosten entfernung distanz "
    "poids longueur cout peso longitud costo coste distancia lunghezza lengte afstand"
)
_IDENTIFIERS = _words("id fid osmid objectid key index idx no nr number row unnamed edge segment")
_SHORT_PAIRS = (("u", "v"), ("i", "j"), ("de", "a"), ("da", "a"))
_SUFFIXES = (("1", "2"), ("0", "1"), ("a", "b"), ("u", "v"), ("i", "j"))


def words_of(name: str) -> list[str]:
    """In lower case and without accents: "FromNode_2" has the words from, node and 2."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", name[:80]) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def _rest(words: list[str], side: frozenset[str]) -> list[str] | None:
    """What a name says beside its side and "node", if it names that side."""
    # Headers in one letter case lose the joint of "FromNode".
    joined = re.fullmatch(f"({'|'.join(sorted(side))})(?:node|vertex|id)+", "".join(words))
    if joined:
        return []
    at = next((i for i, word in enumerate(words) if word in side), None)
    if at is None:
        return None
    return [word for word in words[:at] + words[at + 1 :] if word not in _VERTICES]


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The two columns that are named as an edge's ends, the most plainly named first."""
    words = [words_of(name) for name in names[:200]]
    sources = [(i, rest) for i, w in enumerate(words) if (rest := _rest(w, _SOURCES)) is not None]
    targets = [(i, rest) for i, w in enumerate(words) if (rest := _rest(w, _TARGETS)) is not None]
    # Sharing a rest, "from city" and "to city" are a pair, and "start x" and "end date" are not.
    pairs = [
        (2 * len(rest), i, j)
        for i, rest in sources
        for j, other in targets
        if i < j and rest == other
    ] or [(0, i, j) for i, rest in sources for j, other in targets if i > j and rest == other == []]
    stems = [(i, w) for i, w in enumerate(words) if len(w) > 1 and _VERTICES.issuperset(w[:-1])]
    pairs += [
        (1, i, j)
        for i, first in stems
        for j, second in stems
        if first[:-1] == second[:-1] and (first[-1], second[-1]) in _SUFFIXES
    ]
    pairs += [
        (0, i, i + 1)
        for i in range(len(words) - 1)
        if (*words[i], *words[i + 1]) in _SHORT_PAIRS and words[i] and words[i + 1]
    ]
    return min(pairs)[1:] if pairs else None


def is_weight(name: str) -> bool:
    return not _WEIGHTS.isdisjoint(words_of(name)) and not is_identifier(name)


def is_vertex(name: str) -> bool:
    words = words_of(name)
    return bool(words) and _VERTICES.issuperset(words)


def is_identifier(name: str) -> bool:
    """Whether the column numbers the rows. Data frames leave that one without a name."""
    words = words_of(name)
    return not words or words[-1] in _IDENTIFIERS or words[0] in ("id", "unnamed")
