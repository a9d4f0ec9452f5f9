"""Forecasts on simulated panels of many shapes, with the faults of real ones."""

import runpy
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab._base import ROOT
from reliab.tools.forecasting.figures import forecast_figure

# By its path, since some libraries install a package called benchmarks.
benchmark = SimpleNamespace(**runpy.run_path(str(ROOT / "tests/benchmarks/panel.py")))
QUICK = ["mean", "last_year", "history"]


def panel(seed=0, districts=20, years=8, *, noise=0.25, trend=0, storms=0, gaps=0, between=0.5):
    """Levels near 150 that wander, with more noise in small districts."""
    rng, shape = np.random.default_rng(seed), (districts, years)
    customers = rng.lognormal(10, 1.3, (districts, 1)).round()
    logs = rng.normal(5, between, (districts, 1)) + rng.normal(trend, 0.06, shape).cumsum(axis=1)
    logs += noise * (customers / np.exp(10)) ** -0.25 * rng.normal(size=shape)
    logs += (rng.random(shape) < storms) * rng.exponential(1, shape)
    table = {
        "district": np.repeat([f"D{i}" for i in range(districts)], years),
        "year": np.tile(2010 + np.arange(years), districts),
        "customers": np.repeat(customers, years),
        "y": np.exp(logs).ravel(),
    }
    return pd.DataFrame(table)[rng.random(districts * years) >= gaps]


def forecast_of(table, plan=None, *, quiet=False, **options):
    options = {"factors": [], "models": QUICK} | options
    with warnings.catch_warnings():
        if quiet:
            warnings.simplefilter("ignore", UserWarning)
        return reliab.forecast(table, "y", plan, district="district", year="year", **options)


def with_value(table, district, years, change):
    chosen = (table["district"] == district) & table["year"].isin(years)
    return table.assign(y=table["y"].mask(chosen, change))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "shape",
    [
        {"districts": 200, "years": 4},
        {"districts": 15, "years": 16},
        {"districts": 80, "years": 6, "storms": 0.15, "gaps": 0.2},
        {"districts": 60, "years": 8, "trend": -0.15},
    ],
)
def test_auto_beats_last_year_and_keeps_up_with_a_tuned_shrunk_mean(shape):
    rows = benchmark.walk_forward(panel(**shape), "y", benchmark.models, [])
    errors = benchmark.errors(rows)["log error"]
    assert errors["auto"] < 0.95 * errors["last year"]
    assert errors["auto"] < 1.03 * errors["shrunk mean"]


def test_a_common_trend_is_followed():
    table = panel(trend=-0.15, noise=0.05, years=11)
    past, now = table[table["year"] < 2020], table[table["year"] == 2020]
    ratio = forecast_of(past, now).predictions["forecast"] / now["y"]
    assert ratio.median() == pytest.approx(1, abs=0.05)


def test_a_district_that_is_always_far_from_the_others_stays_there():
    table = panel(noise=0.5)
    table = with_value(table, "D3", range(2010, 2018), 2)
    assert forecast_of(table, quiet=True).next_year["forecast"][3] == pytest.approx(2, rel=0.3)


@pytest.mark.parametrize("header", ["customers", "Number of customers"])
def test_intervals_hold_for_small_and_large_districts_alike(header):
    table = panel(1, districts=1500, years=6, storms=0.03).rename(columns={"customers": header})
    past, now = table[table["year"] < 2015], table[table["year"] == 2015]
    rows = forecast_of(past, now, quiet=True).predictions.assign(actual=now["y"])
    assert benchmark.coverage(rows, now[header]).between(0.86, 0.95).all()


def test_a_district_far_smaller_than_any_other_gets_an_interval_of_some_use():
    plan = pd.DataFrame({"district": ["new"], "customers": [1]})
    table = panel(districts=100)
    (row,) = forecast_of(table, plan, quiet=True).predictions.itertuples()
    assert table["y"].min() / 5 < row.low < row.high < 5 * table["y"].max()


