"""Whether a witness is a walk through the stops."""

from __future__ import annotations

from typing import Any

from bagwise._api.witness import Witness, require
from bagwise._model.errors import VerificationError
from bagwise._problems.tours.check import require_walk


def route(witness: Witness) -> Any:
    stops, closed = witness.parameter("stops"), witness.parameter("closed")
    wanted = set(range(len(witness.labels))) if stops is None else witness.listed("stops")
    ends = [witness.parameter(end) for end in ("source", "target")]
    if wanted or witness.vertices or witness.pairs or ends != [None, None]:
        require_walk(witness, closed=False)
    if closed or (closed is None and ends[1] is None):
        require(witness.vertices[:1] == witness.vertices[-1:], "the route does not return")
    for v in sorted(wanted - witness.members):
        raise VerificationError(f"stop {witness.labels[v]!r} is not visited")
    return witness.edge_value()
