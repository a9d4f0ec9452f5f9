"""`benchmark`: its problems, its budgets and its statistics."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import reliab
from reliab.optimisers import Problem
from reliab.papers import paper2
from reliab.papers.testbed import problems as testbed
from reliab.papers.testbed.benchmarking import SolvedProblem
from reliab.papers.testbed.figures import benchmark_gaps
from reliab.papers.testbed.problems import benchmark
from reliab.plots.style import png

SMALL = "Bus 2, 8 reclosers"
# The least of 1 + x on [0, 10], where only x ≤ 5 is feasible.
LINE = SolvedProblem(
    Problem(lambda x: (1 + x[..., 0], np.maximum(x[..., 0] - 5, 0)), np.zeros(1), np.full(1, 10.0)),
    1.0,
    "1 + x",
)


def scripted(*answers):
    """A search whose runs evaluate these numbers, one each."""
    left = iter(answers)
    return lambda problem, rng: problem.evaluate([next(left)])


def endless(problem, rng):
    while True:
        problem.evaluate(rng.uniform(problem.lower, problem.upper, (7, len(problem.lower))))


def test_every_method_gets_the_same_budget_on_every_problem_and_none_beats_the_optimum():
    methods = {"mine": endless, "FP": "fp", "DE": ("de", {"members": 30}), "PSO": "pso"}
    result = benchmark(methods, runs=2, evaluations=100)
    runs = result.runs
    assert len(result.problems) >= 6 and len(runs) == len(result.problems) * 4 * 2
    assert (runs["evaluations"] == 100).all() and (runs["gap"] >= 0).all()
    feasible = runs[runs["feasible"]]
    optimum = feasible["problem"].map(result.problems["optimum"])
    assert_allclose(feasible["gap"], feasible["value"] / optimum - 1, atol=1e-11)
    titles = [axes.get_title("left") for axes in benchmark_gaps(result).axes if axes.axison]
    assert sorted(titles) == sorted(result.problems.index)


def test_paper_2s_problem_has_the_runs_of_optimize():
    result = benchmark({"DE": "de"}, "Bus 2, least cost", 3, 5, evaluations=400)
    plan = reliab.optimize(*paper2.case(), "de", 3, 5, settings={"evaluations": 400})
    assert_allclose(result.runs["value"], plan.runs["cost"])
    assert result.problems["optimum"].item() == pytest.approx(plan.lower_bound)


def test_a_run_depends_on_its_seed_and_number_alone():
    alone = benchmark({"mine": endless}, [SMALL], 2, evaluations=50).runs
    among = benchmark({"DE": "de", "mine": endless}, [SMALL], 3, evaluations=50).runs
    other = benchmark({"mine": endless}, [SMALL], 2, 1, evaluations=50).runs
    assert alone["value"].tolist() == among["value"][3:5].tolist() != other["value"].tolist()


def test_the_largest_numbers_get_the_reclosers_and_of_equal_ones_the_first():
    network = reliab.rbts(6)
    places = network.components.query("protection == '' and not normally_open").index
    solved = testbed.placement(network, 5, "SAIDI")
    vectors = np.random.default_rng(0).random((4, len(places))).round(1)
    for vector, value in zip(vectors, solved.problem.objective(vectors[None])[0], strict=True):
        table = network.components.copy()
        table.loc[places[np.argsort(-vector, kind="stable")[:5]], "protection"] = "recloser"
        system = reliab.evaluate(reliab.Network(table, network.nodes)).system
        assert value == pytest.approx(system["SAIDI"])


def test_a_placements_optimum_is_the_least_of_all_vectors():
    solved = testbed.placement(reliab.rbts(2, "D"), 2)
    pairs = np.eye(len(solved.problem.lower))[list(combinations(range(52), 2))].sum(axis=1)
    assert solved.problem.objective(pairs).min() == pytest.approx(solved.optimum)


def test_the_summary_by_hand():
    methods = {
        "good": scripted(0, 0, 0.1, 0.2, 0.3),
        "poor": scripted(1, 2, 3, 4, 9),  # the last is not feasible
        "lost": scripted(0.05, 6, 7, 8, 9),
    }
    result = benchmark(methods, {"line": LINE}, 5)
    summary = result.summary.loc["line"]
    columns = ["median", "q1", "q3", "best", "worst", "feasible", "solved", "rank"]
    expected = [
        [0.1, 0, 0.2, 0, 0.3, 1, 0.4, 1],
        [3, 2, 4, 1, np.inf, 0.8, 0, 2],
        [np.inf, np.inf, np.inf, 0.05, np.inf, 0.2, 0, 3],
    ]
    assert_allclose(summary[columns], expected)
    assert result.ranks.to_dict() == {"good": 1, "poor": 2, "lost": 3}

    test = result.tests.loc["line", "good", "poor"]
    p = scipy.stats.mannwhitneyu([0, 0, 1, 2, 3], [4, 5, 6, 7, 8]).pvalue
    assert_allclose(test[["wins", "p", "p_holm"]], [1, p, 3 * p])  # the smallest p of three
    assert np.isnan(summary["p_holm"]["good"]) and summary["p_holm"]["poor"] == test["p_holm"]
    labels = [label.get_text() for label in benchmark_gaps(result).axes[0].get_yticklabels()]
    assert labels == ["good", "poor (1 not feasible)", "lost (4 not feasible)"]


def test_methods_that_always_agree_draw():
    result = benchmark({"$a$": scripted(0, 0), r"$\b$": scripted(0, 0)}, {"line": LINE}, 2)
    assert result.tests.iloc[0].tolist() == [0.5, 1, 1]
    assert result.summary["rank"].tolist() == [1.5, 1.5]
    assert png(benchmark_gaps(result))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"methods": ["de"]}, "give a dict"),
        ({"methods": {}}, "give a dict"),
        ({"methods": {"x": "ga"}}, r"methods\['x'\]: method is 'ga'"),
        ({"methods": {"x": ("de", {"generations": 5})}}, "all methods get the same budget"),
        ({"methods": {"x": ("de", 0.5)}}, "its settings are 0.5"),
        ({"methods": {"x": lambda problem, rng: 1 / 0}}, "'x' on 'Bus 2, 8 .*ZeroDivisionError"),
        ({"problems": ["Bus 3"]}, "no problem 'Bus 3'; choose from 'Bus 2, least cost'"),
        ({"problems": []}, "problems is empty"),
        ({"problems": {"mine": pd.DataFrame()}}, "make it with least_cost or placement"),
        ({"problems": {"mine": LINE._replace(optimum=0)}}, "has the optimum 0"),
        ({"runs": 0}, "runs is 0"),
        ({"evaluations": 0.5}, "evaluations is 0.5"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(reliab.InputError, match=message):
        benchmark(**{"methods": {"DE": "de"}, "problems": [SMALL]} | arguments)


def test_a_placement_with_no_proof_is_refused():
    bus2 = reliab.rbts()
    with pytest.raises(reliab.InputError, match="cannot be proved"):
        testbed.placement(reliab.Network(bus2.components.assign(switch=""), bus2.nodes), 2)
