import warnings

import examples
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import reliab
import reliab.tools.outages
from reliab.gra_ann import ann_training

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the history's range")
PANEL = {"target": "TCOH", "district": "district", "year": "year"}


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(ann_training.predict, "__defaults__", (100,))


def simulated(seed, rows=33, noise=0.2):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.lognormal(0, 0.4, (rows, 4)), columns=list("abcd"))
    return table.assign(y=5 * table["a"] / table["b"] * rng.lognormal(0, noise, rows))


def test_a_product_of_powers_is_found_and_the_table_is_left_alone():
    table = simulated(0, noise=0.02)
    plan = pd.DataFrame({"a": [1.2], "b": [0.8], "c": [1], "d": [1]}, ["next"])
    result = reliab.forecast(table, "y", plan)
    assert result.model == "ridge"
    assert result.predictions["forecast"]["next"] == pytest.approx(7.5, rel=0.02)
    assert set(result.degrees.nlargest(2).index) == {"a", "b"}
    assert_frame_equal(table, simulated(0, noise=0.02))


def test_scores_of_the_plain_models_equal_those_by_pandas():
    table = simulated(0, rows=10)
    misses = abs((table["y"].sum() - table["y"]) / 9 - table["y"])
    scores = reliab.forecast(table, "y").scores
    assert_allclose(
        scores.loc["mean", ["MAE", "MAPE"]], [misses.mean(), 100 * (misses / table["y"]).mean()]
    )
    panel = examples.districts()
    change = panel.groupby("district")["TCOH"].diff()[panel["year"] >= 2022]
    scores = reliab.forecast(panel.sample(frac=1, random_state=0), **PANEL).scores
    assert scores["MAE"]["last_year"] == pytest.approx(change.abs().mean())


@pytest.mark.parametrize("year", [None, "year"])
def test_no_forecast_sees_its_own_district_or_a_later_year(year):
    table = examples.districts().drop(columns=[] if year else "year")
    changed = table["year"] >= 2024 if year else table["district"] == "Elm"
    watched = (table["year"] <= 2024 if year else changed).set_axis(table.index + 1)
    other = table.assign(TCOH=table["TCOH"].mask(changed, table["TCOH"] / 3))
    before, after = (
        reliab.forecast(t, **PANEL | {"year": year}).held_out.loc[:, "mean":]
        for t in (table, other)
    )
    watched = watched[before.index]
    assert_allclose(before[watched], after[watched], rtol=1e-5)
    assert not np.allclose(before[~watched], after[~watched])


def test_a_lasting_difference_between_districts_is_left_to_their_history():
    table, rng = examples.districts(), np.random.default_rng(0)
    table["TCOH"] = np.repeat(rng.lognormal(0, 1, 8), 9) * rng.lognormal(0, 0.2, 72)
    scores = reliab.forecast(table, **PANEL).scores["log_error"]
    assert scores["history"] < scores["last_year"] < scores["mean"]


@pytest.mark.filterwarnings("ignore:.*far from")
@pytest.mark.parametrize("skew", [0.2, 0.8])
def test_no_model_of_the_factors_beats_the_mean_on_noise(skew):
    ratios = []
    for seed in range(20):
        table = simulated(seed, 20)
        table["y"] = np.random.default_rng([seed, 1]).lognormal(0, skew, len(table))
        scores = reliab.forecast(table, "y", models=None if seed < 3 else "mean, ridge").scores
        ratios.append(scores / scores.loc["mean"])
    assert (pd.concat(ratios).groupby("model").mean() > 0.99).all(axis=None)


def coverage(rows):
    held = []
    for seed in range(20):
        future = simulated(100 + seed, 50)
        predicted = reliab.forecast(
            simulated(seed, rows), "y", future, models="mean, ridge"
        ).predictions
        held.append(future["y"].between(predicted["low"], predicted["high"]).mean())
    return np.mean(held)


@pytest.mark.parametrize("rows", [10, 33])
def test_intervals_hold_nine_new_rows_in_ten(rows):
    assert 0.85 < coverage(rows) < 0.96


