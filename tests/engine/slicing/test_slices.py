"""Slices of the built-in jobs add up to the whole, wherever they run."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from schedules import random_schedule

from bagwise._engine.run import Run
from bagwise._engine.slicing.estimate import Estimator
from bagwise._engine.slicing.planning import to_fit, to_share
from bagwise._model.errors import LimitReached
from bagwise._problems.feedback import tables as feedback
from bagwise._problems.steiner import tables as steiner
from bagwise._problems.steiner.demands import Demands
from bagwise._problems.tours import tables as tours


def job_of(kind, graph, rng):
    schedule = random_schedule(graph, rng)
    few = rng.sample(range(graph.n), rng.randint(1, 3))
    if kind == "steiner":
        return steiner.job(graph, Demands(few), schedule)
    if kind == "forest":
        weights = [rng.randint(0, 3) for _ in range(graph.n)]
        return feedback.job(graph, weights, schedule, Run(), few[1:])
    optional = range(graph.n) if kind == "cycle" else ()
    return tours.job(graph, schedule, rng.sample(range(graph.m), rng.randint(0, 1)), optional)


def lightest(answers):
    return min((answer[0] for answer in answers if answer), default=None)


kinds = pytest.mark.parametrize("kind", ["steiner", "forest", "tour", "cycle"])
graphs = brute.graphs(min_vertices=4, max_vertices=9, multi=False)
randoms = st.randoms(use_true_random=True)


@kinds
@settings(max_examples=40)
@given(graphs, randoms)
def test_all_choices_on_any_items_give_the_optimum(kind, graph, rng):
    job = job_of(kind, graph, rng)
    free = [i for i in range(graph.m if job.on_edges else graph.n) if i not in job.settled]
    items = rng.sample(free, min(len(free), 3))
    answers = []
    for choices in itertools.product([False, True], repeat=len(items)):
        fixed = dict(zip(items, choices, strict=True))
        answers.append(answer := job.answer(fixed, None, Run()))
        if answer and kind != "steiner":
            assert all(
                (i in answer[1]) == (held != (kind == "forest")) for i, held in fixed.items()
            )
    assert lightest(answers) == lightest([job.answer({}, None, Run())])


@kinds
@settings(max_examples=15)
@given(graphs, randoms)
def test_planned_slices_cover_every_choice_once(kind, graph, rng):
    job, run = job_of(kind, graph, rng), Run()
    estimator = Estimator(job, Run())
    rows = estimator.of({}).peak_rows / 2
    fitted = to_fit(estimator, (), rows, 1e9, run)
    assert all(estimator.of(dict(choices)).peak_rows <= rows for choices in fitted or ())
    for slices in filter(None, [fitted, to_share(estimator, 3, 1, True, run)]):
        assert sum(0.5 ** len(choices) for choices in slices) == 1
        answers = [job.answer(dict(choices), None, run) for choices in slices]
        assert lightest(answers) == lightest([job.answer({}, None, run)])


class Cramped:
    """Pretends that memory runs out in every slice with fewer than three choices."""

    def answer(self, fixed, prime, run):
        if len(fixed) < 3:
            raise LimitReached("memory")
        return super().answer(fixed, prime, run)


def cramped(job):
    return type("CrampedJob", (Cramped, type(job)), {})(**vars(job))


@kinds
@pytest.mark.parametrize("workers", [0, 2])
def test_a_job_that_overflows_slices_itself(kind, workers):
    rng = random.Random(4)
    job = job_of(kind, brute.random_graph(rng, 14, 36, (1, 50), multi=False), rng)
    expected = job.answer({}, None, Run())[0]
    with ThreadPoolExecutor(2) as pool:
        run = Run(executor=pool if workers else None)
        items = cramped(job).lightest(run)
    weights = job.question[1] if kind == "forest" else job.graph.weights
    assert sum(weights[i] for i in items) == expected
    assert run.stats["slices"] >= 8


def test_an_attempt_gives_up_instead_of_slicing():
    rng = random.Random(4)
    job, run = job_of("steiner", brute.random_graph(rng, 14, 36), rng), Run()
    with run.attempt():
        cramped(job).lightest(run)
        pytest.fail("the overflow was not passed on")
    assert "slices" not in run.stats
