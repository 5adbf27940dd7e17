"""Exact solvers for connectivity problems on graphs of small treewidth.

Each solver takes a graph and returns a `Result`. The graph is a NetworkX `Graph` or `MultiGraph`,
an iterable of (u, v) or (u, v, weight), a symmetric SciPy sparse matrix, or what `read` returns.

Common keywords
---------------
method : "auto", "rank", "determinant" or "plain"
    The kind of tables. A named one really runs, or is refused if the problem has none.
decomposition : TreeDecomposition
    Validated, then a candidate beside those that are found.
preprocess : bool, default True
    Whether reductions and bounds come before the tables.
time_limit : float
    Seconds for the whole call.
memory_limit : int or str
    Bytes, or a size such as "4G", that the call may add. By default most of what is free.
threads : int
    By default all available cores.
repeatable : bool, default False
    No choice depends on the clock, so runs that reach no limit give the same witness.
progress : callable
    Receives a `Progress` about ten times a second.
executor : concurrent.futures.Executor or Dask client
    Runs independent slices of the problem.
checkpoint : path
    A directory that records finished slices, so that a rerun continues.

Examples
--------
>>> import bagwise
>>> pipes = [("plant", "mill", 4), ("mill", "school", 3), ("plant", "school", 9)]
>>> result = bagwise.steiner_tree(pipes, terminals=["plant", "school"])
>>> result.status, result.value
('optimal', 7)
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from bagwise._errors import InputError, VerificationError

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Instance",
    "Progress",
    "Result",
    "TreeDecomposition",
    "VerificationError",
    "count_hamiltonian_cycles",
    "count_steiner_trees",
    "decompose",
    "feedback_vertex_set",
    "hamiltonian_cycle",
    "hamiltonian_path",
    "k_cycle",
    "k_path",
    "longest_cycle",
    "longest_path",
    "maximum_induced_forest",
    "merge_tours",
    "read",
    "read_decomposition",
    "read_tour",
    "steiner_tree",
    "traveling_salesman",
    "verify",
]

InputError.__module__ = VerificationError.__module__ = __name__

# Names load on first use, which keeps `import bagwise` light. The solvers are not listed.
_HOMES = {
    "Instance": "_instance",
    "Progress": "_run",
    "Result": "_result",
    "TreeDecomposition": "_tree_decomposition",
    "read": "_formats",
    "read_decomposition": "_formats",
    "read_tour": "_formats",
    "verify": "_verify",
}

if _TYPE_CHECKING:
    from bagwise._api.functions import (
        count_hamiltonian_cycles,
        count_steiner_trees,
        decompose,
        feedback_vertex_set,
        hamiltonian_cycle,
        hamiltonian_path,
        k_cycle,
        k_path,
        longest_cycle,
        longest_path,
        maximum_induced_forest,
        merge_tours,
        steiner_tree,
        traveling_salesman,
    )
    from bagwise._formats import read, read_decomposition, read_tour
    from bagwise._instance import Instance
    from bagwise._result import Result
    from bagwise._run import Progress
    from bagwise._tree_decomposition import TreeDecomposition
    from bagwise._verify import verify
else:

    def __getattr__(name: str) -> object:
        if name == "operators":
            return _import_module("bagwise.operators")
        if name not in __all__:
            raise AttributeError(f"module 'bagwise' has no attribute {name!r}")
        home = _import_module(f"bagwise.{_HOMES.get(name, '_api.functions')}")
        return globals().setdefault(name, getattr(home, name))

    def __dir__() -> list[str]:
        return [*__all__, "operators"]
