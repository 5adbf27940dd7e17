"""Numbers as text. Integers may be longer than the interpreter's limit for `str` and `int`."""

from __future__ import annotations

from decimal import Decimal
from typing import Any


def digits(number: int) -> str:
    return str(Decimal(number))


def parse_digits(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ValueError(f"{text[:20]!r} is not a count")
    return int(Decimal(text))


def in_full(number: Any) -> str:
    """An integer exactly; any other number to 15 digits, which hides the noise of summing."""
    return digits(number) if isinstance(number, int) else f"{float(number):.15g}"


def brief(number: Any) -> str:
    text = in_full(number)
    return text if len(text) <= 40 else f"{text[:12]}... ({len(text):,} digits)"
