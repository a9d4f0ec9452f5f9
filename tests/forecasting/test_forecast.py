import examples
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import reliab
from reliab.forecasting import ann, totals

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the history's range")
PANEL = {"target": "TCOH", "district": "district", "year": "year"}


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(ann.predict, "__defaults__", (100,))


def simulated(seed, rows=33, noise=0.2):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.lognormal(0, 0.4, (rows, 4)), columns=list("abcd"))
    return table.assign(y=5 * table["a"] / table["b"] * rng.lognormal(0, noise, rows))


def test_a_product_of_powers_is_found_and_the_table_is_left_alone():
    table = simulated(0, noise=0.02)
    plan = pd.DataFrame({"a": [1.2], "b": [0.8], "c": [1], "d": [1]}, ["next"])
    outlook = reliab.forecast(table, "y", plan)
    assert outlook.model == "ridge"
    assert outlook.predictions["forecast"]["next"] == pytest.approx(7.5, rel=0.02)
    assert set(outlook.degrees.nlargest(2).index) == {"a", "b"}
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
    other = table.assign(TCOH=table["TCOH"].mask(changed, table["TCOH"] ** 0.5))
    before, after = (
        reliab.forecast(t, **PANEL | {"year": year}).held_out.drop(columns="actual")
        for t in (table, other)
    )
    watched = watched[before.index]
    assert_allclose(before[watched], after[watched], rtol=1e-9)
    assert not np.allclose(before[~watched], after[~watched])


def test_a_lasting_difference_between_districts_is_left_to_their_history():
    table, rng = examples.districts(), np.random.default_rng(0)
    table["TCOH"] = np.repeat(rng.lognormal(0, 1, 8), 9) * rng.lognormal(0, 0.2, 72)
    scores = reliab.forecast(table, **PANEL).scores["log_error"]
    assert scores["history"] < scores["last_year"] < scores["mean"]


@pytest.mark.parametrize("with_years", [False, True])
@pytest.mark.parametrize("skew", [0.2, 0.8])
def test_no_model_beats_the_mean_on_noise(with_years, skew):
    ratios = []
    for seed in range(20):
        table = examples.districts(seed, 5) if with_years else simulated(seed, 20)
        table["y"] = np.random.default_rng([seed, 1]).lognormal(0, skew, len(table))
        names = (
            {"district": "district", "year": "year", "factors": "customers, cable_pct"}
            if with_years
            else {}
        )
        scores = reliab.forecast(table, "y", **names).scores
        ratios.append(scores / scores.loc["mean"])
    assert (sum(ratios) / len(ratios) > 0.99).all(axis=None)


def coverage(rows):
    held = []
    for seed in range(30):
        future = simulated(100 + seed, 50)
        predicted = reliab.forecast(simulated(seed, rows), "y", future).predictions
        held.append(future["y"].between(predicted["low"], predicted["high"]).mean())
    return np.mean(held)


@pytest.mark.parametrize("rows", [10, 33])
def test_intervals_hold_nine_new_rows_in_ten(rows):
    assert 0.85 < coverage(rows) < 0.96


def test_intervals_from_very_few_rows_fall_short_and_say_so():
    with pytest.warns(UserWarning, match="only 8 forecasts .* too narrow"):
        assert coverage(8) > 0.78


def test_intervals_hold_nine_next_years_in_ten():
    held = []
    for seed in range(25):
        table = examples.districts(seed, 7)
        past, now = table[table["year"] < 2024], table[table["year"] == 2024]
        predicted = reliab.forecast(past, plan=now, **PANEL).predictions
        held.append(now["TCOH"].between(predicted["low"], predicted["high"]).mean())
    assert 0.85 < np.mean(held) < 0.96


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(c=3), "constant: c"),
        (lambda t: t.assign(c=t["c"].mask(t.index == 4)), "c is blank in row 5"),
        (lambda t: t.assign(y=t["y"].mask(t.index == 4)), "y is blank in row 5"),
        (lambda t: t.assign(y=t["y"].mask(t.index == 4, 0)), "y is 0 in row 5"),
        (lambda t: t.assign(c=60 * t["y"]), "c gives y almost exactly"),
        (lambda t: t.assign(c=t["y"] * t["d"]), "c with d gives y almost exactly"),
        (lambda t: t.rename(columns={"c": "planned_saidi"}), "disguise.*planned_saidi"),
        (lambda t: t.assign(Year=2000 + t.index % 3), "name 'Year' as the year column"),
    ],
)
def test_doubtful_tables_are_handled_by_name(change, message):
    with pytest.warns(UserWarning, match=message):
        outlook = reliab.forecast(
            change(simulated(0)), "y", simulated(0).assign(planned_saidi=1).head(2)
        )
    assert np.isfinite(outlook.scores).all(axis=None)
    assert np.isfinite(outlook.predictions[["forecast", "low", "high"]]).all(axis=None)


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
    with pytest.warns(UserWarning, match="row 2: outside the history's range in b"):
        outlook = reliab.forecast(
            simulated(0), "y", pd.DataFrame({"a": 1, "b": [1, 50], "c": 1, "d": 1})
        )
    assert outlook.predictions["outside"].tolist() == ["", "b"]


