"""A log's dates, durations and period, in the forms that other programs write."""

import pandas as pd
import pytest

from reliab import InputError, read_outages
from reliab.tables import Table

pytestmark = pytest.mark.filterwarnings("error")

STARTS = pd.to_datetime(["2024-03-01 08:00", "2024-07-19 14:00", "2024-11-20 06:00"])
MINUTES = pd.Index([120, 90, 30])
ENDS = STARTS + pd.to_timedelta(MINUTES, "min")
LOG = pd.DataFrame({"start": STARTS, "customers": [100, 300, 200]})
WHOLE = LOG.assign(duration_min=MINUTES)
RIGHT = pytest.approx([600 / 1000, (200 + 450 + 100) / 1000])  # SAIFI and SAIDI, for 1,000 served


def indices(record):
    return list(record.system.loc[2024, ["SAIFI", "SAIDI"]])


@pytest.mark.parametrize("header", ["Duration", "duration_min", "duration_h"])
@pytest.mark.parametrize(
    "cells",
    [
        ["2h", "1h 30m", "30m"],
        ["2 h", "90 min", "1800 s"],
        ["120 min", "90 min", "30 min"],
        ["PT2H", "P0DT1H30M", "PT1800.000S"],
        ["2 Hours", "1 hour and 30 minutes", "0 days, 0 hrs, 30 mins."],
        ["2h00", "1h30", "0d 00:30:00"],
        ["0.02:00:00", "0:01:30:00", "00:30:00"],
    ],
)
def test_durations_that_name_their_units(read, header, cells):
    assert indices(read(LOG.assign(**{header: cells}).to_csv(index=False), 1000)) == RIGHT


@pytest.mark.parametrize(
    "cell", ["P1M", "PT", "1h 2h", "30m 1h", "1-2 h", "3 km", "1.500h 2m", "h"]
)
def test_what_is_no_duration(cell):
    table = Table(pd.DataFrame({"repair_h": ["90 min", "2", cell]}), "t", ["repair_h"])
    assert list(table.number("repair_h")[:2]) == [1.5, 2]
    with pytest.raises(InputError, match="^t, row 3"):
        table.check()


def test_plain_durations_need_a_unit():
    with pytest.raises(InputError, match="duration_min.*Duration"):
        read_outages(LOG.assign(Duration=MINUTES), 1000)


@pytest.mark.parametrize(
    ("name", "values", "remedy"),
    [
        ("duration_h", MINUTES, "duration_min"),
        ("duration_s", MINUTES, "duration_min"),
        ("duration_h", MINUTES / 1440, "duration_min"),
        ("customer_hours", MINUTES * LOG["customers"], "customer_minutes"),
    ],
)
def test_a_unit_that_makes_outages_absurd_is_warned_of(name, values, remedy):
    with pytest.warns(UserWarning, match=f"length.*{remedy}"):
        read_outages(LOG.assign(length=values), 1000, {name: "length"})


