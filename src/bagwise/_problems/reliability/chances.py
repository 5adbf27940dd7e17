"""The caller's probabilities, checked, as exact fractions."""

from __future__ import annotations

import re
import warnings
from decimal import Decimal
from fractions import Fraction
from typing import Any

from bagwise._formats.messages import listed, option, shown
from bagwise._model.errors import InputError
from bagwise._model.instance import Instance
from bagwise._model.weights import as_number, edge_namer, own_name

_NUMBER = re.compile(
    r"\s*[-+]?(\d+/0*[1-9]\d*|(0,\d+|\d+\.?\d*|\.\d+)([eE][-+]?\d{1,5})?)\s*", re.ASCII
)
_LONGEST = 1000  # Of a number as text, in characters.
_SMALLEST = Decimal("1e-99999")  # A smaller chance would make a fraction too long to work with.


def _fraction(value: Any) -> Fraction:
    """A float is the decimal that it prints as, unless its binary value is the simpler fraction."""
    if isinstance(value, str) and len(value) < _LONGEST and _NUMBER.fullmatch(value):
        number: Any = Fraction(value.strip().replace(",", "."))
    elif value is None or isinstance(value, str):
        raise ValueError("has no probability" if not value else _fault(value, "is not a number"))
    else:
        try:
            number = as_number(value)
        except ValueError:
            raise ValueError(_fault(value, "is not a number")) from None
    if not 0 <= number <= 1:
        raise ValueError(_fault(value, "is not between 0 and 1"))
    if isinstance(number, Decimal) and 0 < number < _SMALLEST:
        raise ValueError(_fault(value, f"is below {_SMALLEST}"))
    if isinstance(number, float):
        return min(Fraction(number), Fraction(repr(number)), key=lambda x: x.denominator)
    return Fraction(number)


def _fault(value: Any, cause: str) -> str:
    return f"has the probability {shown(value) if isinstance(value, str) else value}, which {cause}"


def edge_chances(instance: Instance, probability: Any) -> list[Fraction]:
    """`probability` is a number for all edges, perhaps as text, or the name of an attribute."""
    data, m = instance._edge_data, len(instance._tails)
    if instance._repeats:
        keep = f"set {option('multigraph')}" if instance._name else "use a MultiGraph"
        cause = f"{instance._repeats:,} repeated edges were merged into their first listings"
        warnings.warn(f"{cause}; if they are spare lines, {keep}", stacklevel=2)
    name = own_name(instance, probability, data) if isinstance(probability, str) else None
    if name is None or (name not in data and _NUMBER.fullmatch(name)):
        try:
            return [_fraction(probability)] * m
        except ValueError as error:
            raise InputError(f"every edge {error}") from None
    if name not in data and m:
        others = f", or one of the attributes {listed(list(data))}" if data else ""
        cause = f"no edge has the attribute {name!r}"
        raise InputError(f"{cause}; give {option('probability')} a number{others}")
    if name in instance._blurred:
        cause = f"an edge is listed with different values of {name!r}"
        raise InputError(f"{cause}; to keep them apart, set {option('multigraph')}")
    chances: list[Fraction] = []
    known: dict[float, Fraction] = {}
    try:
        for value in data.get(name, ()):
            if type(value) is float and value not in known:
                known[value] = _fraction(value)
            chances.append(known[value] if type(value) is float else _fraction(value))
    except ValueError as error:
        raise InputError(f"{edge_namer(instance)(len(chances))} {error}") from None
    return chances
