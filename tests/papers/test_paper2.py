"""Paper 2's case and verdicts. nbval holds the committed notebook to the code."""

import re
import warnings

import nbformat
import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import reliab
from reliab._base import ROOT
from reliab.optimisers import DifferentialEvolution, FlowerPollination, Problem, minimise
from reliab.papers import paper2, printed

CASE = paper2.case()
NOTEBOOK = nbformat.read(next(ROOT.glob("notebooks/02_*.ipynb")), 4)
PROSE = " ".join(" ".join(c.source.split()) for c in NOTEBOOK.cells if c.cell_type == "markdown")


def cell(source):
    return next(c for c in NOTEBOOK.cells if c.cell_type == "code" and source in c.source)


def said(source):
    return " ".join(output.data["text/plain"] for output in cell(source).outputs)


def shown(source, table=None):
    """The rows of the tables that the cell with this source shows, or of one, by their labels."""
    parts = [output.data.get("text/html", "") for output in cell(source).outputs]
    tables = [part for part in parts if "<table" in part]
    markup = "".join(tables) if table is None else tables[table]
    rows = [re.findall("<t[dh](?: .*?)?>(.*?)</t[dh]>", row) for row in markup.split("<tr")]
    return {row[0]: row[1:] for row in rows if row}


def test_no_verdict_has_changed():
    rows = shown("card.tally")
    del rows["claim"]
    assert {claim: re.split("[,:]| on ", row[-1])[0] for claim, row in rows.items()} == {
        "J is the sum of its terms": "does not hold",
        "FP's plan is the cheaper": "holds",
        "CAIDI is SAIDI / SAIFI": "does not hold",
        "the plans meet the limits": "holds",
        "the current indices": "cannot be checked",
        "the least J, and its indices": "cannot be checked",
        "FP and DE meet the limits and lower J": "reproduced",
        "FP is cheaper than DE": "depends",
        "FP varies less than DE": "depends",
        "their best plans have much the same indices": "cannot be checked",
    }


@pytest.fixture
def lesson():
    """The notebook's own code for the one line, and its two loops."""
    names = {}
    for source in "runs_a_case =", "import reliab", "def three_", "def flower_", "def different":
        exec(cell(source).source, names)
        names["draw"] = lambda figure, name: None
    return names


def test_the_opening_says_what_the_runs_show():
    for table, wins in (0, ["DE rand, redraw"]), (1, ["DE rand, clip", "DE rand, redraw"]):
        assert [name for name, row in shown("02_contests", table).items() if "FP" in row] == wins
    assert "FP beats one of six versions, or two if it takes longer steps" in PROSE
    assert "FP beats 1 of the six versions, and loses to 5" in said("paper2.tally")
    assert "it beats 2" in said("paper2.tally")


def test_the_verdict_rests_on_the_released_number_of_runs(lesson):
    assert lesson["runs"] == 100
    rows = shown("by_count")
    assert rows["the first 100 runs"][1:] == ["p &lt; 0.001", "FP"]


def test_the_prose_says_what_the_close_contest_shows():
    assert 700 < int(re.search(r"DE leads in (\d+)", said("02_final_costs"))[1]) < 950
    assert "FP overtakes it near the end" in PROSE
    assert re.search(r"is 0.01% cheaper .* median run is 0.\d+% cheaper", said("typical_lead"))
    ranked = list(shown("02_runs"))
    assert ranked[-1] == "DE rand, redraw" and "DE the weakest of the six" in PROSE
    rows = shown("paper2.beside_printed")
    maintenance, interruption, J = (
        pd.Series([int(text.replace(",", "")) for text in rows[name][:-1]], rows["quantity"][:-1])
        for name in ("maintenance", "interruption", "J")
    )
    assert J["DE, ours"] < J["FP, ours"]
    assert (maintenance.idxmin(), J.idxmax()) == ("current, printed", "current, printed")
    assert ((maintenance + interruption - J)[["FP, printed", "DE, printed"]] > 100).all()


def test_the_closing_section_says_what_the_testbed_shows():
    assert "FP against DE: 0 won, 7 lost" in said("02_testbed")
    assert "DE against FP, step 1: 2 won, 0 lost, and 5 too close" in said("02_testbed")
    assert "DE beats FP on all seven" in PROSE and "here on two of them" in PROSE


