"""Paper 3's experiment, on the printed rows and on a user's own table."""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.special
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import reliab
from reliab.gra_ann import ann_training
from reliab.page import EXAMPLES
from reliab.papers import paper3
from reliab.papers.paper3.experiment import Settings, by_threshold

TABLE = paper3.read_table1()
HISTORY, PLAN = (pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("history", "plan"))
YEARLY = {"table": HISTORY, "target": "TCOH", "year": "year"}


def quick(**settings):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "plan")  # the example's plan goes beyond its history
        return reliab.reproduce(3, **{"runs": 2, "epochs": 100} | settings)


def planted(rows=30):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(1, 3, (rows, 3)), columns=["age", "ties", "rain"])
    return table.assign(name=[f"town {i}" for i in range(rows)], hours=6 / table["ties"])


def test_with_no_settings_it_uses_the_papers_six_factors_on_the_ten_rows():
    result = reliab.reproduce(3)
    assert result.as_printed and result.runs.columns.tolist() == ["run", "mape"]
    assert set(result.key_factors) == {"F1", "F3", "F5", "F9", "F11", "F12"}
    assert result.held_out["actual"].tolist() == TABLE["I0"].tolist()
    others = (TABLE["I0"].sum() - TABLE["I0"]) / 9
    guessing = 100 * abs(others / TABLE["I0"] - 1).mean()
    assert result.summary["mape_of_guessing"] == pytest.approx(guessing)
    assert result.summary["mean_mape"] < 0.6 * guessing
    assert result.history.index[[0, -1]].tolist() == [1, 3000]
    assert len(reliab.plot(result).axes[0].lines[0].get_xdata()) == len(result.history)


@pytest.mark.parametrize("activation", ["tanh", "logistic"])
def test_steps_4_to_9_are_plain_gradient_descent_on_the_early_years(activation):
    given = {"neurons": 3, "learning_rate": 0.004, "activation": activation, "threshold": 0.6}
    result = quick(**YEARLY, **given, plan=PLAN, runs=1)
    early, last = HISTORY.query("year < 2025"), HISTORY.query("year == 2025")
    keys, bend = result.key_factors, {"tanh": np.tanh, "logistic": scipy.special.expit}[activation]

    def scaled(rows, columns):
        least, most = early[columns].min(), early[columns].max()
        return ((rows[columns] - least) / (most - least)).to_numpy()

    def output(flat, x):
        v, theta, w, alpha = np.split(flat, np.cumsum([3 * len(keys), 3, 3]))
        return bend(x @ v.reshape(-1, 3) + theta) @ w + alpha

    x, d = scaled(early, keys), scaled(early, "TCOH")

    def error(flat):
        return ((d - output(flat, x)) ** 2).sum() / 2

    flat = np.concatenate(ann_training.first_weights(len(keys), 3, seed=0), axis=None)
    nudges = 1e-6 * np.eye(len(flat))
    for _ in range(100):
        flat = flat - 0.004 * np.array([error(flat + n) - error(flat - n) for n in nudges]) / 2e-6
    for rows, ours in (last, result.held_out), (PLAN, result.forecasts):
        expected = early["TCOH"].min() + np.ptp(early["TCOH"]) * output(flat, scaled(rows, keys))
        assert_allclose(ours["forecast"], expected, rtol=1e-4)
    assert result.history.iloc[-1, 0] == pytest.approx(error(flat), rel=1e-4)
    missed = abs(result.held_out["forecast"].to_numpy() / last["TCOH"] - 1)
    assert result.runs["mape"].item() == pytest.approx(100 * missed.mean())


def test_logistic_networks_of_two_sizes_train_together_as_they_do_alone():
    rng, chosen = np.random.default_rng(0), ann_training.Hyperparameters(activation="logistic")
    tasks = [ann_training.Task(rng.random((n, 2)), rng.random(n), np.eye(2), 0) for n in (5, 40)]
    together = ann_training.train(tasks, [200], chosen=chosen)[0]
    [alone] = ann_training.train(tasks[:1], [200], chosen=chosen)
    assert_allclose(together.answers, alone.answers, atol=1e-5)
    assert_allclose(together.errors, alone.errors, atol=1e-5)


@pytest.mark.parametrize("table", [{}, {"table": TABLE}], ids=["printed", "own"])
@pytest.mark.parametrize(
    "setting",
    [
        *({"neurons": 2}, {"learning_rate": 0.002}, {"activation": "logistic"}, {"epochs": 50}),
        *({"threshold": 0.6}, {"resolution": 0.1}, {"redundancy": 0.95}, {"seed": 1}),
        {"factors": "F2, F6"},
    ],
    ids=str,
)
def test_each_setting_takes_effect(table, setting):
    assert not np.allclose(quick(**table).runs["mape"], quick(**table, **setting).runs["mape"])


def test_a_run_does_not_depend_on_how_many_are_asked_for():
    few, many = (quick(runs=runs, seed=3).runs for runs in (1, 25))
    assert_frame_equal(few, many.head(1), rtol=1e-6)