def test_intervals_hold_on_small_panels():
    parts = []
    for seed in range(25):
        table = panel(seed, districts=12, years=7)
        past, now = table[table["year"] < 2016], table[table["year"] == 2016]
        parts.append(
            forecast_of(past, now, quiet=True, models="history").predictions.assign(actual=now["y"])
        )
    assert 0.86 < benchmark.coverage(pd.concat(parts))["all"] < 0.95


@pytest.mark.parametrize("model", ["history", "ridge", "mean"])
@pytest.mark.parametrize("year", [2012, 2017])
@pytest.mark.parametrize("value", [3e7, 1e-4, 0])
def test_one_slip_moves_no_other_district_and_is_named(model, year, value):
    options = {"model": model, "models": [], "factors": "customers"}
    clean = forecast_of(panel(), **options).next_year
    with pytest.warns(UserWarning, match=rf"\(D4, {year}"):
        slipped = forecast_of(with_value(panel(), "D4", [year], value), **options)
    assert slipped.history["suspect"].sum() == 1
    ratio = slipped.next_year.loc[:, "forecast":"high"] / clean.loc[:, "forecast":"high"]
    assert_allclose(ratio["forecast"].drop(4), 1, atol=0.05)
    assert_allclose(ratio, 1, atol=0.25)


def test_a_slip_in_a_table_without_years_moves_nothing():
    table = panel(districts=40, years=1).drop(columns=["district", "year"])
    slipped = table.assign(y=table["y"].mask(table.index == 7, 3e7))
    with pytest.warns(UserWarning, match=r"row 8 \(3e\+07\)"):
        after = reliab.forecast(slipped, "y", table[:1], model="mean", models=[])
    assert after.predictions["forecast"][0] == pytest.approx(table["y"].drop(7).mean())


def test_a_few_zeros_leave_the_intervals_as_they_were():
    table = panel()
    zeros = table.assign(y=table["y"].mask(table.index.isin([6, 23, 61, 110]), 0))
    before, after = (forecast_of(t, quiet=True).next_year for t in (table, zeros))
    assert_allclose(after[["low", "high"]], before[["low", "high"]], rtol=0.3)


def test_a_target_that_is_often_zero_is_forecast():
    rng = np.random.default_rng(0)
    table = panel(districts=300)
    rates = np.repeat(np.append(0, rng.lognormal(0, 1.2, 299)), 8)
    table["y"] = rng.poisson(rates)
    past, now = table[table["year"] < 2017], table[table["year"] == 2017]
    found = forecast_of(past, now, quiet=True)
    assert found.scores["MAE"]["history"] < found.scores["MAE"]["last_year"]
    assert not found.history.query("actual == 0")["suspect"].any()
    rows = found.predictions.assign(actual=now["y"])
    assert rows[["forecast", "low"]].iloc[0].tolist() == [0, 0]
    assert (rows["forecast"].to_numpy() > 0).tolist() == (
        past.groupby("district", sort=False)["y"].max() > 0
    ).tolist()
    assert 0.86 < benchmark.coverage(rows)["all"] < 0.96


@pytest.mark.parametrize("typed", [20170, 217, 2107])
def test_a_mistyped_year_is_refused(typed):
    table = panel()
    table.loc[39, "year"] = typed
    with pytest.raises(reliab.InputError, match=f"row 40: year is {typed}"):
        forecast_of(table)


def test_a_last_year_of_zeros_is_refused():
    table = panel()
    with pytest.raises(reliab.InputError, match="rows 8, 16.* 2017"):
        forecast_of(table.assign(y=table["y"].mask(table["year"] == 2017, 0)))


@pytest.mark.parametrize("years", [[2010, 2011, 2012], range(2010, 2015), [2013], [2017]])
def test_a_unit_that_is_put_right_or_slips_once_is_named_and_spoils_nothing(years):
    table = panel(noise=0.1)
    with pytest.warns(UserWarning, match=r"\(D4, "):
        found = forecast_of(with_value(table, "D4", years, table["y"] / 60))
    assert "D4" in found.watch
    assert found.next_year["forecast"][4] == pytest.approx(table["y"][32:40].median(), rel=0.4)


