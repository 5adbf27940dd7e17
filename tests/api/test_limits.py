"""Limits become statuses. Stand-in solvers stop at a known point."""

import networkx as nx
import pytest

import bagwise
from bagwise._engine.run import Run
from bagwise._model.errors import LimitReached

RING = [(0, 1, 0.5), (1, 2, 1.25), (2, 3, 2.0), (3, 0, 4.0)]
STEINER = "bagwise._problems.steiner.question.solve_steiner"
FEEDBACK = "bagwise._problems.feedback.problem.solve_feedback"


def stopping(error, value=None, items=(), bound=None):
    def solver(*arguments):
        run, best = arguments[-2:]
        run.stats["width"] = 17
        if value is not None:
            best.offer(value, items)
        if bound is not None:
            best.raise_bound(bound)
        run.check()
        raise error

    return solver


@pytest.mark.parametrize("limit", ["time", "memory", "width"])
def test_the_best_solution_and_bound_are_kept(monkeypatch, limit):
    error = MemoryError() if limit == "memory" else LimitReached(limit)
    monkeypatch.setattr(STEINER, stopping(error, 600, [2, 3], 125))
    reports = []
    result = bagwise.steiner_tree(RING, [0, 2], progress=reports.append)
    assert (result.status, result.value, result.stats["limit"]) == ("feasible", 6.0, limit)
    assert 1.25 - 1e-12 < result.bound <= 1.25
    assert "width 17" in result.stats["message"] and "Try" in result.stats["message"]
    assert (reports[-1].value, reports[-1].bound) == (6.0, 1.25)
    assert f"feasible, value 6, bound 1.25, at the {limit} limit" in repr(result)


def test_a_closed_gap_is_a_proof_even_at_a_limit(monkeypatch):
    monkeypatch.setattr(STEINER, stopping(LimitReached("time"), 175, [0, 1], 175))
    result = bagwise.steiner_tree(RING, [0, 2])
    assert (result.status, result.value, result.bound) == ("optimal", 1.75, 1.75)
    assert "limit" not in result.stats


@pytest.mark.parametrize(
    ("solver", "solve", "bound"),
    [
        (STEINER, lambda g: bagwise.steiner_tree(g, [0, 2]), 0),
        ("bagwise._problems.tours.walks.solve_tour", bagwise.traveling_salesman, 0),
        ("bagwise._problems.paths.solve.longest_path", bagwise.longest_path, 7.25),
        (FEEDBACK, bagwise.feedback_vertex_set, 0),
        (FEEDBACK, bagwise.maximum_induced_forest, 4),
    ],
)
def test_there_is_always_a_bound(monkeypatch, solver, solve, bound):
    monkeypatch.setattr(solver, stopping(LimitReached("time")))
    result = solve(RING)
    assert (result.status, result.value, result.bound) == ("unknown", None, pytest.approx(bound))


def test_a_forest_has_an_upper_bound(monkeypatch):
    monkeypatch.setattr(FEEDBACK, stopping(LimitReached("time"), 2, [0, 1], 1))
    result = bagwise.maximum_induced_forest(RING)
    assert (result.status, result.value, result.bound) == ("feasible", 2, 3)
    assert result.edges == [(2, 3)]


def test_a_bound_beyond_at_most_is_a_proof(monkeypatch):
    monkeypatch.setattr(FEEDBACK, stopping(LimitReached("time"), bound=1))
    assert bagwise.feedback_vertex_set(RING, at_most=0).status == "infeasible"
    assert bagwise.feedback_vertex_set(RING, at_most=1).status == "unknown"


def test_merging_is_never_worse_than_the_best_tour():
    graph = [(u, v, (u - v) ** 2) for u in range(5) for v in range(u)]
    assert bagwise.merge_tours(graph, [[0, 2, 4, 1, 3], range(5)], time_limit=0).value <= 20


def test_real_limits():
    grid = nx.grid_2d_graph(16, 16)
    assert bagwise.count_hamiltonian_cycles(grid, time_limit=0).stats["limit"] == "time"
    assert bagwise.count_hamiltonian_cycles(grid, memory_limit=1).stats["limit"] == "memory"
    bagwise.decompose(grid, time_limit=0).validate(grid)


def test_ctrl_c_reaches_the_caller():
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bagwise.count_hamiltonian_cycles(nx.grid_2d_graph(6, 6), progress=interrupt)


def test_a_wrong_witness_is_never_returned(monkeypatch):
    monkeypatch.setattr(STEINER, stopping(LimitReached("time"), 50, [0]))
    with pytest.raises(bagwise.VerificationError, match="fault in bagwise"):
        bagwise.steiner_tree(RING, [0, 2])


def test_a_checkpoint_serves_only_its_own_question(tmp_path):
    grid = nx.grid_2d_graph(4, 4)
    for resumed in (False, True):
        result = bagwise.steiner_tree(grid, [(0, 0), (3, 3)], preprocess=False, checkpoint=tmp_path)
        assert (result.value, bool(result.stats.get("slices_resumed"))) == (6, resumed)
    for other in (
        lambda **o: bagwise.steiner_tree(grid, [(0, 0), (3, 2)], **o),
        lambda **o: bagwise.steiner_tree(nx.complete_graph(16), [0, 15], **o),
        lambda **o: bagwise.feedback_vertex_set(grid, **o),
    ):
        with pytest.raises(bagwise.InputError, match="another instance or problem"):
            other(checkpoint=tmp_path)


def test_a_native_loop_reports_progress_and_takes_its_exception():
    def interrupt(progress):
        raise KeyboardInterrupt

    run = Run(progress=interrupt)
    with pytest.raises(KeyboardInterrupt):
        run.native.check()


def test_a_progress_callback_may_solve_another_instance(monkeypatch):
    monkeypatch.setattr("bagwise._engine.run._REPORT_SECONDS", 0.002)
    tables = {"method": "rank", "preprocess": False}
    values = set()

    def solve_another(progress):
        values.add(bagwise.traveling_salesman(RING, **tables).value)

    result = bagwise.traveling_salesman(nx.grid_2d_graph(10, 12), progress=solve_another, **tables)
    assert (result.value, values) == (120, {7.75})


def test_a_paced_loop_yields_everything_and_stops_at_a_limit():
    assert list(Run().paced(range(50_001))) == list(range(50_001))
    with pytest.raises(LimitReached):
        list(Run(time_limit=0).paced(range(50_001)))