def test_a_users_table_has_its_own_degrees_key_factors_and_forecasts(tmp_path):
    planted().to_csv(tmp_path / "towns.csv", sep=";", decimal=",", index=False)
    plan = pd.DataFrame({"name": ["new"], "TIES": [2.0]})
    result = quick(table=tmp_path / "towns.csv", target="Hours", plan=plan, epochs=3000)
    assert not result.as_printed and result.key_factors == ["ties"]
    assert_allclose(result.degrees, reliab.grey_degrees(planted(), "hours", direction="reciprocal"))
    assert result.degrees["ties"] == pytest.approx(1)
    assert result.held_out.index.tolist() == planted()["name"].tolist()
    assert result.forecasts.loc["new", "forecast"] == pytest.approx(3, rel=0.05)
    result.save(tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/forecasts.csv")["name"].tolist() == ["new"]
    assert "table: towns.csv" in result.provenance["inputs"]


def test_the_papers_headers_do_not_bring_the_papers_key_factors():
    assert quick(table=TABLE.assign(I0=TABLE["F6"])).key_factors[0] == "F6"


def test_nothing_of_the_test_year_reaches_the_factors_the_scaling_or_the_training():
    history = HISTORY.assign(meters=0.0)
    wild = history.astype({"TCOH": float, "cable_pct": float})
    wild.loc[wild["year"] == 2025, ["TCOH", "cable_pct", "meters"]] = 1e7
    first, again = (
        quick(**YEARLY | {"table": t}, plan=PLAN, threshold=0.5) for t in (history, wild)
    )
    assert first.key_factors == again.key_factors and first.degrees.equals(again.degrees)
    assert first.history.equals(again.history) and first.forecasts.equals(again.forecasts)
    assert again.summary["mean_mape"] != first.summary["mean_mape"]


def test_a_hidden_rows_target_has_no_say_in_its_forecast():
    wild = TABLE.assign(I0=TABLE["I0"].where(np.arange(10) != 4, 50))
    first, again = (quick(table=table) for table in (TABLE, wild))
    assert first.key_factors != again.key_factors
    assert again.held_out["forecast"].iloc[4] == pytest.approx(first.held_out["forecast"].iloc[4])


def test_without_a_year_the_rows_of_a_district_are_hidden_together():
    numbered = HISTORY.rename_axis("id").reset_index()
    for train, test, _ in Settings(table=numbered, target="TCOH").folds():
        assert set(HISTORY["district"][train]).isdisjoint(HISTORY["district"][test])


def test_another_measure_of_outages_is_no_factor_unless_it_is_named():
    table = HISTORY.eval("SAIDI = TCOH / customers")
    assert "SAIDI" not in quick(**YEARLY | {"table": table}).degrees
    assert quick(**YEARLY | {"table": table}, factors="SAIDI").key_factors == ["SAIDI"]


def test_each_threshold_of_table_3_gives_what_reproduce_gives():
    errors = by_threshold(Settings(table=TABLE, runs=2, epochs=100))
    for threshold in 0.5, 0.7, 0.85:
        assert_allclose(
            errors[threshold], quick(table=TABLE, threshold=threshold).runs["mape"], 1e-4
        )


def test_a_plan_beyond_the_history_is_forecast_with_a_warning_that_names_its_row():
    plan = pd.DataFrame({"ties": [2.0, 30.0]})
    with pytest.warns(UserWarning, match="row 2.*ties"):
        result = reliab.reproduce(3, table=planted(), target="hours", plan=plan, runs=1)
    assert (result.forecasts >= 0).all(axis=None)


def changed(row, column, value):
    table = HISTORY.astype({column: object})
    table.loc[row, column] = value
    return YEARLY | {"table": table}


TOTALS = HISTORY.groupby("year", as_index=False).sum().assign(district="System")
BAD = [
    *(({name: -1}, name) for name in ("threshold", "resolution", "redundancy", "seed")),
    *(({name: 0}, name) for name in ("neurons", "learning_rate", "epochs", "runs")),
    ({"neurons": 2.5}, "neurons"),
    ({"activation": "relu"}, "activation"),
    ({"table": "nowhere.csv"}, "nowhere.csv"),
    ({"table": HISTORY}, "I0.*TCOH"),
    ({"factors": "F1, F13"}, "F13"),
    ({"factors": []}, "0 varying factors"),
    ({"year": "year"}, "year"),
    ({"table": TABLE.head(4)}, "4 rows"),
    ({"table": pd.concat([TABLE] * 1001, ignore_index=True)}, "10,000"),
    (YEARLY | {"table": HISTORY.query("year == 2025")}, "year"),
    (YEARLY | {"table": pd.concat([HISTORY, TOTALS], ignore_index=True)}, "row 65.*total"),
    (changed(3, "cable_pct", None), "row 4.*cable_pct"),
    (changed(3, "TCOH", -5), "row 4.*TCOH"),
    (changed(7, "TCOH", 0), "row 8.*TCOH"),
    (changed(3, "year", None), "row 4.*year"),
    (YEARLY | {"plan": PLAN.drop(columns="sections_per_feeder")}, "plan.*sections_per_feeder"),
]


@pytest.mark.parametrize(("settings", "named"), BAD, ids=[named for _, named in BAD])
def test_a_bad_setting_is_refused_before_any_training(settings, named, monkeypatch):
    monkeypatch.delattr(ann_training, "train")
    with pytest.raises(reliab.InputError, match=named):
        reliab.reproduce(3, **settings)


def test_training_that_runs_away_is_an_error_and_no_number():
    with pytest.raises(reliab.InputError, match="learning_rate"):
        quick(learning_rate=5)