def test_a_search_is_not_ahead_until_most_of_its_runs_are_feasible():
    first = pd.DataFrame([[1, 1, 1], [1, np.nan, np.nan], [4, 4, 9], [4, 4, 4]])
    second = pd.DataFrame([[5, 5, 5], [5, 5, 5], [5, 5, 5], [3, 3, 3]])
    assert paper2.generations_ahead(first, second) == 1
    assert paper2.generations_ahead(second, first) == 2


def test_the_comparison_notices_an_edited_loop(lesson):
    def agrees(name):
        line = lesson["cost"], lesson["low"], lesson["high"]
        loop, search = lesson["differential_evolution"], lesson["searches"][name]
        return "ends where" in paper2.compare_loop(loop, search, *line, seed=0)

    assert all("ends where" in said(f"compare_loop({f}") for f in ("flower", "different"))
    assert agrees("DE rand, clip") and not agrees("DE best, clip")
    answer = re.search("Replace `(.*?)` by `(.*?)`", PROSE).groups()
    exec(cell("def different").source.replace(*answer), lesson)
    assert agrees("DE best, clip") and not agrees("DE rand, clip")


def test_the_notebooks_formulas_give_the_packages_indices():
    network = CASE.network
    table, loads = network.components, network.nodes[["customers", "average_kw"]].fillna(0)
    feeding = dict(zip(table["to_node"], table.index, strict=True))
    cut_off = pd.DataFrame(0.0, table.index, loads.columns)
    for node, load in loads.iterrows():
        while node in feeding:
            cut_off.loc[feeding[node]] += load
            node = table["from_node"][feeding[node]]
    w, L = (cut_off / loads["customers"].sum()).to_numpy().T
    rate, hours = table["failure_rate"], table["failure_rate"] * table["repair_h"]
    indices = reliab.evaluate(network).system[["SAIFI", "SAIDI", "AENS"]]
    assert_allclose([rate @ w, hours @ w, hours @ L], indices)


def test_the_prose_says_what_the_other_cases_show():
    cheaper, dearer = map(int, shown("02_draws")["DE rand, redraw"])
    assert scipy.stats.binomtest(cheaper, cheaper + dearer).pvalue > 0.2  # "a toss-up"
    counts = pd.DataFrame(shown("02_fitted_runs", 1)).set_index("against").astype(int).T
    assert (counts["FP cheaper"] < counts["FP dearer"]).all()
    long_step_wins = counts.index[counts["FP long step cheaper"] > counts["FP long step dearer"]]
    assert list(long_step_wins) == ["DE rand, clip", "DE best, clip", "DE rand, redraw"]

    plans = [
        reliab.optimize(CASE.network, costs, CASE.limits)
        for costs in paper2.drawn_costs(CASE.network, 20, 0)
    ]
    spent = np.array([paper2.totals(plan.spending)["maintenance"] for plan in plans])
    rise = spent / printed(2, "table2")["current"]["maintenance"] - 1
    assert f"raise maintenance by {rise.min():.0%} to {rise.max():.0%}" in PROSE


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_notebooks_loops_make_the_packages_runs(lesson, seed):
    lower, upper = np.zeros(7), np.arange(1.0, 8)

    def rugged(x):
        return (x**2 - 3 * np.cos(5 * x - 4)).sum(axis=-1)

    lesson |= {"seed": seed, "cost": rugged, "low": lower, "high": upper}
    for loop, method in (
        ("flower_pollination", FlowerPollination),
        ("differential_evolution", DifferentialEvolution),
    ):
        x = np.array(lesson[loop](60))
        found = minimise(Problem(rugged, lower, upper), method(generations=60), seed=seed)
        assert_allclose(x[rugged(x).argmin()], found.x[0])


def test_the_lessons_numbers_are_right(lesson):
    cost = lesson["cost"]

    def optimum(cost):
        lesson["cost"] = cost
        return np.mean(lesson["differential_evolution"](150), axis=0)

    assert_allclose(optimum(cost), [1, 2], rtol=1e-5)
    assert "here $\\lambda$ = 1 and $r$ = 2" in PROSE
    rate, repair = optimum(lambda x: cost(x) + 5_000 * x[0] * x[1])
    assert f"only to ({rate:.2f}, {repair:.2f})" in PROSE
    assert f"\\sigma \\approx {lesson['fp'].levy_step(1, 1):.2f}" in PROSE
    exec(cell("02_lower_bound").source, lesson)
    assert lesson["fined"].min().max() == pytest.approx(cost([0.6, 2]))


