"""A cursor over the lines of formats that are made of keywords and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache

from bagwise._errors import InputError
from bagwise._formats.messages import oversize, shown
from bagwise._formats.source import Source

_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_BLANK = re.compile(r"\S")


def parse_number(word: str) -> int | float | None:
    """The finite number that `word` spells. Python's own parsers also take "1_0" and "nan"."""
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word) and math.isfinite(value := float(word)):
        return value
    return None


@cache
def _plain_rows(keyword: str, width: int) -> re.Pattern[str]:
    start = f"{keyword}[ \t]+" if keyword else ""
    numbers = "[ \t]+".join(["[0-9]{1,18}"] * width)
    return re.compile(f"(?:{start}{numbers} *\n)*")


class Lines:
    """Yields the words of each line that is neither blank nor a comment."""

    def __init__(self, source: Source, comments: str = "#") -> None:
        self.source = source
        self.number = 0
        self.text = ""
        self._comments = comments
        self._blocks = source.blocks()
        self._block = ""
        self._at = 0

    def __iter__(self) -> Iterator[list[str]]:
        return self

    def __next__(self) -> list[str]:
        while True:
            found = _NOT_BLANK.search(self._block, self._at)
            if not found:
                self.number += self._block.count("\n", self._at)
                self._block, self._at = "", 0
                self._block = next(self._blocks)
                continue
            end = self._block.index("\n", found.start()) + 1
            self.number += self._block.count("\n", self._at, end)
            self._at = end
            if found[0] not in self._comments:
                self.text = self._block[found.start() : end].rstrip()
                return self.text.split()

    def take(self, pattern: re.Pattern[str]) -> str:
        """Consume the whole lines that `pattern` matches here, within the current block."""
        found = pattern.match(self._block, self._at)
        text = found[0] if found else ""
        self._at += len(text)
        self.number += text.count("\n")
        return text

    def plain_edges(
        self, keyword: str, width: int, n: int, what: str = "vertex"
    ) -> list[list[int]]:
        """The fast path: the columns of the lines that follow, while they are plainly written.

        The first two columns are vertices, and come back numbered from 0.
        """
        before = self._at, self.number
        words = self.take(_plain_rows(keyword, width)).split()
        if not words:
            return [[] for _ in range(width)]
        skip = bool(keyword)
        columns = [words[skip + i :: skip + width] for i in range(width)]
        ends = [[int(word) - 1 for word in column] for column in columns[:2]]
        if min(map(min, ends)) < 0 or max(map(max, ends)) >= n:
            self._at, self.number = before
            for row in self:
                self.vertex(row[skip], n, what)
                self.vertex(row[skip + 1], n, what)
        return ends + [list(map(int, column)) for column in columns[2:]]

    def error(self, cause: str) -> InputError:
        return self.source.error(self.number, cause)

    def unexpected(self, expected: str) -> InputError:
        return self.error(f"expected {expected}, found {shown(self.text)}")

    def truncated(self, missing: str) -> InputError:
        return self.error(f"the file is truncated: it ends without {missing}")

    def integer(self, word: str, what: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise self.error(f"{what} must be a whole number, not {shown(word)}")
        return int(word)

    def count(self, word: str, what: str) -> int:
        value = self.integer(word, f"the number of {what}")
        if value < 0:
            raise self.error(f"the number of {what} is negative")
        if cause := oversize(edges=value) if what == "edges" else oversize(vertices=value):
            raise self.error(cause.replace("vertices", what))
        return value

    def vertex(self, word: str, n: int, what: str = "vertex") -> int:
        value = self.integer(word, f"a {what}")
        if not 1 <= value <= n:
            raise self.error(f"{what} {value} is not between 1 and the declared {n}")
        return value - 1

    def real(self, word: str, what: str) -> int | float:
        value = parse_number(word)
        if value is None:
            raise self.error(f"{what} must be a finite number, not {shown(word)}")
        return value

    def check_count(self, what: str, declared: int, found: int) -> None:
        if found != declared:
            doubt = "; is it truncated?" if found < declared else ""
            raise self.error(f"the file declares {declared} {what} but lists {found}{doubt}")
