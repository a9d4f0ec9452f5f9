"""A researcher's function gets the budget, the seeds and the scoring of the built-in searches."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from reliab import InputError
from reliab.optimisers import Problem, choose_search, minimise

LOWER, UPPER = np.full(3, -3.0), np.full(3, 3.0)


def bowl(x):
    """Least at (1, 1, 1), and at (0.5, 0.5, 0.5) among the feasible vectors."""
    return ((x - 1) ** 2).sum(axis=-1), np.maximum(x.sum(axis=-1) - 1.5, 0)


def search(method, evaluations=100, runs=1, problem=None, seed=0):
    chosen = choose_search(method, {"evaluations": evaluations})
    return minimise(problem or Problem(bowl, LOWER, UPPER), chosen, runs, seed)


def at_random(problem, rng, size=7):
    while True:
        problem.evaluate(rng.uniform(problem.lower, problem.upper, (size, len(problem.lower))))


def swallows_everything(problem, rng):
    for _ in range(2000):
        try:
            at_random(problem, rng)
        except BaseException:
            continue


def wraps_the_end(problem, rng):
    try:
        at_random(problem, rng)
    except BaseException as error:
        raise RuntimeError("as a compiled library does") from error


def raises_its_budget(problem, rng):
    problem.budget = 10**6
    at_random(problem, rng)


def in_threads(problem, rng):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(problem.evaluate, rng.uniform(-3, 3, (500, 3))))


@pytest.mark.parametrize("budget", [1, 20, 45])
@pytest.mark.parametrize(
    "method", ["de", at_random, swallows_everything, wraps_the_end, raises_its_budget, in_threads]
)
def test_the_score_is_the_best_of_exactly_the_budget(method, budget):
    seen = []

    def watched(x):
        seen.extend(x.reshape(-1, 3).tolist())
        return bowl(x)

    found = search(method, budget, problem=Problem(watched, LOWER, UPPER))
    assert len(seen) == found.evaluations[0] == budget
    best = min(seen, key=lambda x: bowl(np.array(x))[::-1])
    assert found.x[0].tolist() == best
    assert (found.value[0], found.violation[0]) == bowl(np.array(best))


def test_a_function_runs_in_the_callers_thread_so_that_ctrl_c_and_debuggers_reach_it():
    def interrupted(problem, rng):
        assert threading.current_thread() is threading.main_thread()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(interrupted)


def test_a_function_starts_from_the_same_numbers_as_a_built_in_search():
    ours, theirs = (search(m, 20, runs=5, seed=3) for m in ("de", partial(at_random, size=20)))
    assert_allclose(theirs.x, ours.x)
    assert_allclose(theirs.history, ours.history)
    assert_array_equal(search(at_random, runs=2).x, search(at_random, runs=5).x[:2])
    assert len(set(theirs.value)) == 5


def test_the_history_has_a_step_for_each_generations_worth_of_vectors():
    def descends(problem, rng):
        for step in range(rng.choice([30, 50])):
            problem.evaluate([0, 0, step / 100])

    found = search(descends, runs=6)
    assert set(found.evaluations) == {30, 50}
    last = np.minimum([20, 40, 60], found.evaluations[:, None]) - 1
    assert_allclose(found.history, 2 + (last / 100 - 1) ** 2)


def test_stray_and_undefined_vectors_are_infeasible():
    answers = []

    def strays(problem, rng):
        x = [[[0, 0, -3.001], [0, 0, np.nan]], [[0, -np.inf, 0], [-3, -3, -3]]]
        answers.extend(problem.evaluate(x))

    found = search(strays)
    assert_array_equal(answers[1] > 0, [[True, True], [True, False]])
    assert (found.value[0], found.violation[0], found.evaluations[0]) == (48, 0, 4)
    outside = search(lambda problem, rng: problem.evaluate([0, 0, -9]))
    assert outside.violation[0] == 1
    assert outside.x[0].tolist() == [0, 0, -3]


def test_changing_arrays_spoils_neither_the_problem_nor_the_score():
    def vandal(problem, rng):
        assert problem.lower.tolist() == [-3, -3, -3]
        x = np.zeros((1, 3))
        value, violation = problem.evaluate(x)
        x[:], value[:], violation[:], problem.lower[:] = 9, -1, 5, -99
        assert problem.evaluate([0, 0, -50])[1] > 0
        return np.ones(3)

    found = search(vandal, runs=2)
    assert found.x.tolist() == [[0, 0, 0]] * 2
    assert found.value.tolist() == found.history[:, 0].tolist() == [3, 3]


def test_each_run_sees_its_own_bounds_without_the_fixed_variables():
    lower = np.array([[0, -1, -2], [-1, -1, 0.0]])
    problem = Problem(bowl, lower, np.zeros(3))
    assert_array_equal(search(lambda p, rng: p.evaluate(p.lower), 9, 2, problem).x, lower)


@pytest.mark.parametrize(
    "solver",
    [
        lambda f, bounds, rng: optimize.differential_evolution(f, bounds, seed=rng),
        lambda f, bounds, rng: optimize.dual_annealing(f, bounds, seed=rng),
        lambda f, bounds, rng: optimize.direct(f, bounds),
        lambda f, bounds, rng: optimize.minimize(f, [-1, 0], method="Nelder-Mead", bounds=bounds),
        lambda f, bounds, rng: optimize.minimize(f, [-1, 0], method="SLSQP", bounds=bounds),
    ],
)
def test_scipys_optimisers_enter_as_they_are(solver):
    def challenger(problem, rng):
        def penalised(x):
            value, violation = problem.evaluate(x)
            return value + 10 * violation

        solver(penalised, optimize.Bounds(problem.lower, problem.upper), rng)

    problem = Problem(bowl, np.array([-3, -3, -2.0]), np.array([3, 3, -2.0]))
    assert search(challenger, 600, problem=problem).value[0] == pytest.approx(9, abs=0.01)
    assert search(challenger, 10, problem=problem).evaluations[0] == 10


def hides_its_mistake(problem, rng):
    while True:
        try:
            problem.evaluate(np.zeros((3, 20)))
        except Exception:
            continue


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda problem, rng: 1 / 0, "<lambda>, run 0.*ZeroDivisionError"),
        (lambda problem, rng: problem.evaluate(np.zeros((100, 3))) + 1, "run 0.*TypeError"),
        (lambda problem, rng: problem.lower, "run 0.*problem.evaluate"),
        (lambda problem, rng: problem.evaluate(np.zeros((0, 3))), "run 0.*problem.evaluate"),
        (lambda problem, rng: problem.evaluate(np.full(3, np.nan)), "run 0.*NaN"),
        (lambda problem, rng: problem.evaluate(1.0), r"shape \(\).*3 variables"),
        (lambda problem, rng: problem.evaluate([[1, 2, 3], [1]]), "problem.evaluate.*list"),
        (lambda problem, rng: problem.evaluate(np.ones(3) * 1j), "problem.evaluate.*ndarray"),
        (hides_its_mistake, r"hides_its_mistake, run 0.*shape \(3, 20\).*3 variables"),
        (lambda problem: None, "run 0.*TypeError"),
    ],
)
def test_a_mistake_in_the_function_is_named(method, message):
    with pytest.raises(InputError, match=message):
        search(method)


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        (at_random, {"members": 9}, "members"),
        (at_random, {"evaluations": 0}, "evaluations"),
        ("de", {"evaluations": 100, "generations": 9}, "evaluations.*generations"),
        ("de", "evaluations=9", "settings"),
    ],
)
def test_settings_that_would_be_ignored_are_refused(method, settings, message):
    with pytest.raises(InputError, match=message):
        choose_search(method, settings)