def test_the_notebooks_formula_gives_the_packages_lower_bound():
    plan = reliab.optimize(*CASE)
    assert list(plan.prices.index[plan.prices > 0]) == ["SAIFI"]
    price, today = plan.prices["SAIFI"], plan.spending_today
    saifi = reliab.evaluate(CASE.network).components["SAIFI"]
    rate, repair = np.meshgrid(np.linspace(0.5, 1, 200), np.linspace(0.3, 1, 200))  # of today's
    least = sum(
        np.min(
            k.prevention_cost / rate**2
            + k.repair_cost / repair
            + k.interruption_cost * rate * repair
            + price * saifi[k.Index] * rate
        )
        for k in today.itertuples()
    )
    assert least - price * CASE.limits["SAIFI"] == pytest.approx(plan.lower_bound, rel=1e-5)


def test_fitted_cases_have_the_printed_values_today_and_at_their_optimum():
    table2, table3 = printed(2, "table2").drop("J"), printed(2, "table3").drop("CAIDI")
    for costs in paper2.fitted_costs(CASE.network, 2, seed=5):
        plan = reliab.optimize(CASE.network, costs, CASE.limits)
        assert_allclose(paper2.totals(plan.spending_today)[table2.index], table2["current"])
        assert_allclose(paper2.totals(plan.spending)[table2.index], table2["FP"], rtol=1e-6)
        assert_allclose(plan.indices[table3.index], table3["FP"], rtol=1e-4)


def test_cases_with_their_own_prices_searched_in_one_go_equal_those_searched_alone():
    tables = [CASE.costs, CASE.costs.assign(interruption_cost=np.linspace(10, 200, 56))]
    limits, settings = pd.Series(dtype=float), {"generations": 30}
    together = paper2.runs_on(CASE.network, tables, limits, {"FP": ("fp", settings)}, 1, 0)
    for case, costs in enumerate(tables):
        plan = reliab.optimize(CASE.network, costs, limits, "fp", 2, 1, settings=settings)
        assert together["FP"][case, 0] == pytest.approx(paper2.excess(plan)[case])
    switched = reliab.Network(CASE.network.components.assign(switching_h=1.0), CASE.network.nodes)
    with pytest.raises(reliab.InputError, match="without switching"):
        paper2.runs_on(switched, tables, limits, {}, 1, 0)


def test_two_infeasible_runs_are_a_win_for_neither():
    runs = pd.DataFrame({"FP, clip": [1, 3, np.inf, np.inf], "DE best, clip": [2, 2, 2, np.inf]})
    assert paper2.wins(runs).loc["DE best, clip"].to_dict() == {"FP cheaper": 1, "FP dearer": 2}


def test_the_case_gives_the_papers_current_values():
    current = printed(2, "table3")["current"]
    assert_allclose(reliab.evaluate(CASE.network).system[current.index], current, rtol=1e-4)
    today = paper2.totals(reliab.optimize(*CASE).spending_today)
    assert_allclose(today, printed(2, "table2")["current"])


def test_each_de_meets_the_fp_with_its_own_bounds():
    runs = pd.Series(np.linspace(0, 1, 30))
    judged = paper2.contests(
        {
            "FP, clip": runs + 5,
            "FP, redraw": runs / 10,
            "DE rand, clip": runs + 1,
            "DE rand, redraw": runs + 1,
            "DE best, clip": runs + 5.01,
        }
    )
    assert judged["winner"].tolist() == ["DE", "FP", "neither"]
    assert judged["FP steadier"].tolist() == [False, True, False]


def test_draws_searched_in_one_go_equal_those_searched_alone():
    limits, settings = pd.Series({"SAIFI": 0.055}), {"generations": 200, "scheme": "best/1/bin"}
    together = paper2.other_runs(CASE.network, limits, {"DE": ("de", settings)}, 6, 2, 0)["DE"]
    alone = {}
    for draw, costs in enumerate(paper2.drawn_costs(CASE.network, 6, 0)):
        if (costs["failure_rate_min"] / costs["failure_rate_max"]).max() < 0.055 / 0.098578:
            with warnings.catch_warnings(action="ignore"):
                plan = reliab.optimize(CASE.network, costs, limits, "de", 12, 1, settings=settings)
            alone |= {(draw, run): paper2.excess(plan)[2 * draw + run] for run in range(2)}
    assert 0 < len(alone) < 12
    assert np.isfinite(together).sum() > 3
    assert together.to_dict() == pytest.approx(alone)
