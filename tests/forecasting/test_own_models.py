import examples
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

import reliab
from reliab.gra_ann import ann_training

FACTORS = ["customers", "cable_pct"]
PANEL = {"target": "TCOH", "factors": FACTORS, "district": "district", "year": "year"}


@pytest.mark.filterwarnings("ignore:.*no effect of the plan")
def test_a_regressor_is_cloned_and_scored_as_scikit_learn_scores_it():
    table, regressor = (
        examples.districts()[::8].drop(columns=["district", "year"]),
        LinearRegression(),
    )
    result = reliab.forecast(table, "TCOH", table[:2], FACTORS, model=regressor, models=["mean"])
    assert result.scores.index.tolist() == ["mean", result.model] == ["mean", "LinearRegression"]
    assert not hasattr(regressor, "coef_")
    x, y = table[FACTORS], table["TCOH"]
    assert_allclose(
        result.held_out[result.model], cross_val_predict(regressor, x, y, cv=LeaveOneOut())
    )
    assert_allclose(result.predictions["forecast"], regressor.fit(x, y).predict(x[:2]))


def test_a_regressor_learns_from_earlier_years_and_sees_the_names_of_the_factors():
    table = examples.districts()
    only_cable = ColumnTransformer([("cable", "passthrough", ["cable_pct"])])
    model = make_pipeline(only_cable, LinearRegression())
    past, last = table[table["year"] < 2026], table[table["year"] == 2026]
    plan = last.assign(year=2027)
    with pytest.warns(reliab.DoubtfulIndicesWarning):
        held_out = reliab.forecast(table, **PANEL, plan=plan, model=model, models=[]).held_out
    line = np.polyfit(past["cable_pct"], past["TCOH"], 1)
    assert_allclose(held_out["Pipeline"][last.index + 1], np.polyval(line, last["cable_pct"]))


def test_the_seed_reaches_a_regressor_that_has_none():
    def scores(seed, own=None):
        forest = RandomForestRegressor(3, random_state=own)
        table = examples.districts(years=3)
        return reliab.forecast(table, **PANEL, model=forest, seed=seed, models=[]).scores

    assert_frame_equal(scores(1), scores(1))
    assert_frame_equal(scores(1), scores(2, own=1))
    assert not scores(1).equals(scores(2))


def test_models_limits_what_is_scored_and_trained(monkeypatch):
    monkeypatch.delattr(ann_training, "predict")
    result = reliab.forecast(examples.districts(), **PANEL, models="last_year, mean")
    assert result.scores.index.tolist() == ["mean", "last_year"]
    assert result.model == "last_year"
    result = reliab.forecast(examples.districts(), **PANEL, model="ridge", models=["mean"])
    assert result.scores.index.tolist() == ["mean", "ridge"]


def test_a_listed_model_that_cannot_run_is_named_and_the_others_are_scored():
    with pytest.warns(UserWarning, match="'ridge'"):
        result = reliab.forecast(
            examples.districts(), **PANEL | {"factors": []}, models="ridge, history"
        )
    assert result.scores.index.tolist() == ["history"]


def test_a_slip_does_not_steer_a_regressor():
    table = examples.districts()
    table.loc[3, "TCOH"] = 3e9
    with pytest.warns(UserWarning, match="row 4 "):
        result = reliab.forecast(table, **PANEL, model=LinearRegression(), models=[])
    # With no plan, it learns from the factors of the year before.
    others = table.assign(**table.groupby("district")[FACTORS].shift().fillna(table)).drop(3)
    line = LinearRegression().fit(others[FACTORS], others["TCOH"])
    expected = line.predict(table[FACTORS][table["year"] == 2026])
    assert_allclose(result.next_year["forecast"], expected)


class Answering:
    def __init__(self, answer):
        self.answer = answer

    def fit(self, x, y):
        pass

    def predict(self, x):
        return self.answer(len(x))


class Constant:
    """Not scikit-learn's: its get_params would not make it anew, and it has no set_params."""

    def __init__(self, value):
        self.value = value

    def get_params(self, deep=True):
        return {"random_state": None}

    def fit(self, x, y):
        self.fitted = True

    def predict(self, x):
        return [self.value] * len(x)


def test_a_regressor_need_not_come_from_scikit_learn():
    own = Constant(7)
    result = reliab.forecast(examples.districts(), **PANEL, model=own, models=[])
    assert result.next_year["forecast"].tolist() == [7] * 8
    assert not hasattr(own, "fitted")


def test_quick_is_every_model_that_can_run_but_the_neural_network():
    result = reliab.forecast(examples.districts(), **PANEL | {"factors": []}, models="quick")
    assert result.scores.index.tolist() == ["mean", "last_year", "history"]
    result = reliab.forecast(examples.districts(), **PANEL, models="quick")
    assert result.scores.index.tolist() == ["mean", "ridge", "last_year", "history"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": LinearRegression}, r"a class.*LinearRegression\(\)"),
        ({"model": print}, "model is a builtin"),
        ({"model": LogisticRegression()}, "LogisticRegression"),
        ({"model": KNeighborsRegressor(500)}, "KNeighborsRegressor failed on 32 .*n_neighbors"),
        ({"model": Answering(lambda n: np.ones((n, 2)))}, r"Answering.*\(8, 2\)"),
        ({"model": Answering(lambda n: np.full(n, np.nan))}, "Answering"),
        ({"models": ["rigde"]}, "'rigde'.*mean"),
        ({"models": []}, "^models"),
        ({"models": 3}, "models is 3"),
        ({"models": ["ridge"], "factors": []}, "'ridge'.* factors"),
    ],
)
def test_a_model_that_cannot_serve_is_refused(options, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.forecast(examples.districts(), **PANEL | {"models": ["mean"]} | options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_negative_forecast_is_given_as_zero_aloud():
    table = examples.districts()[["sections_per_feeder", "TCOH"]]
    plan = table[:2].assign(sections_per_feeder=50)
    with pytest.warns(UserWarning, match="LinearRegression: 2 "):
        found = reliab.forecast(table, "TCOH", plan, model=LinearRegression(), models="mean")
    assert found.predictions["forecast"].tolist() == [0, 0]
