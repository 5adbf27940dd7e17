"""The one way into every problem, for the library and the command alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bagwise._api import trees, walks
from bagwise._api.call import Call
from bagwise._convert import as_instance
from bagwise._errors import LimitReached, VerificationError
from bagwise._graph import Bags
from bagwise._options import flag
from bagwise._result import Result
from bagwise._run import Run
from bagwise._tree_decomposition import TreeDecomposition
from bagwise._verify import verify


def solve(
    problem: str,
    graph: Any,
    run: Run,
    decomposition: TreeDecomposition | None = None,
    **arguments: Any,
) -> Result:
    """Solve the problem that a public function of this name solves, and verify the witness."""
    function: Callable[..., None] = getattr(trees, problem, None) or getattr(walks, problem)
    instance = as_instance(graph)
    call = Call(problem, instance, run, decomposition)
    with call.within_limits():
        function(call, **arguments)
    result = call.finish()
    try:
        verify(instance, result)
    except VerificationError as error:
        raise VerificationError(f"a fault in bagwise gave a wrong solution: {error}") from None
    return result


def decompose(graph: Any, run: Run, path: bool = False) -> TreeDecomposition:
    """A decomposition in any case: if a limit leaves none, the single bag of all vertices."""
    from bagwise._decomposition import find

    path = flag("path", path)
    call = Call("decompose", as_instance(graph), run)
    bags = Bags([range(call.n)], [])
    # A complete graph has nothing narrower.
    if call.instance._metric is None:
        try:
            bags = find(call.graph()[0], run, path=path)
        except (LimitReached, MemoryError) as error:
            run.stats["limit"] = getattr(error, "limit", "memory")
    return TreeDecomposition._of(call.instance, bags)
