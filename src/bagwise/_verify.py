"""Checks a witness against the graph as its owner gave it. Shares no logic with the solvers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from itertools import pairwise
from typing import Any

from bagwise._convert import as_instance
from bagwise._errors import InputError, VerificationError
from bagwise._instance import Instance
from bagwise._labels import Numbering, edges_between, ordered, with_key
from bagwise._result import Result
from bagwise._weights import add, as_number, column

TOURS = ("traveling_salesman", "merge_tours", "hamiltonian_cycle")
CYCLES = (*TOURS, "longest_cycle", "k_cycle")
PATHS = ("hamiltonian_path", "longest_path", "k_path")
VERTEX_SETS = ("feedback_vertex_set", "maximum_induced_forest")
COUNTS = ("count_hamiltonian_cycles", "count_steiner_trees")
PROBLEMS = ("steiner_tree", *CYCLES, *PATHS, *VERTEX_SETS, *COUNTS)

# Text output keeps 15 digits of a float.
_TOLERANCE = 1e-12


def verify(graph: Any, result: Result) -> None:
    """Check that a result's witness solves its problem and has the stated value.

    This does not check optimality. A count, and a result without a solution, have no witness:
    for those it only checks that the fields agree with each other.

    Parameters
    ----------
    graph : graph
        The input that was solved.
    result : Result
        From a solver, or from `Result.from_json`.

    Raises
    ------
    VerificationError
        If the check fails. The message names the cause.

    Examples
    --------
    >>> import bagwise
    >>> edges = [("a", "b", 2), ("b", "c", 3)]
    >>> result = bagwise.steiner_tree(edges, ["a", "c"])
    >>> bagwise.verify(edges, result)
    >>> result.value = 4
    >>> bagwise.verify(edges, result)
    Traceback (most recent call last):
    bagwise.VerificationError: the stated value is 4, but the solution's is 5
    """
    if not isinstance(result, Result):
        raise InputError(f"result must be a bagwise.Result, not a {type(result).__name__}")
    if result.problem not in PROBLEMS:
        raise InputError(f"unknown problem {result.problem!r}")
    instance = as_instance(graph)
    if result.status in ("infeasible", "unknown"):
        if result.value is not None or result.edges or result.vertices:
            raise VerificationError(f"the status is {result.status}, yet there is a solution")
    elif result.problem in COUNTS:
        if result.by_size is not None and sum(result.by_size.values()) != result.value:
            raise VerificationError("the counts by size do not add up to the total")
    else:
        if result._instance is None:
            from bagwise._output.stored import attach

            result = attach(result, instance)
        check_value(result.value, witness_value(instance, result))


def check_value(stated: Any, actual: Any) -> None:
    if not agree(stated, actual):
        raise VerificationError(f"the stated value is {stated}, but the solution's is {actual}")


def agree(stated: Any, actual: Any) -> bool:
    if stated == actual or isinstance(actual, int):
        return bool(stated == actual)
    try:
        return math.isclose(stated, actual, rel_tol=_TOLERANCE)
    except (TypeError, OverflowError):
        return False


def witness_value(instance: Instance, result: Result) -> Any:
    """The value of the witness, which is checked."""
    witness = _Witness(instance, result)
    if result.problem == "steiner_tree":
        return witness.tree()
    return witness.vertex_set() if result.problem in VERTEX_SETS else witness.walk()


def _require(condition: object, message: str) -> None:
    if not condition:
        raise VerificationError(message)


class _Witness:
    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result = instance, result
        self.labels = instance._labels
        self.numbering = Numbering(instance)
        self.parameter = result.parameters.get
        self.vertices = [self.number(label) for label in result.vertices]
        self.members: set[int] = set()
        for v in self.vertices:
            if v in self.members:
                raise VerificationError(f"vertex {self.labels[v]!r} occurs twice")
            self.members.add(v)
        _require(all(len(e) in (2, 3) for e in result.edges), "an edge must have two ends")
        self.pairs = [ordered(self.number(e[0]), self.number(e[1])) for e in result.edges]

    def number(self, label: Hashable) -> int:
        vertex = self.numbering.find(label)
        if vertex is None:
            raise VerificationError(f"{label!r} is not a vertex of the graph")
        return vertex

    def name(self, pair: tuple[int, int]) -> str:
        return f"({self.labels[pair[0]]!r}, {self.labels[pair[1]]!r})"

    def tree(self) -> Any:
        value = self.edge_value(self.parameter("weight"))
        self.require_acyclic(self.pairs, "the tree")
        ends = {v for pair in self.pairs for v in pair}
        _require(not ends or ends == self.members, "the vertices are not the ends of the edges")
        terminals = self.parameter("terminals")
        _require(terminals is not None, "the result names no terminals")
        for terminal in terminals or ():
            if self.number(terminal) not in self.members:
                raise VerificationError(f"terminal {terminal!r} is not in the tree")
        _require(len(self.pairs) >= len(self.members) - 1, "the tree is not connected")
        return value

    def walk(self) -> Any:
        problem, order = self.result.problem, self.vertices
        closed = problem in CYCLES
        _require(order, "the solution has no vertices")
        _require(len(order) >= 3 or not closed, "a cycle needs three vertices")
        steps = [ordered(u, v) for u, v in pairwise(order + order[:1] if closed else order)]
        _require(sorted(steps) == sorted(self.pairs), "the edges do not follow the vertices")
        if problem in (*TOURS, "hamiltonian_path") and len(order) < len(self.labels):
            missed = next(v for v in range(len(self.labels)) if v not in self.members)
            raise VerificationError(f"vertex {self.labels[missed]!r} is not visited")
        if problem in TOURS:
            for pair in {ordered(*pair) for pair in self.instance._fixed_edges} - set(steps):
                raise VerificationError(f"the fixed edge {self.name(pair)} is not used")
        for end, vertex in (("source", order[0]), ("target", order[-1])):
            if (label := self.parameter(end)) is not None:
                _require(self.number(label) == vertex, f"the path's {end} is not {label!r}")
        if problem in ("k_path", "k_cycle"):
            k: Any = self.parameter("k")
            _require(isinstance(k, int), "the result names no k")
            enough = len(order) >= k if closed else len(order) == k
            _require(enough, f"the solution has {len(order)} vertices, but k is {k}")
        return self.edge_value(self.parameter("weight"))

    def vertex_set(self) -> Any:
        instance, forest = self.instance, self.result.problem == "maximum_induced_forest"
        kept = self.members if forest else set(range(len(self.labels))) - self.members
        if instance._metric is None:
            ends = zip(instance._tails, instance._heads, strict=True)
            induced = [ordered(u, v) for u, v in ends if u in kept and v in kept]
        else:
            few = sorted(kept)[:3]
            induced = [(u, v) for u in few for v in few if u < v]
        self.require_acyclic(induced, "the forest" if forest else "the rest of the graph")
        if self.pairs:
            _require(forest and sorted(self.pairs) == sorted(induced), "the edges are not induced")
        values = column(instance, self.parameter("weight"), of_vertices=True)
        value = add([1 if values is None else _weight(values[v]) for v in self.vertices])
        if (most := self.parameter("at_most")) is not None:
            _require(value <= most or agree(most, value), f"the value {value} exceeds {most}")
        return value

    def edge_value(self, weight: Hashable) -> Any:
        """The weight of the edges, which must exist. Without a key, the best parallel counts."""
        instance = self.instance
        values = column(instance, weight, of_vertices=False)
        if (metric := instance._metric) is not None:
            return sum(1 if weight is None else metric.distance(*pair) for pair in self.pairs)
        best = max if self.result.problem.startswith("longest") else min
        between, weights = edges_between(instance, self.pairs), []
        for pair, stated in zip(self.pairs, self.result.edges, strict=True):
            edges = between[pair]
            if len(stated) == 3:
                edges = with_key(instance, edges, stated[2])
            if not edges:
                raise VerificationError(f"{tuple(stated)!r} is not an edge of the graph")
            weights.append(1 if values is None else best([_weight(values[e]) for e in edges]))
        return add(weights)

    def require_acyclic(self, pairs: Iterable[tuple[int, int]], what: str) -> None:
        parent = list(range(len(self.labels)))
        for pair in pairs:
            u, v = pair
            while parent[u] != u:
                parent[u] = u = parent[parent[u]]
            while parent[v] != v:
                parent[v] = v = parent[parent[v]]
            if u == v:
                raise VerificationError(f"{what} has a cycle through the edge {self.name(pair)}")
            parent[v] = u


def _weight(value: Any) -> Any:
    try:
        return value if type(value) is int else as_number(value)
    except ValueError as error:
        raise InputError(f"a part of the solution {error}") from None