@pytest.mark.parametrize("ratio", [60, 1 / 60, 1000])
@pytest.mark.parametrize("since", [2013, 2016])
def test_a_lasting_change_of_unit_is_refused(ratio, since):
    table = panel(noise=0.1)
    with pytest.raises(reliab.InputError, match=rf"\(D4, {since}"):
        forecast_of(with_value(table, "D4", range(since, 2018), ratio * table["y"]))
    with pytest.raises(reliab.InputError, match=rf"\(D0, {since}|rows 8, 16"):
        forecast_of(table.assign(y=table["y"].mask(table["year"] >= since, ratio * table["y"])))


def test_a_district_whose_saidi_is_always_in_another_unit_is_refused_if_it_weighs_much():
    table = panel(noise=0.1).assign(customers=1000)
    table = with_value(table, "D4", range(2010, 2018), 100 * table["y"])
    table = table.rename(columns={"y": "SAIDI"})
    with pytest.raises(reliab.InputError, match="D4"):
        reliab.forecast(table, "SAIDI", models=QUICK)
    table.loc[table["district"] == "D4", "customers"] = 1
    with pytest.warns(UserWarning, match="D4"):
        reliab.forecast(table, "SAIDI", models=QUICK)


def test_a_last_year_in_another_unit_or_not_yet_over_is_noticed():
    table = panel(noise=0.05)
    with pytest.raises(reliab.InputError, match="rows 8, 16.* 2017"):
        forecast_of(table.assign(y=table["y"].mask(table["year"] == 2017, 60 * table["y"])))
    with pytest.warns(UserWarning, match="rows 8, 16.* 2017"):
        forecast_of(table.assign(y=table["y"].mask(table["year"] == 2017, table["y"] / 4)))


def test_a_new_level_is_believed_after_three_years():
    table = panel(years=10, noise=0.1)
    found = forecast_of(with_value(table, "D4", [2017, 2018, 2019], 3000), quiet=True)
    assert not found.history["suspect"].any()
    assert found.next_year["forecast"][4] > 1000


def test_the_watch_list_names_the_highest_and_a_sharp_rise():
    table = panel(noise=0.05)
    lowest, highest = table.groupby("district")["y"].last().sort_values().index[[0, -1]]
    watch = forecast_of(with_value(table, lowest, [2017], 3 * table["y"])).watch
    assert "highest" in watch[highest]
    assert "times its usual one" in watch[lowest]


def test_the_comparison_with_last_year_equals_that_by_pandas():
    table = panel(gaps=0.2)
    found = forecast_of(table, quiet=True)
    misses = found.against_baseline()
    change = np.log(table["y"]).groupby(table["district"]).diff().abs()[table["year"] >= 2014]
    assert_allclose(misses["plain"].groupby("year").mean(), change.groupby(table["year"]).mean())


@pytest.mark.parametrize("districts", [1, 5, 30])
def test_the_figure_shows_histories_and_intervals(districts):
    table = panel(districts=districts)
    found = forecast_of(table, quiet=True)
    figure = forecast_figure(found)
    assert len(figure.axes) == (districts if districts < 30 else len(found.watch))
    for axes in figure.axes:
        name = axes.get_title()
        assert_allclose(axes.lines[0].get_ydata(), table["y"][table["district"] == name])
        low, high = found.next_year.set_index("district").loc[name, ["low", "high"]]
        assert_allclose(axes.collections[-2].get_segments(), [[[2018, low], [2018, high]]])


def test_the_column_of_customers_may_have_any_name():
    table = panel()
    named = forecast_of(table.rename(columns={"customers": "homes"}), customers="homes").next_year
    pd.testing.assert_frame_equal(named, forecast_of(table).next_year)
    assert not named.equals(forecast_of(table.drop(columns="customers")).next_year)