def test_a_new_district_is_forecast_and_flagged():
    plan = examples.districts().tail(1).assign(district="New", year=2027)
    with pytest.warns(UserWarning, match=r"\(New\): no past of its own"):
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
        (lambda t: t, {"target": "z"}, "no column 'z'; the columns are a, b"),
        (lambda t: t, {"factors": "a,y"}, "y cannot have two roles"),
        (lambda t: t, {"model": "last_year"}, "needs year"),
        (lambda t: t, {"plan": pd.DataFrame({"a": [1]})}, "plan: no column b, c, d"),
        (lambda t: t, {"plan": simulated(1, 2).assign(b=[1, None])}, "plan, row 2: b is missing"),
        (lambda t: t.head(4), {}, "4 rows are too few"),
        (lambda t: t.assign(y=1), {}, "y does not vary"),
        (lambda t: t.assign(y=-t["y"]), {}, "row 1: y .* negative"),
        (
            lambda t: t.assign(a=t["a"].astype(object).mask(t.index == 2, "12 km")),
            {},
            "row 3: a is '12 km'",
        ),
        (
            lambda t: t.assign(year=t.index // 2),
            {"year": "year"},
            "row 2: this year is given twice",
        ),
    ],
)
def test_bad_tables_are_refused(change, options, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.forecast(change(simulated(0)), **{"target": "y"} | options)


PAST = pd.DataFrame(
    {"type": ["line", "Line", "switch"], "investment": [10, 30, 5], "TCOH": [100, 140, 10]}
)


def test_planned_outages_and_indices_equal_a_calculation_by_hand():
    work = pd.DataFrame({"district": "A", "type": ["LINE", "switch"], "investment": [50, 100]})
    planned = reliab.planned_outages(PAST, work)
    assert planned.total["TCOH"] == 6 * 50 + 2 * 100
    predictions = pd.DataFrame({"district": ["A", "B"], "forecast": [60.0, 30]})
    indices = totals.forecast_indices(predictions, np.array([1000, 3000]), "SAIDI_min", planned)
    assert_allclose(indices["SAIDI"], [1.5, 0.5, 0.75])
    assert_allclose(indices["ASAI"], 1 - indices["SAIDI"] / 8760)


def test_a_type_without_a_past_is_refused():
    with pytest.raises(reliab.InputError, match=r"row 1 \(cable\): no past investment"):
        reliab.planned_outages(PAST, pd.DataFrame({"type": ["cable"], "investment": [1]}))


def test_customers_come_from_the_plan_or_the_latest_year():
    history = pd.DataFrame({"d": ["A", "A", "B"], "year": [2, 1, 1], "Customers": [20, 10, 5]})
    plan = pd.DataFrame({"d": ["B", "A"]})
    assert totals.customer_counts(history, plan, "customers", "d", "year").tolist() == [5, 20]
    assert totals.customer_counts(
        history, plan.assign(customers=7), "customers", "d", "year"
    ).tolist() == [7, 7]


@pytest.mark.parametrize("slip", ["ALDER", "Alder.", "Ａｌｄｅｒ"])
def test_a_district_spelt_in_two_ways_is_pointed_out(slip):
    table = examples.districts()
    table.loc[0, "district"] = slip
    with pytest.warns(UserWarning, match="and 'Alder' count as two districts"):
        reliab.forecast(table, **PANEL)


def test_a_type_of_project_spelt_in_two_ways_is_pointed_out():
    past = pd.DataFrame({"type": ["line", "line."], "investment": 1, "TCOH": [2, 3]})
    with pytest.warns(UserWarning, match="'line' and 'line.' count as two types"):
        reliab.planned_outages(past, past[:1])


def test_the_year_is_read_from_the_column_that_was_named():
    table = examples.districts()
    beside = reliab.forecast(table.assign(Year="late"), **PANEL)
    assert_frame_equal(beside.held_out, reliab.forecast(table, **PANEL).held_out)