@pytest.mark.parametrize("unit", ["1s", "1ms"])
@pytest.mark.parametrize("kind", [int, float])
def test_unix_time(read, unit, kind):
    start, end = ((times - pd.Timestamp(0)) // pd.Timedelta(unit) for times in (STARTS, ENDS))
    log = LOG.assign(start=start.astype(kind), end=end.astype(kind))
    record = read(log.to_csv(index=False), 1000)
    assert indices(record) == RIGHT
    assert list(record.events["start"]) == list(STARTS)
    assert "UTC" in record.notes[0]
    local = read_outages(log, 1000, timezone="America/Los_Angeles")
    assert str(local.events["start"].iloc[-1]) == "2024-11-19 22:00:00"


@pytest.mark.parametrize("form", ["%y%m%d%H%M", "%Y%m%d%H"])
def test_ten_digits_that_spell_a_date_are_not_taken_for_unix_time(form):
    with pytest.raises(InputError, match="row 1: start"):
        read_outages(WHOLE.assign(start=STARTS.strftime(form)), 1000)


@pytest.mark.parametrize(
    "form",
    [
        *("%b-%d-%Y %H:%M", "%Y-%b-%d %H:%M", "%Y年%m月%d日 %H:%M", "%d.%m.%Y kl. %H:%M"),
        *("%Y-%m-%d %H.%M.%S", "%Y-%m-%d_%H:%M", "%m/%d/%Y @ %H:%M", "%d.%m.%Y. %H:%M"),
    ],
)
def test_more_forms_of_a_date(form):
    start, end = ([time.strftime(form) for time in times] for times in (STARTS, ENDS))
    record = read_outages(LOG.assign(start=start, end=end), 1000)
    assert indices(record) == RIGHT
    assert list(record.events["start"]) == list(STARTS)


@pytest.mark.parametrize(
    "clock", ["-08.00.00", " 8.5", " 14", " now", " 8:00+1", " 8:00+25:00", " 8:00 EST", " 24:30"]
)
def test_a_clock_that_fits_no_format_is_refused(clock):
    with pytest.raises(InputError, match="row 1: start"):
        read_outages(WHOLE.assign(start=STARTS.strftime("%Y-%m-%d") + clock), 1000)


@pytest.mark.parametrize(
    "form", ["%H:%M:%S", "%H%M%S", "%H.%M.%S", "%I:%M:%S %p", "%H:%M:%S.%f", "%H:%M:%S -0330"]
)
def test_clocks_throughout_a_day_come_back_as_they_were_written(form):
    times = pd.date_range("2024-03-25", "2024-03-26", freq="97s")
    log = pd.DataFrame({"day": times.strftime("%d/%m/%Y"), "clock": times.strftime(form)})
    log = log.assign(both=log["day"] + " " + log["clock"], duration_min=60, customers=1)
    for columns in "start=day+clock", "start=both":
        assert list(read_outages(log, 1000, columns).events["start"]) == list(times)


def test_an_offset_after_a_date_alone_is_no_time_of_day():
    with pytest.raises(InputError, match="row 1"):
        read_outages(LOG.assign(start=STARTS.strftime("%Y-%m-%d-05:00"), end=ENDS), 1000)


def test_a_short_year_that_comes_first_is_not_taken_for_the_day():
    days = pd.date_range("2023-01-01 08:00", periods=60, freq="11D")
    log = pd.DataFrame({"duration_min": 60, "customers": 10}, days)
    with pytest.raises(InputError, match="log: .* start"):
        read_outages(log.assign(start=days.strftime("%y/%m/%d %H:%M")), 1000)
    record = read_outages(log.assign(start=days.strftime("%d/%m/%y %H:%M")), 1000)
    assert list(record.system.index) == [2023, 2024]


@pytest.mark.parametrize(
    ("day", "more", "hours"),
    [
        ("2024-03-31", {}, 2),
        ("2024-10-27", {}, 4),
        ("2024-06-01", {}, 3),
        ("2024-03-31", {"duration_min": 120}, 2),
        ("2024-03-31", {"duration_min": 180}, 3),  # the log's own figure is not overruled
    ],
)
def test_a_time_zone_allows_for_summer_time(day, more, hours):
    log = pd.DataFrame({"start": f"{day} 01:00", "end": f"{day} 04:00", "customers": [10]} | more)
    assert indices(read_outages(log, 10, timezone="Europe/Oslo")) == [1, hours]


@pytest.mark.parametrize(
    "period",
    [
        *("2023-24..2024-25", "2023/2024..2024/2025", "2023–24 to 2024–25"),
        *(("2023-24", "2024/25"), "2023-07..2025-06", "2023-07-01/2025-06-30"),
    ],
)
def test_a_period_of_reporting_years(period):
    system = read_outages(WHOLE, 1000, period=period, year_start="07-01").system
    assert system["days"].to_dict() == {2023: 366, 2024: 365}


def test_one_reporting_year_is_not_two():
    system = read_outages(WHOLE, 1000, period="2023/2024", year_start="07-01").system
    assert system["SAIFI"].to_dict() == {2023: 0.1}
    with pytest.raises(InputError, match="period.*2011-12"):
        read_outages(WHOLE, 1000, period="2011-12..2024-25", year_start="07-01")
    with pytest.raises(InputError, match="year_start"):
        read_outages(WHOLE, 1000, period="2023-24")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Length", ["0200", "0130", "0030"]),
        ("Length", [100 * (minute % 4) + minute for minute in range(1, 60)]),
        ("Length (hh.mm)", [2.0, 1.3, 0.3]),
        ("Hours", [f"1.{minute:02}" for minute in range(1, 60, 2)]),
    ],
)
def test_hours_and_minutes_with_no_colon_are_refused(header, cells):
    days = pd.date_range("2024-01-01 08:00", periods=len(cells))
    log = pd.DataFrame({"start": days, "customers": 10, header: cells})
    with pytest.raises(InputError, match=f"row 1.*{header[:5]}"):
        read_outages(log, 1000, {"duration_h": header})
    read_outages(log.assign(h=1 + log.index / len(log)), 1000, {"duration_h": "h"})  # no warning


def test_m_among_customer_minutes_may_be_millions():
    with pytest.raises(InputError, match="customer_minutes.*'1.2m'"):
        read_outages(LOG.assign(customer_minutes="1.2m"), 1000)