def test_intervals_from_very_few_rows_fall_short_and_say_so():
    with pytest.warns(UserWarning, match="8 forecasts"):
        assert coverage(8) > 0.78


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(a=t["a"].mask(t.index == 4)), "row 5: .* a;"),
        (lambda t: t.assign(y=t["y"].mask(t.index == 4)), "y .* row 5"),
        (lambda t: t.assign(y=t["y"].mask(t.index == 4, 0)), "y .* row 5"),
        (lambda t: t.assign(c=t["y"] / 5), "y .*: c$"),
        (lambda t: t.assign(c=t["y"] * t["d"]), "y .*: c, d$"),
    ],
)
def test_doubtful_tables_are_handled_by_name(change, message):
    with pytest.warns(UserWarning, match=message):
        result = reliab.forecast(change(simulated(0)), "y", simulated(0).head(2))
    assert np.isfinite(result.scores).all(axis=None)
    assert np.isfinite(result.predictions[["forecast", "low", "high"]]).all(axis=None)


def test_every_column_is_accounted_for():
    table = simulated(0).assign(note="text", rare=[1, 2] + [None] * 31)
    table.insert(0, "EDS", table.index + 1)
    uses = reliab.forecast(table, " Y").columns
    assert uses[["EDS", "a", "y", "note", "rare"]].tolist() == [
        "left out: a label",
        "factor",
        "target",
        "left out: text",
        "left out: mostly blank",
    ]


def test_a_plan_out_of_range_is_flagged():
    with pytest.warns(UserWarning, match="row 2: .* b;"):
        result = reliab.forecast(
            simulated(0), "y", pd.DataFrame({"a": 1, "b": [1, 50], "c": 1, "d": 1})
        )
    assert result.predictions["outside"].tolist() == ["", "b"]


