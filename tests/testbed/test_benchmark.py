"""`benchmark`: its problems, its budgets and its statistics."""

import doctest
import json
import tracemalloc
import warnings
from itertools import combinations, count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import reliab
from reliab._base import ROOT
from reliab.optimisers import Problem, choose_search
from reliab.optimisers.running import run_batch
from reliab.papers import paper2
from reliab.papers.testbed import benchmark, latex, rivals
from reliab.papers.testbed import problems as testbed
from reliab.papers.testbed.problems import SolvedProblem
from reliab.plots.style import png

pytestmark = pytest.mark.filterwarnings("ignore:.*Holm")  # most tests need few runs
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
    titles = [axes.get_title("left") for axes in reliab.plot(result).axes if axes.axison]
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
    labels = [label.get_text() for label in reliab.plot(result).axes[0].get_yticklabels()]
    assert labels == ["good", "poor (1 not feasible)", "lost (4 not feasible)"]


def test_methods_that_always_agree_draw():
    result = benchmark({"$a$": scripted(0, 0), r"$\b$": scripted(0, 0)}, {"line": LINE}, 2)
    assert result.tests.iloc[0].tolist() == [0.5, 1, 1]
    assert result.summary["rank"].tolist() == [1.5, 1.5]
    assert png(reliab.plot(result))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"methods": ["de"]}, "methods"),
        ({"methods": {}}, "methods"),
        ({"methods": {"x": "ga"}}, r"methods\['x'\].*'ga'.*scipy-de"),
        ({"methods": {"x": ("de", {"generations": 5})}}, "'x'.*generations"),
        ({"methods": {"x": ("de", 0.5)}}, "'x'.*settings.*0.5"),
        ({"methods": {"x": ("cma", {"scale": 1})}}, "'x'.*scale.*sigma"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"methods": {"x": lambda problem, rng: 1 / 0}}, "'x' on 'Bus 2, 8 .*ZeroDivisionError"),
        ({"problems": ["Bus 3"]}, "'Bus 3'.*'Bus 2, least cost'"),
        ({"problems": []}, "problems"),
        ({"problems": {"mine": pd.DataFrame()}}, "'mine'.*DataFrame"),
        ({"problems": {"mine": LINE._replace(optimum=0)}}, "'mine'.*optimum"),
        ({"runs": 0}, "runs"),
        ({"evaluations": 0.5}, "evaluations"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(reliab.InputError, match=message):
        benchmark(**{"methods": {"DE": "de"}, "problems": [SMALL]} | arguments)


def test_a_placement_with_no_proof_is_refused():
    bus2 = reliab.rbts()
    with pytest.raises(reliab.InputError, match="optimum.*switching_h"):
        testbed.placement(reliab.Network(bus2.components.assign(switch=""), bus2.nodes), 2)


def test_a_least_cost_with_no_proof_is_refused():
    """One fault, whose repair meets the limit only by being momentary: the bound mixes both."""
    line = {"component": ["L"], "from_node": "S", "to_node": "A", "failure_rate": 1, "repair_h": 2}
    nodes = {"node": ["S", "A"], "source": [1, 0], "customers": [0, 1], "average_kw": [0, 1]}
    network = reliab.read_network(pd.DataFrame(line), pd.DataFrame(nodes))
    costs = pd.DataFrame({"component": ["L"], "alpha": 0, "beta": 1, "interruption_cost": 1})
    costs = costs.assign(failure_rate_min=1, failure_rate_max=1, repair_h_min=0.05, repair_h_max=2)
    plan = reliab.optimize(network, costs, "SAIFI=0.5")
    assert plan.cost == pytest.approx(12 + 1 / 12) and not plan.proved
    with pytest.raises(reliab.InputError, match="optimum.*repair_h_min"):
        testbed.least_cost(network, costs, "SAIFI=0.5")


def watched(solved, seen):
    """The problem, with a log of each vector that is evaluated and its score."""

    def objective(x):
        value, violation = solved.problem.score(x)
        seen.extend(zip(map(tuple, x[0]), value[0], violation[0], strict=True))
        return value, violation

    return solved._replace(problem=Problem(objective, solved.problem.lower, solved.problem.upper))


@pytest.mark.parametrize("method", ["de", "fp", "pso", "random", "scipy-de", "cma", endless])
def test_the_history_is_every_improvement_of_a_log_of_all_evaluations(method):
    seen, solved = [], testbed.chosen_problems("Bus 2, least cost")["Bus 2, least cost"]
    result = benchmark({"m": method}, {"p": watched(solved, seen)}, 1, evaluations=333)
    expected, least = {}, np.inf
    for number, (x, value, violation) in enumerate(seen, 1):
        if violation == 0 and value < least:
            expected[number], least, best = value / solved.optimum - 1, value, x
    assert len(seen) == 333 and len(expected) > 2
    assert result.history.set_index("evaluations")["gap"].to_dict() == pytest.approx(expected)
    assert tuple(result.best["p", "m", 0]) == best


def test_runs_that_advance_together_have_the_histories_of_runs_alone():
    many, few = (benchmark({"DE": "de"}, SMALL, runs, evaluations=300) for runs in (6, 2))
    assert many.history.query("run < 2").equals(few.history)
    assert many.history.groupby("run")["gap"].last().tolist() == many.runs["gap"].tolist()


def in_batches(*runs):
    """A search whose runs evaluate these lists, one each."""
    left = iter(runs)
    return lambda problem, rng: problem.evaluate(np.array(next(left))[:, None])


@pytest.fixture
def by_hand():
    """On LINE a gap is x itself. The second run stops early, and the third is never feasible."""
    first = in_batches([9, 2, 3, 0.1, 0.1, 0], [1, 0.5, 4], [6, 7, 8, 9, 9, 9])
    second = in_batches([0], [0], [0.5, 0])
    return benchmark({"my_DE 50% & #1": first, "=(μ+λ)": second}, {"line": LINE}, 3, evaluations=6)


def test_ert_and_ecdf_by_hand(by_hand):
    mine = by_hand.history[by_hand.history["method"] == "my_DE 50% & #1"]
    rows = [[0, 2, 2], [0, 4, 0.1], [0, 6, 0], [1, 1, 1], [1, 2, 0.5]]
    assert mine[["run", "evaluations", "gap"]].to_numpy().tolist() == rows
    expected = [[(4 + 1 + 6) / 2, 4 + 3 + 6, 6 + 3 + 6], [1, 4 / 3, 4 / 3]]
    assert_allclose(by_hand.ert([1, 0.1, 0]), expected)
    assert_allclose(6 * by_hand.ecdf([1, 0.1]).T, [[1, 1, 1, 3, 3, 3], [5, 6, 6, 6, 6, 6]])
    assert_allclose(by_hand.ert().columns, np.logspace(0, -6, 31))
    for targets in [], [-1], "1%", [np.nan]:
        with pytest.raises(reliab.InputError, match="targets"):
            by_hand.ert(targets)


def wandering():
    """Runs of 500 numbers that shrink unevenly, each run at its own pace."""
    runs, steps = count(1), np.arange(1, 501)

    def search(problem, rng):
        k = next(runs)
        problem.evaluate((8 * (steps * k * 0.618034 % 1 + 0.01) / steps ** (k / 6))[:, None])

    return benchmark({"m": search}, {"line": LINE}, 12, evaluations=500)


def test_ert_is_iohinspectors():
    """The file holds what `aggregate_running_time` of iohinspector 0.0.8 made of this history."""
    theirs = pd.read_csv(Path(__file__).with_name("iohinspector_ert.csv"))
    assert theirs["ERT"].nunique() > 30 and np.isinf(theirs["ERT"]).any()
    assert_allclose(wandering().ert(theirs["target"]).iloc[0], theirs["ERT"])


def test_scipys_de_pays_once_for_each_vector():
    for name in "Bus 2, least cost", "Bus 6, least cost", SMALL:
        seen, solved = [], testbed.chosen_problems(name)[name]
        benchmark({"m": "scipy-de"}, {"p": watched(solved, seen)}, 1, evaluations=600)
        assert len({x for x, _, _ in seen}) == len(seen) == 600


def test_the_rivals_beat_guessing_and_repeat_themselves_with_no_global_random_numbers():
    methods, before = {name: name for name in rivals.RIVALS}, np.random.get_state()[1:3]  # noqa: NPY002
    one, two = (benchmark(methods, "Bus 2, least cost", 2, evaluations=600) for _ in range(2))
    assert one.history.equals(two.history)
    assert one.ranks.index[-1] == "random"
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


def test_a_rival_takes_settings():
    methods = {"a": "scipy-de", "b": ("scipy-de", {"members": 8})}
    result = benchmark(methods, SMALL, 1, evaluations=100)
    assert result.runs["value"].nunique() == 2 and "members=8" in result.settings["methods"]["b"]


def test_two_processes_change_no_result():
    methods = {"DE": "de", "mine": lambda problem, rng: problem.evaluate(rng.random((50, 1)))}
    one, two = (benchmark(methods, {"line": LINE}, 5, evaluations=90, n_jobs=n) for n in (1, 2))
    assert one.runs.equals(two.runs) and one.history.equals(two.history)


def failing(error, call):
    calls = count()

    def search(problem, rng):
        problem.evaluate([rng.random()])
        if next(calls) == call:
            raise error

    return search


def test_a_run_that_raises_is_missing_and_the_others_are_kept(tmp_path):
    methods = {"flaky": failing(OverflowError, 1), "DE": "de"}
    with pytest.warns(UserWarning, match="'flaky' on 'line', runs 1:.*OverflowError"):
        result = benchmark(methods, {"line": LINE}, 4, evaluations=40)
    assert result.missing[["method", "run"]].to_numpy().tolist() == [["flaky", 1]]
    assert result.runs["run"].tolist() == [0, 2, 3, 0, 1, 2, 3]
    result.save(tmp_path)
    assert "($n$ = 3)" in (tmp_path / "gaps.tex").read_text()


def test_ctrl_c_keeps_the_finished_runs_and_ranks_only_where_all_have_run():
    methods = {"DE": "de", "mine": failing(KeyboardInterrupt, 2)}
    with pytest.warns(UserWarning, match="'mine' on 'b'"):
        result = benchmark(methods, dict.fromkeys("abc", LINE), 2, evaluations=200)
    assert (len(result.runs), len(result.missing)) == (6, 6)
    assert result.ranks.to_dict() == {"DE": 1, "mine": 2}
    assert result.ecdf(5).iloc[-1].tolist() == [1, 1]
    assert all(png(reliab.plot(result, kind)) for kind in ("gaps", "convergence", "ecdf"))


def test_too_few_runs_are_called_that_with_the_number_that_would_do():
    def sweep(runs):
        methods = {name: scripted(*np.full(runs, x)) for x, name in enumerate("abc")}
        return benchmark(methods, {"line": LINE}, runs).tests["p_holm"]

    with pytest.warns(UserWarning, match=r"runs=4.* 5 runs"):
        assert sweep(4).min() > 0.05
    with warnings.catch_warnings(action="error"):
        assert sweep(5).max() < 0.05


@pytest.mark.parametrize("method", ["de", endless])
def test_memory_does_not_grow_with_the_evaluations(method):
    peaks = []
    for evaluations in 2000, 50_000:
        search = choose_search(method, {"evaluations": evaluations})
        tracemalloc.start()
        run_batch(LINE.problem, search, np.arange(1), seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 4 * 48_000  # half a number for each further evaluation


def test_save_writes_what_a_paper_needs(by_hand, tmp_path):
    by_hand.save(tmp_path, target=0.1)
    gaps, ert = ((tmp_path / f"{name}.tex").read_text("utf-8") for name in ("gaps", "ert"))
    assert r"my\_DE 50\% \& \#1 & 50.0 \\" in gaps
    assert r"=($\mu$+$\lambda$) & \textbf{0} \\" in gaps
    assert "13.0 (1/3)" in ert and r"\textbf{1.33} (3/3)" in ert
    for kind in "gaps", "convergence", "ecdf":
        pdf = (tmp_path / f"{kind}.pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf

    history = pd.read_csv(tmp_path / "history.csv")
    assert history["gap"].tolist() == by_hand.history["gap"].tolist()
    assert history["method"].iloc[-1] == "'=(μ+λ)"  # and so no formula
    aligned = pd.read_csv(tmp_path / "iohanalyzer.csv").query("method == 'my_DE 50% & #1'")
    by_count = aligned.pivot(index="run", columns="evaluations", values="gap")
    assert_allclose(by_count, [[np.inf, 2, 2, 0.1, 0.1, 0], [1, *[0.5] * 5], [np.inf] * 6])
    record = json.loads((tmp_path / "provenance.json").read_text())
    assert (record["reliab"], record["settings"]["runs"]) == (reliab.__version__, 3)


def test_the_tables_mark_what_is_significant():
    methods = {name: scripted(*(x + np.arange(6) / 10)) for name, x in (("a", 1), ("b", 0.1))}
    result = benchmark(methods | {"c": scripted(*np.arange(6) / 9 + 0.1)}, {"line": LINE}, 6)
    daggers = [row[0] for row in latex.gaps_table(result).splitlines() if r"^\dagger" in row]
    assert daggers == ["a"]
    assert r"(2) b & 1.00 & 1 : 0 &  & 0 : 0 \\" in latex.tests_table(result)


def test_greek_and_signs_become_mathematics():
    assert latex.escape("ϵ-DE ±∞") == r"$\epsilon$-DE $\pm$$\infty$"


def test_the_docs_examples_give_what_they_show():
    result = doctest.testfile(
        str(ROOT / "docs/testbed.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted and not result.failed
