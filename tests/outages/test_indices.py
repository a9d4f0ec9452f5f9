"""The indices and major event days, against a loop over the rows and cases done by hand."""

import math
import random
import statistics
from collections import Counter
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

from reliab.tools.outages import read_outages

pytestmark = pytest.mark.filterwarnings("ignore:log. ")


def log_of(*rows, more=()):
    return pd.DataFrame(rows, columns=["start", "duration_min", "customers", *more])


def dirty_log(rng, first, last, served):
    rows = []
    for _ in range(900):
        start = datetime.combine(first, datetime.min.time())
        start += timedelta(minutes=rng.randrange(0, 1440 * (last - first).days + 9000))
        usual = round(rng.lognormvariate(4, 1))
        (minutes,) = rng.choices([-30, 0, 5, 6, 90_000, usual], [5, 5, 5, 5, 1, 60])
        end = start + timedelta(minutes=minutes)
        rows.append({
            "start": start, "end": end if rng.random() > 0.02 else None,
            "customers": rng.choice([0, 2500] + [rng.randrange(1, 300)] * 12),
            "district": rng.choice(sorted({district for district, _ in served})),
            "cause": rng.choice(["tree", "bird", ""]), "planned": rng.random() < 0.2,
        })  # fmt: skip
    rows += rng.sample(rows, 20)
    rng.shuffle(rows)
    return rows


def by_a_loop(rows, first, last, served):
    """Sums by key, the row numbers that do not count, and each year's threshold."""
    total = Counter()
    for (_, year), customers in served.items():
        total[year] += customers
    good, bad, daily = [], [], Counter()
    for i, row in enumerate(rows):
        day = row["start"].date()
        if (
            row in rows[:i]
            and row["end"] != row["start"]
            or not row["end"]
            or row["end"] < row["start"]
            or not first <= day <= last
            or not 0 < row["customers"] <= 1.1 * served[row["district"], day.year]
        ):
            bad.append(i + 1)
            continue
        hours = (row["end"] - row["start"]).total_seconds() / 3600
        good.append((row, day, hours))
        if hours > 5 / 60:
            daily[day] += row["customers"] * hours / total[day.year]
    limits = {}
    for year in total:
        sample = range(year - 5, year) if year > first.year else [year]
        logs = [math.log(saidi) for day, saidi in daily.items() if day.year in sample]
        limits[year] = math.exp(statistics.mean(logs) + 2.5 * statistics.stdev(logs))
    sums = Counter()
    for row, day, hours in good:
        for place, base in (
            (day.year, total[day.year]),
            ((row["district"], day.year), served[row["district"], day.year]),
            ((row["cause"], day.year), total[day.year]),
            (pd.Period(day, "M"), total[day.year]),
        ):
            share = row["customers"] / base
            if hours <= 5 / 60:
                sums[place, "MAIFI"] += share
                continue
            suffixes = ["", "_planned" if row["planned"] else "_unplanned"]
            if daily[day] <= limits[day.year]:
                suffixes += [f"{suffix}_without_med" for suffix in suffixes]
            for suffix in suffixes:
                sums[place, "SAIFI" + suffix] += share
                sums[place, "SAIDI" + suffix] += share * hours
    return sums, bad, limits, daily


@pytest.mark.parametrize("seed", range(4))
def test_a_dirty_log_gives_what_a_loop_gives(seed):
    rng, first, last = random.Random(seed), date(2017, 5, 3), date(2024, 9, 9)
    served = {(d, y): rng.randrange(1000, 3000) for d in "ABC" for y in range(2017, 2025)}
    rows = dirty_log(rng, first, last, served)
    sums, bad, limits, daily = by_a_loop(rows, first, last, served)

    customers = pd.Series(served).rename_axis(["district", "year"])
    record = read_outages(pd.DataFrame(rows), customers, period=(first, last), skip_bad_rows=True)
    assert list(record.left_out.index) == bad
    assert len(record.events) == len(rows) - len(bad)
    assert record.days["major"].any()
    assert len(record.days) == (last - first).days + 1
    for day, saidi, limit, _ in record.days.itertuples():
        assert math.isclose(saidi, daily[day.date()]) and math.isclose(limit, limits[day.year])
    for table in record.system, record.districts, record.causes, record.months:
        for index, values in table.filter(regex="SAI[FD]I|MAIFI$").items():
            assert list(values) == pytest.approx([sums[place, index] for place in table.index])
    assert list(record.system["threshold_years"].round(1)) == [0, 0.7, 1.7, 2.7, 3.7, 4.7, 5, 5]


def test_the_definitions_by_hand():
    log = log_of(
        ("2023-12-31 23:00", 180, 200),  # all three hours belong to the old year
        ("2024-02-29 10:00", 90, 500),
        ("2024-06-01 10:00", 5, 1000),  # momentary, just
        ("2024-06-02 10:00", 5.01, 100),
    )
    system = read_outages(log, 1000, period=(2023, 2024)).system
    assert system.loc[2023, ["SAIFI", "SAIDI", "CAIDI", "MAIFI"]].tolist() == [0.2, 0.6, 3, 0]
    saidi = (500 * 90 + 100 * 5.01) / 60 / 1000
    expected = [0.6, saidi, saidi / 0.6, 1]
    assert system.loc[2024, ["SAIFI", "SAIDI", "CAIDI", "MAIFI"]].tolist() == pytest.approx(
        expected
    )
    assert list(1 - system["ASAI"]) == pytest.approx([0.6 / 8760, saidi / 8784])
    assert read_outages(log, 1000, momentary_min=None).system["SAIFI"][2024] == 1.6
    assert read_outages(log, 1000, momentary_min=100).system["SAIFI"][2024] == 0


