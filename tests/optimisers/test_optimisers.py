import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from reliab import InputError
from reliab.optimisers import (
    DifferentialEvolution,
    FlowerPollination,
    ParticleSwarm,
    Problem,
    RandomNumbers,
    choose_search,
    minimise,
    running,
)
from reliab.optimisers.built_in import SCHEMES
from reliab.optimisers.population import Population
from reliab.optimisers.random_numbers import levy_table
from reliab.optimisers.statistics import mann_whitney

# Paper 1's damping freezes a swarm within tens of steps, so these tests use Clerc's usual settings.
SWARM = ParticleSwarm(inertia=0.7298, damping=1, c1=1.49618, c2=1.49618, generations=300)
METHODS = [SWARM, FlowerPollination(), DifferentialEvolution(generations=300)]


def box(objective, size, low=-3.0, high=3.0):
    return Problem(objective, np.full(size, low), np.full(size, high))


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def population(size=3, members=20, runs=1):
    return Population(box(bowl, size, -1e6, 1e6), members, 0, np.arange(runs), 10**6)


@pytest.mark.parametrize("method", METHODS)
def test_finds_the_floor_of_rosenbrocks_valley(method):
    found = minimise(box(lambda x: optimize.rosen(np.moveaxis(x, -1, 0)), 2), method, runs=20)
    assert_allclose(np.median(found.x, axis=0), [1, 1], atol=0.01)
    assert (np.diff(found.history) <= 0).all()
    assert_array_equal(found.history[:, -1], found.value)
    assert (found.mean_history >= found.history * (1 - 1e-12)).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_feasible_vector_beats_a_better_infeasible_one(method):
    found = minimise(
        box(lambda x: (bowl(x), np.maximum(x.sum(axis=-1) - 1, 0)), 2), method, runs=10
    )
    assert (found.x.sum(axis=1) <= 1).all()
    assert np.median(found.value) == pytest.approx(0.5, abs=1e-3)


def test_an_impossible_constraint_leaves_no_feasible_history():
    found = minimise(box(lambda x: (bowl(x), 1 + x[..., 0] ** 2), 2), METHODS[2])
    assert found.violation[0] == pytest.approx(1)
    assert np.isnan(found.history).all()


@pytest.mark.parametrize("bounds", ["clip", "redraw"])
@pytest.mark.parametrize("kind", [ParticleSwarm, FlowerPollination, DifferentialEvolution])
def test_a_run_depends_on_neither_other_runs_nor_their_groups(kind, bounds, monkeypatch):
    problem, method = box(bowl, 7, -3, 0.5), kind(generations=30, bounds=bounds)
    few = minimise(problem, method, runs=2, seed=5)
    monkeypatch.setattr(running, "_NUMBERS_AT_ONCE", 400)
    many = minimise(problem, method, runs=9, seed=5)
    assert_array_equal(many.x[:2], few.x)
    assert len(set(many.history[:, 0])) == 9
    assert ((many.x >= -3) & (many.x <= 0.5)).all()
    assert bounds == "clip" or (many.x < 0.5).all()


def test_each_run_may_have_bounds_of_its_own(monkeypatch):
    monkeypatch.setattr(running, "_NUMBERS_AT_ONCE", 100)
    lower = np.arange(2.0, 12).reshape(5, 2)
    assert_allclose(minimise(Problem(bowl, lower, lower + 1), SWARM, runs=5).x, lower)


def test_each_run_may_have_inputs_of_its_own(monkeypatch):
    monkeypatch.setattr(running, "_NUMBERS_AT_ONCE", 100)
    centres = np.arange(10.0).reshape(5, 2)

    def distance(x, given):
        return ((x - given[:, None]) ** 2).sum(axis=-1)

    problem = Problem(distance, np.full(2, -1.0), np.full(2, 11.0), centres)
    assert_allclose(minimise(problem, SWARM, runs=5).x, centres, atol=1e-4)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_converges_as_scipys_does_and_unlike_the_others(scheme):
    theirs = [
        optimize.differential_evolution(
            lambda x: bowl(x.T), [(-3, 3)] * 5, strategy=re.sub("[-/]", "", scheme), maxiter=40,
            popsize=4, tol=0, mutation=0.6, recombination=0.7, init="random", polish=False,
            updating="deferred", vectorized=True, seed=seed,
        ).fun
        for seed in range(60)
    ]  # fmt: skip
    for other in SCHEMES:
        method = DifferentialEvolution(generations=40, bounds="redraw", scale=0.6, scheme=other)
        p = stats.ks_2samp(minimise(box(bowl, 5), method, runs=200).value, theirs).pvalue
        assert (p > 0.01) == (other == scheme)


