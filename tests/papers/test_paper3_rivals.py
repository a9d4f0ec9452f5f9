"""The neural network's rivals, and the checks on the printed rows."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from reliab.gra_ann import ann_training
from reliab.methods.grey_relational import standardise
from reliab.methods.neural_network import forward
from reliab.page import EXAMPLES
from reliab.papers import paper3
from reliab.papers.paper3 import rivals
from reliab.papers.paper3.checks import printed_rows
from reliab.papers.paper3.experiment import Settings

TABLE, KEY = paper3.read_table1(), paper3.printed_key_factors()
SHORT = Settings(runs=2, epochs=100)


def law(rows, formula):
    f5 = np.random.default_rng(0).lognormal(0, 0.3, rows)
    return Settings(table=pd.DataFrame({"F5": f5}).eval(formula), runs=1)


@pytest.fixture(scope="module")
def contest():
    return rivals.with_penalties(SHORT)


def test_both_models_get_the_same_scales_penalties_and_rows(contest):
    tried = contest.query("run == 0").groupby("model")[["scale", "choice", "row"]]
    network, ridge = (rows.to_numpy().tolist() for _, rows in tried)
    assert network == ridge and len(ridge) == 3 * 5 * 10


def test_ridge_is_tuned_as_scikit_learns_nested_search_does(contest):
    x, y = np.log(TABLE[KEY].to_numpy()), TABLE["I0"].to_numpy()
    model = TransformedTargetRegressor(
        make_pipeline(MinMaxScaler(), Ridge()), func=np.log, inverse_func=np.exp
    )
    grid = {"regressor__ridge__alpha": rivals.PENALTIES}
    score = "neg_mean_absolute_percentage_error"
    search = GridSearchCV(model, grid, scoring=score, cv=LeaveOneOut())
    expected = 100 * abs(cross_val_predict(search, x, y, cv=LeaveOneOut()) / y - 1)
    ours = contest.query("chosen and model == 'ridge regression' and scale == 'logarithms'")
    assert_allclose(ours.sort_values("row")["error"], expected, atol=1e-6)


def test_a_penalised_ann_nears_the_least_penalised_error_that_scipy_finds():
    x, y = standardise(np.log(TABLE[KEY].to_numpy())), standardise(np.log(TABLE["I0"].to_numpy()))
    start = ann_training.first_weights(6, 7, seed=0)
    ends = np.cumsum([part.size for part in start])[:-1]

    def outputs(flat):
        weights = [a.reshape(b.shape) for a, b in zip(np.split(flat, ends), start, strict=True)]
        return forward(x, *weights)[1][:, 0], (weights[0] ** 2).sum() + (weights[2] ** 2).sum()

    def penalised_error(flat):
        fitted, squares = outputs(flat)
        return ((fitted - y) ** 2).sum() / 2 + 0.1 * squares / 2

    least = scipy.optimize.minimize(penalised_error, np.concatenate(start, axis=None)).x
    (ours,) = rivals._penalised([ann_training.Task(x, y, x, 0)], ann_training.ASSUMED)
    assert_allclose(ours[rivals.PENALTIES.index(0.1)], outputs(least)[0], atol=0.005)


def test_no_penalised_network_runs_away_on_the_few_factors_that_ten_rows_choose():
    runs = rivals.with_penalties(Settings(table=TABLE, runs=4))
    assert runs.query("model == 'neural network'")["error"].le(200).all()


def test_the_interval_is_scipys():
    expected = scipy.stats.ttest_1samp(TABLE["I0"], 0).confidence_interval(0.9)
    assert_allclose(rivals.with_interval(TABLE).loc["I0", ["low", "high"]], expected)


def test_a_rows_own_target_has_no_say_in_its_forecast_or_its_penalty():
    wild = TABLE.assign(I0=TABLE["I0"].where(np.arange(10) != 4, 50))
    first, again = (rivals.with_penalties(Settings(table=t, runs=1)) for t in (TABLE, wild))
    own = first["row"] == 4
    assert again["chosen"][own].equals(first["chosen"][own])
    assert_allclose(again["forecast"][own], first["forecast"][own], rtol=1e-4)
    assert not again["chosen"].equals(first["chosen"])


def test_the_test_year_has_no_say_in_the_penalty():
    history = pd.read_csv(EXAMPLES / "history.csv")
    wild = history.assign(TCOH=history["TCOH"].where(history["year"] < 2025, 1))
    first, again = (
        rivals.with_penalties(Settings(table=table, target="TCOH", year="year", runs=1))
        for table in (history, wild)
    )
    assert first.drop(columns="error").equals(again.drop(columns="error"))
    assert set(history["year"][first["row"]]) == {2025}


def test_reciprocals_make_an_exact_law_a_straight_line():
    ridge = rivals.standings(rivals.with_penalties(law(6, "I0 = 3 / F5 + 1")))["ridge regression"]
    assert ridge["reciprocals"] < 0.1 and ridge["raw values"] > 1


def test_only_a_lead_that_is_clear_of_chance_is_called_better():
    gains = {"raw values": [5, 6, 7], "reciprocals": [-9, 1, 2], "logarithms": [-5, -6, -7]}
    rows = [
        (scale, row, model, error, True)
        for scale, each in gains.items()
        for row, gain in enumerate(each)
        for model, error in (("neural network", 10), ("ridge regression", 10 + gain))
    ]
    runs = pd.DataFrame(rows, columns=["scale", "row", "model", "error", "chosen"])
    better = rivals.standings(runs)["better"].tolist()
    assert better == ["neural network", "too few rows to tell", "ridge regression"]


def test_one_factor_finds_an_exact_law_in_every_row_of_33():
    errors = printed_rows.yardsticks(law(33, "I0 = 3 / F5"))
    assert (errors["one factor"] < 1e-9).sum() == 33 and errors["the mean"].mean() > 10


@pytest.mark.parametrize(("epochs", "tolerance"), [(300, 1e-4), (1000, 0.02)])
def test_a_tuned_networks_forecast_is_that_of_one_trained_alone_without_the_row(epochs, tolerance):
    x, y = np.log(TABLE[KEY].to_numpy()), np.log(TABLE["I0"].to_numpy())
    task = ann_training.Task(np.delete(x, 3, 0), np.delete(y, 3), x[[3]], 1)
    runs = printed_rows.without_penalty(SHORT).set_index(["scale", "row", "run", "choice"])
    expected = np.exp(ann_training.predict([task], epochs)[0])
    assert_allclose(runs["forecast"]["logarithms", 3, 1, epochs], expected, tolerance)


def test_the_chain_rule_passes_the_gradient_check_and_the_printed_step_fails():
    chain_rule, as_printed = printed_rows.gradient_check()
    assert chain_rule < 1e-6 and as_printed > 0.5