def test_the_threshold_by_hand():
    """Logarithms of -1, 0 and 1 have the mean 0 and the deviation 1."""
    limit = math.exp(2.5)
    hours = {"2022-01-05": 1 / math.e, "2022-03-05": 1, "2022-07-05": math.e}
    hours |= {"2023-01-01": 0.999 * limit, "2023-01-03": 1.001 * limit}
    log = log_of(*[(day, 60 * h, 10) for day, h in hours.items()])
    record = read_outages(log, 10, period="2022..2023")
    assert "2022, 2023" in record.notes[-1]
    assert record.days["threshold"]["2023-06-01"] == pytest.approx(limit)
    assert list(record.days.index[record.days["major"]]) == [pd.Timestamp("2023-01-03")]
    assert record.system["SAIDI_without_med"][2023] == pytest.approx(0.999 * limit)
    assert list(record.events["major"]) == [False] * 4 + [True]


def test_a_few_days_of_december_do_not_judge_the_next_year():
    days = pd.date_range("2022-12-30", "2023-03-01")
    log = log_of(*[(day, 10 + i if i < 2 else 60 + i, 5) for i, day in enumerate(days)])
    record = read_outages(log, 10)
    assert not record.days["major"].any()
    assert record.system["threshold_years"][2023] == 0


def test_equal_days_are_not_major():
    log = log_of(*[(day, 70, 7) for day in pd.date_range("2022-01-01", "2023-12-31")])
    assert not read_outages(log, 1300).days["major"].any()


@pytest.mark.parametrize(
    ("period", "days", "part"),
    [
        (None, [365, 366], [False, False]),  # 2 January to 30 December is near enough
        ("2023..2024", [365, 366], [False, False]),
        (("2023-01-01", "2024-12-30"), [365, 365], [False, True]),
        ("2023-01 to 2025-02", [365, 366, 59], [False, False, True]),
        (2024, [366], [False]),
        ((pd.Timestamp("2023-01-02 10:00"), date(2023, 1, 2)), [1], [True]),
    ],
)
def test_a_part_of_a_year_is_marked_and_not_scaled(period, days, part):
    log = log_of(("2023-01-02 08:00", 60, 5), ("2024-12-30 08:00", 60, 5))
    record = read_outages(log, 10, period=period)
    for table in record.system, record.districts:
        assert list(table["days"]) == days
        assert list(table["part_year"]) == part
        assert table["SAIDI"].iloc[0] == 0.5
        assert table["ASAI"].iloc[0] == pytest.approx(1 - 0.5 / 24 / days[0], abs=1e-12)


def test_a_period_taken_from_the_rows_is_told_of():
    record = read_outages(log_of(("2023-03-02", 60, 5), ("2023-12-31", 60, 5)), 10)
    assert "2023-03-02" in record.notes[-1]


def test_steps_make_one_event_and_a_reused_name_another():
    log = log_of(
        ("2023-03-01 23:30", 60, 70, "7", "", "A"),
        ("2024-03-01 10:00", 30, 5, "7", "L2", "A"),
        ("2023-03-02 01:00", 120, 10, "7", "L1", "B"),  # off again, for the repair
        ("2023-03-01 23:30", 2, 20, "7", "", "B"),
        ("2023-03-01 23:30", 1, 1, "", "", "A"),
        ("2023-03-01 23:30", 1, 2, "", "", "A"),
        more=["event", "component", "district"],
    )
    record = read_outages(log, 100)
    named = record.events.query("event == '7'")
    assert named[["duration_h", "customers", "component", "district"]].to_numpy().tolist() == [
        [3.5, 100, "L1", "A"],
        [0.5, 5, "L2", "A"],
    ]
    assert sorted(record.events["momentary"]) == [False, False, True, True]
    assert record.system["SAIFI"][2023] == 0.8
    assert list(record.days["SAIDI"][:2]) == [0.7, 0.2]


def test_events_are_those_of_a_loop_in_any_order_of_rows():
    rng = random.Random(0)
    rows = {
        (datetime(2024, 1, 1) + timedelta(days=name, minutes=rng.randrange(600)),
         rng.randrange(1, 300), rng.randrange(1, 50), f"E{name}", rng.choice(["", "", "a", "b"]))
        for name in rng.choices(range(100), k=250)
    }  # fmt: skip
    expected = {}
    for name in {row[3] for row in rows}:
        steps = sorted((row for row in rows if row[3] == name), key=lambda r: (r[0], -r[2]))
        last = max(start + timedelta(minutes=minutes) for start, minutes, *_ in steps)
        hours = pytest.approx((last - steps[0][0]) / timedelta(hours=1))
        cause = next((step[4] for step in steps if step[4]), "")
        expected[name] = [steps[0][0], hours, sum(step[2] for step in steps), cause]
    events = read_outages(
        log_of(*rng.sample(sorted(rows), len(rows)), more=["event", "cause"]), 99
    ).events
    found = events.set_index("event")[["start", "duration_h", "customers", "cause"]]
    assert {name: list(row) for name, row in found.iterrows()} == expected
    assert events["start"].is_monotonic_increasing


def test_a_long_column_of_dates_in_several_shapes_is_read_as_pandas_reads_it():
    starts = pd.date_range("1999-12-01", periods=40_000, freq="317min")
    texts = [f"{t.month}/{t.day}/{t.year} {t.hour}:{t.minute:02}" for t in starts]
    log = pd.DataFrame({"start": texts, "duration_min": 10, "customers": 1})
    assert (read_outages(log, 1).events["start"] == starts).all()