def test_a_new_district_is_forecast_and_flagged():
    plan = examples.districts().tail(1).assign(district="New", year=2027)
    with pytest.warns(UserWarning, match="plan, row 1"):
        by_history, by_ridge = (
            reliab.forecast(examples.districts(), plan=plan, model=m, **PANEL).predictions[
                "forecast"
            ]
            for m in ("history", "ridge")
        )
    assert_allclose(by_history, by_ridge, rtol=0.3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t, {"target": "z"}, "'z'.*a, b"),
        (lambda t: t, {"factors": "a,y"}, "history: y "),
        (lambda t: t, {"model": "last_year"}, "'last_year'.* year"),
        (lambda t: t, {"plan": pd.DataFrame({"a": [1]})}, "plan: .*b, c, d"),
        (lambda t: t.head(4), {}, "history: 4 rows"),
        (lambda t: t.assign(y=1), {}, "history: y "),
        (lambda t: t.assign(y=-t["y"]), {}, "row 1: y "),
        (
            lambda t: t.assign(a=t["a"].astype(object).mask(t.index == 2, "12 km")),
            {},
            "row 3: a is '12 km'",
        ),
        (
            lambda t: t.assign(year=t.index // 2),
            {"year": "year"},
            "row 2: .*year",
        ),
    ],
)
def test_bad_tables_are_refused(change, options, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.forecast(change(simulated(0)), **{"target": "y"} | options)


def test_the_year_is_read_from_the_column_that_was_named():
    table = examples.districts()
    beside = reliab.forecast(table.assign(Year="late"), **PANEL)
    assert_frame_equal(beside.held_out, reliab.forecast(table, **PANEL).held_out)


def test_a_blank_in_a_plan_is_the_median_or_the_districts_latest_value():
    table, plan = simulated(0), simulated(1, 2)
    with pytest.warns(UserWarning, match="plan, row 2: .* b;"):
        blank = reliab.forecast(table, "y", plan.assign(b=[1, None]), models="ridge")
    filled = reliab.forecast(table, "y", plan.assign(b=[1, table["b"].median()]), models="ridge")
    assert_frame_equal(blank.predictions, filled.predictions)

    table = simulated(0, 120).assign(district=np.arange(120) % 20, year=np.arange(120) // 20)
    plan = table.iloc[[110, 110, 110]].assign(year=6)
    plan["a"] *= [1, 0.5, np.nan]
    with pytest.warns(UserWarning, match="plan, row 3: .* a;"):
        result = reliab.forecast(table, plan=plan, models="ridge", **PANEL | {"target": "y"})
    same, other, blank = result.predictions["forecast"]
    assert blank == pytest.approx(same) != other


def test_without_a_plan_the_next_year_is_forecast_from_the_latest_factors():
    table = examples.districts()
    plan = table[table["year"] == 2026].assign(year=2027).reset_index(drop=True)
    alone, planned = (reliab.forecast(table, plan=p, **PANEL) for p in (None, plan))
    assert_frame_equal(alone.next_year, planned.predictions, check_dtype=False)
    assert alone.predictions.empty and planned.next_year.empty


def test_an_empty_list_of_factors_means_none():
    result = reliab.forecast(examples.districts(), factors=[], **PANEL)
    assert result.scores.index.tolist() == ["mean", "last_year", "history"]
    assert result.evidence.empty and "factor" not in result.columns.tolist()
    assert reliab.forecast(simulated(0), "y", factors=[]).model == "mean"


def test_a_blank_text_of_factors_means_the_default():
    assert reliab.forecast(simulated(0), "y", factors="").degrees.index.tolist() == list("abcd")


def test_held_out_names_district_and_year():
    table = examples.districts().sample(frac=1, random_state=0).reset_index(drop=True)
    held_out = reliab.forecast(table, **PANEL).held_out
    expected = table.loc[held_out.index - 1, ["district", "year", "TCOH"]]
    assert held_out[["district", "year", "actual"]].values.tolist() == expected.values.tolist()


def test_years_may_be_written_as_seasons():
    table = examples.districts()
    seasons = table.assign(year=[f"{y}-{y - 1999}" for y in table["year"]])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the reader's, of how it reads them
        result = reliab.forecast(seasons, **PANEL)
    assert_frame_equal(result.next_year, reliab.forecast(table, **PANEL).next_year)


def test_real_factors_are_supported_and_noise_seldom_is():
    results = [reliab.forecast(simulated(seed, 60), "y", models="mean") for seed in range(20)]
    supported = pd.DataFrame([result.evidence["supported"] for result in results])
    assert supported[["a", "b"]].all(axis=None)
    assert supported[["c", "d"]].any(axis=1).mean() <= 0.1


def test_an_outage_record_is_a_history_without_its_part_years_and_outcomes():
    rng = np.random.default_rng(0)
    log = pd.DataFrame(
        {
            "start": pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.uniform(0, 1900, 900), "D"),
            "duration_min": rng.uniform(10, 200, 900),
            "customers": rng.integers(1, 300, 900),
            "district": rng.choice(list("ABC"), 900),
        }
    )
    served = pd.DataFrame({"district": list("ABC"), "customers": [900, 2000, 4000]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the reader's
        record = reliab.tools.outages.read_outages(log, served, period=("2019-01-01", "2024-03-31"))
    result = reliab.forecast(record.districts, "SAIDI")
    assert result.evidence.index.tolist() == ["customers"]
    assert result.history["year"].max() == 2023
    assert result.next_year[["district", "year"]].values.tolist() == [[d, 2024] for d in "ABC"]


@pytest.mark.parametrize(
    "levels", [["district", "year"], ["year", "district"], ["district"], ["year"]]
)
@pytest.mark.parametrize("drop", [True, False])
def test_history_and_plan_may_be_indexed_by_their_labels(levels, drop):
    table = examples.districts()
    plan = table[table["year"] == 2026].assign(year=2027)
    options = PANEL | {"models": "last_year"}
    indexed = reliab.forecast(
        table.set_index(levels, drop=drop), plan=plan.set_index(levels, drop=drop), **options
    )
    assert indexed.predictions.index.tolist() == plan.set_index(levels).index.tolist()
    found = indexed.predictions.sort_values("year").groupby("district")["forecast"].sum()
    assert found.to_dict() == plan.set_index("district")["TCOH"].to_dict()


def test_columns_may_be_named_by_numbers_and_listed_in_an_index():
    table = pd.DataFrame(simulated(0).to_numpy())
    result = reliab.forecast(table, 4, factors=table.columns[:2], models="ridge")
    assert_frame_equal(
        result.scores, reliab.forecast(simulated(0), "y", factors="a,b", models="ridge").scores
    )
    with pytest.raises(reliab.InputError, match="^target.*Series"):
        reliab.forecast(table, table[4])