def test_others_are_distinct_and_evenly_drawn():
    group = population(1, members=4, runs=10)
    group.x[:] = np.arange(4)[:, None]
    picks = np.array([[group.x, *group.vectors(group.others(3))] for _ in range(70)])
    picks = np.moveaxis(picks, 1, -1).reshape(-1, 4)
    assert (np.sort(picks) == np.arange(4)).all()
    counts = np.unique(picks, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize("beta", [0.5, 1.1, 1.5])
def test_levy_steps_are_mantegnas_with_the_tail_of_the_stable_law(beta):
    steps = levy_table(beta)
    u, v = np.random.default_rng(0).standard_normal((2, 100_000))
    sigma = {0.5: 1.4793, 1.1: 0.9383, 1.5: 0.6966}[beta]
    assert stats.ks_2samp(steps, sigma * u / abs(v) ** (1 / beta)).pvalue > 0.01
    for size in 30, 100:
        tail = 2 * stats.levy_stable.sf(size, beta, 0)
        assert np.mean(abs(steps) > size) == pytest.approx(tail, rel=0.1)


def test_flowers_fly_with_the_switch_probability():
    group = population(runs=200)
    moved = next(FlowerPollination(step=0).trials(group)) != group.x
    assert moved.any(axis=2).mean() == pytest.approx(0.2, abs=0.02)


def test_a_flight_is_scaled_by_the_step_and_the_way_to_the_best():
    group = population(runs=200)
    way = group.x[group.leader()] - group.x
    move = next(FlowerPollination(switch_probability=1).trials(group)) - group.x
    levy = levy_table(1.5)
    assert np.median(abs(move[way != 0] / way[way != 0])) == pytest.approx(
        0.01 * np.median(abs(levy)), rel=0.05
    )


def test_inertia_alone_shrinks_each_step_by_the_damped_weight():
    group = population()
    start, trials = group.x.copy(), ParticleSwarm(c1=0, c2=0.1).trials(group)
    steps = [start, next(trials).copy()]
    group.draw.uniform = lambda count: np.zeros((1, 20, count))
    steps += [next(trials).copy() for _ in range(2)]
    first, second, third = np.diff(steps, axis=0)
    assert_allclose(second, 0.6721 * 0.8 * first, rtol=1e-6)
    assert_allclose(third, 0.6721 * 0.8**2 * second, rtol=1e-6)


@pytest.mark.parametrize(
    "settings", [{"F": 1}, {"members": 2}, {"crossover": 2}, {"bounds": "wrap"}, {"scheme": "best"}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        choose_search("de", settings)


def test_the_swarm_pulls_by_c1_to_its_own_best_and_by_c2_to_the_swarms():
    """At the start every particle is at its own best, so only c2 can move it."""
    for c1, c2 in (1, 0), (0, 1):
        group = population()
        moved = next(ParticleSwarm(c1=c1, c2=c2).trials(group)) != group.x
        assert moved.any() == (c2 == 1)


def test_one_runs_random_numbers_are_those_that_it_gets_among_many():
    alone, among = RandomNumbers(5, seed=3, run=1), RandomNumbers(5, 3, np.arange(3))
    assert_array_equal(alone.others(2), among.others(2)[:, 1])
    for kind in "uniform", "levy":
        assert_array_equal(getattr(alone, kind)(4), getattr(among, kind)(4)[1])


@pytest.mark.parametrize("method", ["pso", "fp", "de", print])
def test_every_search_gets_the_budget_of_the_paper_whose_problem_it_is(method):
    assert choose_search(method).budget == 20 * 1001
    assert choose_search(method, like="pso").budget == 22 * 501
    assert choose_search(method, {"evaluations": 7}).budget == 7


def test_stated_generations_set_the_budget():
    assert choose_search("pso", {"generations": 9}).budget == 220
    assert choose_search("de", {"members": 30}).budget == 30 * 1001


def test_mann_whitney_counts_pairs_and_orders_of_runs():
    assert mann_whitney([1, 2, 3, 6], [4, 5, 7, 8]) == pytest.approx((14 / 16, 8 / 70))
    assert mann_whitney([0, 0, 0], [np.inf] * 3) == pytest.approx((1, 2 / 20))
    assert mann_whitney([np.inf] * 3, [np.inf] * 2) == (0.5, 1)


def test_a_clean_sweep_counts_for_more_with_every_run():
    p = [mann_whitney(np.arange(n), n + np.arange(n))[1] for n in range(1, 13)]
    assert p == pytest.approx([2 / math.comb(2 * n, n) for n in range(1, 13)])
