"""Paper 2's case, its experiment, and the code of its checks."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.optimisers import DifferentialEvolution, FlowerPollination
from reliab.papers import paper2, printed
from reliab.papers.paper2 import checks, verdicts
from reliab.papers.paper2.experiment import Settings, table_rows
from reliab.papers.scorecard import Scorecard

CASE = paper2.case()
SMALL = {"generations": 30, "runs": 3}


def test_the_case_gives_the_papers_current_values():
    today = reliab.reproduce(2, **SMALL).best["today"]
    current = pd.concat([printed(2, "table2"), printed(2, "table3")])["current"]
    assert_allclose(today[current.index], current, rtol=1e-4)


@pytest.mark.parametrize("bus", [4, 6])
def test_another_bus_has_the_same_costs_today_and_asks_for_the_same_gains(bus):
    plan, table3 = reliab.optimize(*paper2.case(bus=bus)), printed(2, "table3")
    today = table_rows(plan.spending_today, plan.indices_today)
    assert today["J"] == pytest.approx(printed(2, "table2")["current"]["J"])
    assert_allclose(plan.limits / today[table3.index], table3["limit"] / table3["current"])
    assert plan.proved
    assert reliab.reproduce(2, bus=bus, **SMALL).summary["optimum"] == plan.cost


def test_the_default_settings_are_table_1():
    table1 = printed(2, "table1")["value"]
    assert {name: getattr(Settings(), name) for name in table1.index} == table1.to_dict()
    assert Settings().searches() == {"FP": FlowerPollination(), "DE": DifferentialEvolution()}


def test_the_runs_are_those_of_optimize_however_many_are_asked_for():
    shared = {"members": 8, "generations": 40, "bounds": "redraw"}
    own = {
        "FP": {"step": 0.2, "levy_exponent": 1.2, "switch_probability": 0.6},
        "DE": {"scale": 0.5, "crossover": 0.4, "scheme": "best/1/bin"},
    }
    costs = {"transformer_h": 12, "prevention_share": 0.4, "rate_floor": 0.4, "repair_floor": 0.2}
    result = reliab.reproduce(2, **shared, **own["FP"], **own["DE"], **costs, runs=2, seed=7)
    assert result.runs.columns.tolist() == ["method", "run", "cost", "gap", "feasible"]
    assert not result.as_printed
    for name, runs in result.runs.groupby("method"):
        settings = shared | own[name]
        plan = reliab.optimize(*paper2.case(**costs), name.lower(), 4, 7, settings=settings)
        assert_allclose(runs["cost"], plan.runs["cost"][:2])
        assert_allclose(runs["gap"], runs["cost"] / plan.lower_bound - 1)
        assert_allclose(result.history[name].iloc[-1], runs["cost"])
        assert result.best[name]["J"] == pytest.approx(runs["cost"].min())


@pytest.mark.parametrize("name", [setting.name for setting in fields(Settings)])
@pytest.mark.parametrize("value", [-1, "many", None, np.nan])
def test_a_bad_setting_is_named_before_anything_runs(name, value):
    with pytest.raises(reliab.InputError, match=name):
        Settings(**{name: value})


def test_a_run_that_misses_the_limits_has_no_gap_and_is_no_best_plan(tmp_path):
    result = reliab.reproduce(2, rate_floor=0.85, generations=1, runs=2)
    assert not result.runs["feasible"].any()
    assert np.isposinf(result.runs["gap"]).all()
    assert result.best[["FP", "DE"]].isna().all(axis=None)
    assert verdicts.compare({"": result.gaps})["cheaper"].item() not in ("FP", "DE")
    result.save(tmp_path)
    assert pd.read_csv(tmp_path / "best.csv")["optimum"].notna().all()


def test_each_de_meets_the_fp_with_its_own_rule():
    runs = pd.Series(np.linspace(0, 1, 30))
    gaps = {"FP, clip": runs + 5, "FP, redraw": runs / 10, "DE rand, clip": runs + 1}
    gaps |= {"DE rand, redraw": runs + 1, "DE best, clip": runs + 5.01}
    judged = verdicts.compare(checks.contests(pd.DataFrame(gaps)))
    assert judged["cheaper"].tolist() == ["DE", "FP", verdicts.TOO_FEW]
    assert judged["steadier"].tolist() == [verdicts.TOO_FEW, "FP", verdicts.TOO_FEW]


@pytest.mark.parametrize(
    ("winners", "verdict"),
    [
        (["FP", "FP"], "reproduced"),
        (["DE", "DE"], "differs"),
        (["FP", "DE", verdicts.TOO_FEW], "depends"),
        (["FP", verdicts.TOO_FEW], "cannot"),
        ([verdicts.TOO_FEW], "cannot"),
    ],
)
def test_too_few_runs_count_neither_for_the_paper_nor_against_it(winners, verdict):
    card = Scorecard()
    verdicts.judge(card, "Section 5.1", "FP wins", pd.Series(winners))
    assert card.table["verdict"].item().startswith(verdict)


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
    for costs in checks.fitted_costs(CASE.network, 2, seed=5):
        plan = reliab.optimize(CASE.network, costs, CASE.limits)
        today = table_rows(plan.spending_today, plan.indices_today)
        optimum = table_rows(plan.spending, plan.indices)
        assert_allclose(today[table2.index], table2["current"])
        assert_allclose(optimum[table2.index], table2["FP"], rtol=1e-6)
        assert_allclose(optimum[table3.index], table3["FP"], rtol=1e-4)


def test_cases_with_their_own_prices_searched_in_one_go_equal_those_searched_alone():
    tables = [CASE.costs, CASE.costs.assign(interruption_cost=np.linspace(10, 200, 56))]
    case = CASE._replace(limits=None)
    together = checks.gaps_on(case, tables, {"FP": FlowerPollination(generations=30)}, 1, 0)
    for number, costs in enumerate(tables):
        plan = reliab.optimize(case.network, costs, None, "fp", 2, settings={"generations": 30})
        gap = plan.runs["cost"][number] / plan.lower_bound - 1
        assert together["FP"][number, 0] == pytest.approx(gap)
    switched = reliab.Network(CASE.network.components.assign(switching_h=1.0), CASE.network.nodes)
    with pytest.raises(reliab.InputError, match="interruption_cost"):
        checks.gaps_on(case._replace(network=switched), tables, {}, 1, 0)


@pytest.mark.filterwarnings("ignore:no run found")
def test_draws_searched_in_one_go_equal_those_searched_alone():
    case = CASE._replace(limits={"SAIFI": 0.055})
    settings = {"generations": 200, "scheme": "best/1/bin"}
    tables = checks.drawn_costs(case.network, 6, 0)
    together = checks.gaps_on(case, tables, {"DE": DifferentialEvolution(**settings)}, 2, 1)["DE"]
    alone = {}
    for draw, costs in enumerate(tables):
        if (costs["failure_rate_min"] / costs["failure_rate_max"]).max() < 0.055 / 0.098578:
            plan = reliab.optimize(case.network, costs, case.limits, "de", 12, 1, settings=settings)
            gaps = (plan.runs["cost"] / plan.lower_bound - 1).where(plan.runs["feasible"], np.inf)
            alone |= {(draw, run): gaps[2 * draw + run] for run in range(2)}
    assert 0 < len(alone) < 12
    assert np.isfinite(together).sum() > 3
    assert together.to_dict() == pytest.approx(alone)
