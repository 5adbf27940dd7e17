"""What becomes of an edge that a file or an iterable lists more than once."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Sequence
from typing import Any

from bagwise._formats.messages import shown
from bagwise._instance import Instance


def settle_repeats(instance: Instance, multigraph: bool, origin: str = "") -> Instance:
    """Merge repeats of equal weight, unless `multigraph`. What stays parallel gets keys."""
    n = len(instance._labels)
    ends = zip(instance._tails, instance._heads, strict=True)
    pairs = [u * n + v if u < v else v * n + u for u, v in ends]
    if not multigraph:
        if len(set(pairs)) == len(pairs):
            return instance
        pairs = _merge(instance, pairs)
        if len(set(pairs)) == len(pairs):
            return instance
    seen: dict[int, int] = {}
    keys = []
    for pair in pairs:
        seen[pair] = key = seen.get(pair, -1) + 1
        keys.append(key)
    instance._keys = keys
    if not multigraph:
        edge, others = keys.index(1), keys.count(1) - 1
        u, v = instance._labels[instance._tails[edge]], instance._labels[instance._heads[edge]]
        warnings.warn(
            f"{origin and origin + ': '}the edge {shown(u)} - {shown(v)} is listed with different "
            f"weights{f', as are {others} more' if others else ''}; they are kept as parallel edges",
            stacklevel=2,
        )
    return instance


def _merge(instance: Instance, pairs: list[int]) -> list[int]:
    data = instance._edge_data
    # Without a default weight, any column of numbers may yet be named as the weight.
    deciding = [data["weight"]] if "weight" in data else list(filter(_numeric, data.values()))
    identities: Sequence[Hashable] = list(zip(pairs, *deciding, strict=True)) if deciding else pairs
    first: dict[Hashable, int] = {}
    try:
        kept_as = list(map(first.setdefault, identities, range(len(pairs))))
    except TypeError:
        # An unhashable weight is no number, and is refused by name when it is used.
        first.clear()
        kept_as = list(map(first.setdefault, map(repr, identities), range(len(pairs))))
    kept = list(first.values())
    for name, column in list(data.items()):
        if not any(column is other for other in deciding) and _numeric(column):
            edge = next((e for e, k in enumerate(kept_as) if column[e] != column[k]), None)
            if edge is not None:
                u, v = instance._tails[edge], instance._heads[edge]
                instance._unfit_weights[name] = (
                    f"the edge {shown(instance._labels[u])} - {shown(instance._labels[v])} is "
                    f"listed with different values of {shown(name)}; read the file with "
                    f"weight={shown(name)} to keep them as parallel edges"
                )
    instance._tails = [instance._tails[e] for e in kept]
    instance._heads = [instance._heads[e] for e in kept]
    for name, column in list(data.items()):
        data[name] = [column[e] for e in kept]
    return [pairs[e] for e in kept]


def _numeric(column: Sequence[Any]) -> bool:
    return set(map(type, column)) <= {int, float, type(None)}
