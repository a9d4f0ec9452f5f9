"""Reporting years, months, MAIFI_E and the annual report, against cases done by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reliab import InputError, read_outages

pytestmark = pytest.mark.filterwarnings("error")


def log_of(*rows, more=()):
    return pd.DataFrame(rows, columns=["start", "duration_min", "customers", *more])


@pytest.mark.parametrize("year_start", ["07-01", "7", 7])
def test_a_year_is_named_for_the_one_in_which_it_starts(year_start):
    log = log_of(("2023-06-30 23:59", 60, 10), ("2023-07-01", 60, 20), ("2024-06-30", 120, 30))
    record = read_outages(log, {2022: 100, 2023: 200}, period="2022..2023", year_start=year_start)
    system = record.system
    assert system["SAIFI"].to_dict() == {2022: 0.1, 2023: 0.25}
    assert (list(system["days"]), system["part_year"].any()) == ([365, 366], False)
    assert record.months.index.equals(pd.period_range("2022-07", "2024-06", freq="M"))
    assert record.months.loc["2023-06":"2023-08", "SAIFI"].tolist() == [0.1, 0.1, 0]
    assert record.months["SAIDI"].sum() == approx(system["SAIDI"].sum())


def test_a_year_may_start_within_a_month():
    log = log_of(("2024-04-05 12:00", 60, 10), ("2024-04-06 12:00", 60, 20))
    record = read_outages(log, 100, year_start="04-06")
    assert record.system["SAIFI"].to_dict() == {2023: 0.1, 2024: 0.2}


@pytest.mark.parametrize("year_start", ["13-01", "02-29", "01-07", "2024-07-01", "", None])
def test_a_start_that_is_unclear_is_refused(year_start):
    with pytest.raises(InputError, match="year_start is"):
        read_outages(log_of(("2024-04-05", 60, 10)), 100, year_start=year_start)


def daily_log(first, last):
    """Days of 0.001 and 0.004 hours in turn, for 10,000 served: the threshold is 0.002 × 2^2.5."""
    days = pd.date_range(f"{first} 08:00", f"{last} 08:00")
    return pd.DataFrame(
        {"start": days, "duration_min": 60, "customers": np.resize([10, 40], len(days))}
    )


def test_the_threshold_changes_with_the_reporting_year():
    log = daily_log("2022-07-01", "2024-06-30")
    log.loc[log["start"] > "2023-07", "customers"] *= 2
    threshold = read_outages(log, 10_000, year_start="07-01").days["threshold"]
    assert list(threshold) == approx([0.002 * 2**2.5] * 731, 0.01)


def test_years_before_the_period_set_the_threshold():
    log = daily_log("2017-01-01", "2024-12-31")
    log.loc[~log["start"].dt.year.between(2019, 2023), "customers"] *= 2
    whole, record = read_outages(log, 10_000), read_outages(log, 10_000, period=2024)
    assert record.days.equals(whole.days.loc["2024"])
    assert record.days["threshold"].iloc[0] == approx(0.002 * 2**2.5, 0.001)
    assert record.system["threshold_years"].to_dict() == {2024: 5}
    record = read_outages(log, {2023: 10_000, 2024: 10_000}, period=2024)
    assert record.system["threshold_years"].to_dict() == {2024: 1}


def test_stray_rows_before_the_period_set_no_threshold():
    log = daily_log("2024-01-01", "2024-12-31")
    strays = log_of((pd.Timestamp("2021-05-01"), 60, 1), (pd.Timestamp("2023-10-25"), 60, 2))
    record = read_outages(pd.concat([strays, log]), 10_000, period=2024)
    assert record.days.equals(read_outages(log, 10_000).days)
    assert any("too few" in note for note in record.notes)


@pytest.mark.parametrize("touch", ["2023-12-31 23:55", "2024-01-31 00:05"])
def test_a_day_that_the_log_only_touches_sets_no_threshold(touch):
    log = daily_log("2024-01-01", "2024-01-30")
    record = read_outages(pd.concat([log, log_of((pd.Timestamp(touch), 6, 1))]), 10_000)
    assert record.days["threshold"]["2024-01-15"] == approx(0.002 * 2 ** (2.5 * (30 / 29) ** 0.5))
    assert any(note.startswith(touch[:10]) for note in record.notes)


def test_a_last_day_with_very_few_rows_sets_no_threshold():
    log = pd.concat([daily_log("2024-01-01", "2024-01-30").assign(event=i) for i in range(5)])
    cut = pd.concat([log, log_of((pd.Timestamp("2024-01-31 15:00"), 6, 1))])
    whole, found = (read_outages(rows, 10_000).days["threshold"].iloc[0] for rows in (log, cut))
    assert found == approx(whole)


@pytest.mark.parametrize(
    ("rows", "maifi", "maifi_e"),
    [
        ([("00", 1, 50, "a", ""), ("02", 1, 50, "a", ""), ("05", 1, 50, "a", "")], 150, 50),
        ([("00", 1, 50, "a", ""), ("04", 1, 50, "a", ""), ("08", 1, 50, "a", "")], 150, 100),
        ([("00", 1, 50, "a", ""), ("02", 1, 50, "b", "")], 100, 100),
        ([("00", 1, 50, "a", "R"), ("02", 1, 50, "b", "R")], 100, 50),
        ([("00", 1, 50, "", ""), ("02", 1, 50, "", ""), ("03", 1, 7, "", "")], 107, 57),
        ([("00", 1, 50, "a", ""), ("00", 3, 20, "a", "")], 70, 70),  # two groups
        ([("00", 1, 50, "a", ""), ("00", 90, 20, "a", "")], 50, 50),  # others wait
        ([("00", 1, 50, "", "R"), ("02", 90, 50, "", "R")], 50, 0),  # it stays open
        ([("00", 1, 50, "a", "R"), ("02", 90, 8, "a", "F")], 50, 42),  # a fuse blows
        ([("00", 0.03, 50, "a", "R"), ("00", 0.1, 50, "a", "R")], 100, 50),  # no seconds
        ([("00", 0.03, 50, "a", "R")] * 3, 150, 50),
        ([("00", 0.03, 50, "a", "R"), ("00", 0.03, 50, "a", "S")], 100, 100),
        ([("00:10", 0.03, 50, "a", ""), ("00:10", 0.5, 50, "a", "")], 100, 100),
        ([("00", 0.03, 50, "a", "R"), ("00", 60, 50, "a", "R")], 50, 0),
        ([("00", 0.03, 50, "a", "R"), ("00", 60, 30, "b", "R"), ("00", 9, 20, "b", "R")], 50, 0),
        ([("00", 0.1, 50, "", "R"), ("00:10", 60, 30, "b", "R"), ("00:10", 9, 20, "b", "")], 50, 0),
        ([("00", 0.1, 50, "", ""), ("01", 60, 30, "", ""), ("01", 9, 20, "", "")], 50, 0),
        ([("00", 1, 50, "", "R"), ("09", 90, 50, "", "R")], 50, 50),
    ],
)  # fmt: skip
def test_a_reclosers_tries_are_one_momentary_event(rows, maifi, maifi_e):
    log = log_of(*rows[::-1], more=["event", "device"])
    system = read_outages(log.assign(start="2024-05-01 10:" + log["start"]), 100).system
    assert list(100 * system.loc[2024, ["MAIFI", "MAIFI_E"]]) == approx([maifi, maifi_e])


@pytest.fixture(scope="module")
def record():
    """Every day has a bird in A. In 2024, B adds a tree, a storm and planned work."""
    log = daily_log("2017-01-01", "2025-02-28").assign(district="A", cause="bird", planned="no")
    more = log_of(
        (pd.Timestamp("2024-03-10 12:00"), 60, 50, "B", "tree", "no"),
        (pd.Timestamp("2024-06-10 12:00"), 600, 1000, "B", "wind", "no"),
        (pd.Timestamp("2024-09-10 12:00"), 60, 30, "B", "work", "yes"),
        more=["district", "cause", "planned"],
    )
    return read_outages(pd.concat([log, more]), {"A": 9000, "B": 1000})


def test_the_report_compares_the_last_year_with_those_before(record):
    report, saidi = record.annual_report(minutes=True), record.system["SAIDI_unplanned_without_med"]
    assert (report.year, report.before, report.unit) == (2024, "2023", "minutes")
    assert report.comparison.loc[saidi.name].to_dict() == approx({
        "2024": 60 * saidi[2024], "2023": 60 * saidi[2023],
        "mean of 2019 to 2023": 60 * saidi.loc[2019:2023].mean(),
    })  # fmt: skip
    assert report.comparison.loc["SAIFI", "2024"] == record.system["SAIFI"][2024]
    assert list(report.months) == [str(year) for year in range(2024, 2018, -1)]
    assert report.months.loc["Dec", "2024"] == approx(60 * saidi[2024])
    assert report.months.loc["Feb", "2024"] == approx(60 * 30 * 0.005)


def test_the_report_says_what_made_the_difference(record):
    report = record.annual_report("2024")
    change = report.parts["change"]
    assert change.iloc[:3].sum() == approx(change["all"])
    assert change["planned"] == approx(0.003)
    for table, name in (report.causes, "tree"), (report.districts, "B"):
        assert (table.index[0], table["change"].iloc[0]) == (name, approx(0.005))
        assert table["change"].sum() == approx(change.iloc[0])
    assert list(report.events.loc[0, ["year", "cause", "SAIDI"]]) == ["2024", "tree", 0.005]
    assert report.major_days["largest cause"].to_dict() == {pd.Timestamp("2024-06-10"): "wind"}
    assert list(report.feeders.index) == ["A", "B"]
    assert list(report.feeders.loc["B", ["SAIDI", "system SAIDI"]]) == [0.05, 0.005]


def test_a_part_of_a_year_is_not_compared_with_a_whole_one(record):
    report = record.annual_report(2025)
    assert (list(report.comparison), report.before) == (["2025 (59 days)"], "")
    assert report.months.iloc[:, 0].count() == 2
    assert list(record.annual_report(2017).comparison) == ["2017"]
    with pytest.raises(InputError, match="year is 2030.*2017, 2018"):
        record.annual_report(2030)


def test_feeders_without_their_customers_are_ranked_by_customer_hours():
    log = log_of(("2024-08-01", 60, 5, "F1"), ("2025-02-01", 60, 9, "F2"), more=["feeder"])
    report = read_outages(log, 100, year_start="07-01", period=2024).annual_report("2024/25")
    assert (report.name, report.months.index[0]) == ("2024/25", "Jul")
    assert list(report.feeders["customer hours"].items()) == [("F2", 9), ("F1", 5)]


def test_a_feeder_is_known_by_its_district():
    rows = [("2024-02-01", 60, 100, "1", "2"), ("2024-03-01", 60, 90, "2", "2")]
    log = log_of(*rows, ("2024-04-01", 60, 150, "2", "1"), more=["district", "feeder"])
    feeders = read_outages(log, {"1": 200, "2": 5000}, period=2024).annual_report().feeders
    assert list(feeders["customer hours"].items()) == [("1", 150), ("2 (1)", 100), ("2 (2)", 90)]
    assert "SAIDI" not in feeders


def test_an_event_over_new_year_has_a_part_in_each_year():
    rows = [("2023-12-31 23:00", 240, 100, "a"), ("2024-01-01 00:30", 150, 300, "a")]
    report = read_outages(log_of(*rows, more=["event"]), 1000, period=(2023, 2024)).annual_report()
    assert report.events.set_index("year")["SAIDI"].to_dict() == {"2024": 0.75, "2023": 0.4}
