"""The forecast is of the thing that was asked for: each district once, from what is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.linear_model import LinearRegression

import reliab
from reliab._base import ROOT
from reliab.gra_ann import ann_training

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the history's range")

WORK = reliab.planned_outages(
    pd.DataFrame({"type": ["line"], "investment": 1, "TCOH": 1000}),
    pd.DataFrame({"type": ["line"], "investment": 3}),
)


def history(years=4):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.lognormal(0, 0.4, (20 * years, 2)), columns=["real", "noise"])
    return table.assign(
        SAIDI=table["real"] * rng.lognormal(0, 0.2, len(table)),
        district=[f"D{i}" for i in range(20)] * years,
        year=2020 + table.index // 20,
        customers=100,
    )


def forecast(table, plan=None, target="SAIDI", **options):
    year = "year" if table["year"].nunique() > 1 else None
    options = {"district": "district", "year": year, "models": "quick"} | options
    return reliab.forecast(table, target, plan, **options)


@pytest.mark.parametrize("model", ["auto", "ann", "ridge", "history"])
@pytest.mark.parametrize("years", [1, 4])
def test_only_a_supported_factor_moves_a_forecast_or_its_interval(model, years, monkeypatch):
    monkeypatch.setattr(ann_training.predict, "__defaults__", (100,))
    table = history(4 if model == "history" else years)
    plan = table.tail(20).assign(year=table["year"].max() + 1)
    plans = plan, plan.assign(noise=50 * plan["noise"]), plan.assign(real=1.2 * plan["real"])
    same, noisy, changed = (forecast(table, each, model=model).predictions for each in plans)
    assert_frame_equal(noisy, same)
    assert (changed["forecast"] > same["forecast"]).all()


def test_a_regressor_of_the_users_gets_every_factor_and_the_unsupported_are_named():
    table = history()
    with pytest.warns(reliab.DoubtfulIndicesWarning, match="SAIDI .* noise"):
        forecast(table, table.tail(20).assign(year=2024), model=LinearRegression())


def test_a_factor_in_another_unit_in_the_plan_is_refused():
    table = history()
    plan = table.tail(20).assign(year=2024)
    with pytest.raises(reliab.InputError, match="plan: real"):
        forecast(table, plan.assign(real=plan["real"] / 100))


@pytest.mark.parametrize(
    "header",
    ["NetSAIFItotal", "caidi_min", "CML", "n_unplanned", "n_planned", "Number of interruptions",
     "faultsPerKm", "customer minutes lost", "CustomersAffected", "CI", "Incidents", "Minutes lost",
     "energy not supplied"],
)  # fmt: skip
def test_an_outcome_is_no_factor_unless_it_is_named(header):
    table = history().rename(columns={"real": header})
    plan = table.tail(20).assign(year=2024)
    assert forecast(table, plan).columns[header] == "left out: an outcome"
    assert forecast(table[:20]).columns[header] == "left out: an outcome"
    with pytest.warns(UserWarning, match=header):
        assert forecast(table, plan, factors=[header]).evidence["supported"][header]


@pytest.mark.parametrize("header", ["planned_investment", "density", "sensors", "fault_level_kA"])
def test_other_headers_are_factors(header):
    assert forecast(history().rename(columns={"real": header})).columns[header] == "factor"


def test_the_target_under_another_name_is_no_factor():
    table = history()
    result = forecast(table.assign(lost=60 * table["SAIDI"]))
    assert_frame_equal(result.scores, forecast(table).scores)


@pytest.mark.parametrize("slip", ["d3", "D3.", "Ｄ３"])
def test_a_district_spelt_in_two_ways_is_one(slip):
    table = history()
    slipped = table.assign(district=table["district"].mask(table.index == 63, slip))
    assert_frame_equal(forecast(slipped).next_year, forecast(table).next_year)
    plan = slipped.tail(20).assign(year=2024)
    right = table.tail(20).assign(year=2024)
    assert_allclose(forecast(table, plan).forecasts["low"], forecast(table, right).forecasts["low"])


def test_a_district_that_is_renamed_in_the_last_year_is_refused():
    table = history()
    table.loc[63, "district"] = "Hills"
    with pytest.raises(reliab.InputError, match="Hills.*D3"):
        forecast(table)


def test_a_district_with_a_row_for_each_town_counts_once():
    table = history(1)
    towns = pd.concat([table, *[table[3:4]] * 4], ignore_index=True)
    assert_frame_equal(forecast(towns).scores, forecast(table).scores)
    with pytest.raises(reliab.InputError, match=r"row 21 \(D3\)"):
        forecast(towns.assign(people=np.arange(24) ** 2))


@pytest.mark.parametrize("name", ["Total", "All districts", "System"])
def test_a_total_among_the_districts_is_left_out(name):
    table = history()
    total = table.groupby("year", as_index=False).mean(numeric_only=True)
    both = pd.concat([table, total.assign(district=name, customers=2000)], ignore_index=True)
    assert_allclose(forecast(both).system_indices(), forecast(table).system_indices(), rtol=0.01)
    with pytest.raises(reliab.InputError, match="plan, row 21"):
        forecast(table, both[both["year"] == 2023].assign(year=2024))


def test_a_panel_is_never_scored_as_if_its_rows_were_independent():
    table = history()
    assert_frame_equal(forecast(table, district=None, year=None).scores, forecast(table).scores)
    with pytest.raises(reliab.InputError, match="utility.*year"):
        forecast(table.rename(columns={"district": "utility"}), district=None, year=None)


def test_a_row_without_a_target_cannot_refuse_the_table():
    table = history()
    bad = table[:1].assign(district="Tiny", SAIDI=np.nan, real=np.inf, customers=-1)
    with pytest.warns(UserWarning, match="row 81"):
        result = forecast(pd.concat([table, bad], ignore_index=True))
    assert_frame_equal(result.next_year, forecast(table).next_year)


@pytest.mark.parametrize(
    ("target", "column"),
    [("SAIDI", "SAIDI_unplanned_without_med"), ("saifi", "SAIFI_unplanned_without_med"),
     ("SAIDI_all", "SAIDI"), ("SAIDI_unplanned", "SAIDI_unplanned")],
)  # fmt: skip
def test_in_an_outage_record_an_index_means_the_headline(target, column):
    path = ROOT / "tests/released/v3/tables/06_history.csv"
    result = reliab.forecast(path, target, models="quick")
    assert_allclose(result.history["actual"], pd.read_csv(path)[column])
    assert ("headline" in result.scope) == column.endswith("med")


def test_a_year_that_lacks_a_few_days_is_whole():
    table = history().assign(part_year=lambda t: t["year"] == 2023)
    for days, year in (363, 2024), (200, 2023):
        result = forecast(table.assign(days=np.where(table["part_year"], days, 365)))
        assert set(result.next_year["year"]) == {year}


def test_planned_work_is_added_only_to_a_target_that_lacks_it():
    table = history().assign(SAIDI_planned=0.5, SAIDI_unplanned=lambda t: t["SAIDI"])
    with pytest.raises(reliab.InputError, match="SAIDI_planned"):
        forecast(table).system_indices(WORK)
    for result in forecast(table, target="SAIDI_unplanned"), forecast(history()):
        added = result.system_indices(WORK)["SAIDI"] - result.system_indices()["SAIDI"]
        assert added["all together"] == pytest.approx(3000 / 2000)


def test_a_total_under_the_companys_name_is_not_added_to_its_districts():
    table = history()
    means = table.groupby("year", as_index=False).mean(numeric_only=True)
    with pytest.raises(reliab.InputError, match="Acme"):
        forecast(pd.concat([table, means.assign(district="Acme", customers=2000)])).system_indices()
    assert len(forecast(pd.concat([table, means.assign(district="Average")])).next_year) == 20


def test_merged_districts_are_not_forecast_beside_their_successor():
    table = history()
    with pytest.raises(reliab.InputError, match="New.*D18, D19"):
        forecast(pd.concat([table[:-2], table[-1:].assign(district="New", customers=200)]))


def test_one_row_of_a_later_year_does_not_move_the_year_that_is_forecast():
    table = history()
    with pytest.raises(reliab.InputError, match="row 81"):
        forecast(pd.concat([table, table[-1:].assign(year=2024)], ignore_index=True))


@pytest.mark.parametrize(
    ("columns", "named"),
    [({"type": ["line", "Total"]}, "row 2"), ({"type": "line", "year": [2025, 2026]}, "year")],
)
def test_planned_work_is_that_of_one_year_and_counts_once(columns, named):
    past = pd.DataFrame({"type": ["line", "Total"], "investment": 1, "TCOH": 1000})
    with pytest.raises(reliab.InputError, match=named):
        reliab.planned_outages(past, pd.DataFrame(columns).assign(investment=3))


@pytest.mark.filterwarnings("ignore:.*history. SAIDI")
@pytest.mark.parametrize(
    ("values", "least", "most"),
    [([1, 1.2, 0.9, 35, 150], 0.5, 2), ([0.05, 0.06, 0.05, 2, 9], 0.5, 9)],
    ids=["two storms", "a unit put right, and then a storm"],
)
def test_storms_are_no_change_of_unit(values, least, most):
    table = history(5)
    table.loc[table["district"] == "D0", "SAIDI"] = values
    assert least < forecast(table).next_year["forecast"][0] < most
    table.loc[table["district"] == "D0", "SAIDI"] = [1, 1.2, 0.9, 55, 70]
    with pytest.raises(reliab.InputError, match="row 61"):
        forecast(table)


def test_a_heading_in_a_plan_gets_no_forecast():
    table = history()
    plan = pd.concat([pd.DataFrame({"district": ["North area"]}), table.tail(20)]).assign(year=2024)
    with pytest.raises(reliab.InputError, match="plan, row 1 "):
        forecast(table, plan)


def test_a_factor_that_follows_the_outages_makes_no_forecast_surer():
    held = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        table = history(8)[["district", "year"]]
        table["SAIDI"] = np.tile(rng.lognormal(0, 0.5, 20), 8) * rng.lognormal(0, 0.4, 160)
        table["calls"] = table["SAIDI"] * rng.lognormal(0, 0.1, 160)
        found = forecast(table[:140]).next_year
        held.append(table["SAIDI"][140:].reset_index(drop=True).between(found.low, found.high))
    assert 0.84 < np.mean(held) < 0.97
