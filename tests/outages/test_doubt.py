"""No outage is lost or doubled: bad rows, gaps in a log, and rows that only look bad."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reliab import InputError, read_outages

pytestmark = pytest.mark.filterwarnings("error")

SERVED = {"A": 1000, "B": 300}


def regular(first="2024-01-01", last="2024-12-31", every="1D"):
    """An hour's outage for 100 customers at each step."""
    start = pd.date_range(f"{first} 08:00", f"{last} 08:00", freq=every)
    log = pd.DataFrame({"start": start, "end": start + pd.Timedelta(hours=1)}).astype(str)
    return log.assign(customers=100, district="A")


def with_row(log, **cells):
    row = {"start": "2024-03-15 12:00", "end": "2024-03-15 13:00", "district": "A"} | cells
    return pd.concat([log, pd.DataFrame([row])], ignore_index=True)


@pytest.mark.parametrize(
    "cells", [{"end": ""}, {"end": "2024-03-15 11:00"}, {"district": "C"}, {"start": "soon"}]
)
def test_bad_rows_may_hold_a_hundredth_of_a_years_customers(cells):
    log = regular("2023-01-01")  # 1% of the whole log would be twice as much
    with pytest.warns(UserWarning, match="row 732"):
        record = read_outages(with_row(log, customers=360, **cells), {"A": 1000})
    assert list(record.system["TCO"]) == [36_500, 36_600]
    with pytest.raises(InputError, match="2024.*row 732.*skip_bad_rows"):
        read_outages(with_row(log, customers=380, **cells), {"A": 1000})
    with pytest.warns(UserWarning, match="row 732"):
        record = read_outages(
            with_row(log, customers=900, **cells), {"A": 1000}, skip_bad_rows=True
        )
    assert list(record.left_out.index) == [732]


def test_a_bad_row_of_few_customers_may_hold_much_of_saidi():
    with pytest.raises(InputError, match="row 367"):
        read_outages(
            with_row(regular(), customers=50, end="2024-03-17 12:00", district="C"), {"A": 1000}
        )


@pytest.mark.parametrize("customers", ["", "many", -1])
def test_rows_of_unknown_customers_may_be_a_hundredth_of_the_rows(customers):
    with pytest.warns(UserWarning, match="row 123"):
        read_outages(with_row(regular(every="3D"), customers=customers), 1000)
    with pytest.raises(InputError, match="row 93"):
        read_outages(with_row(regular(every="4D"), customers=customers), 1000)


@pytest.mark.parametrize(
    "cells",
    [{"customers": 0, "end": ""}, {"customers": 900, "start": "2023-05-01 08:00", "end": ""}],
)
def test_rows_with_no_customers_or_outside_the_period_are_not_bad(cells):
    record = read_outages(with_row(regular(every="30D"), **cells), 1000, period=2024)
    assert (record.system["TCO"].item(), len(record.left_out)) == (1300, 1)


def test_a_few_more_customers_than_were_counted_as_served():
    log = with_row(regular(every="100D"), customers=310, district="B")
    with pytest.warns(UserWarning, match="row 5"):
        assert read_outages(log, SERVED).system["TCO"].item() == 710


@pytest.mark.parametrize("more", [{}, {"event": 7}, {"event": 7, "cause": ["tree", "wind"] * 2}])
def test_like_rows_count_only_if_a_column_tells_them_apart(more):
    log = pd.concat([regular()[:1]] * 4).assign(customers=1, **more)
    with pytest.raises(InputError, match="row 4"):
        read_outages(log, 1000)
    assert read_outages(log.assign(meter=range(4)), 1000).system["TCO"].item() == 4


@pytest.mark.parametrize(("more", "hours"), [({}, 8), ({"duration_min": 32 * 60}, 32)])
def test_one_date_for_both_clocks(more, hours):
    log = pd.DataFrame(
        {"day": ["2024-03-15"], "off": "22:00", "on": "06:00", "customers": 9} | more
    )
    assert read_outages(log, 9, "start=day+off, end=day+on").system["SAIDI"].item() == hours


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("2024-03-30 22:00", "2024-03-31 08:00", 540),
        ("2024-11-03 00:30", "2024-11-03 04:30", 300),
        ("2024-10-27 02:45", "2024-10-27 02:15", 30),
    ],
)
def test_a_stated_duration_holds_over_a_change_of_the_clocks(start, end, minutes):
    log = pd.DataFrame({"start": [start], "end": end, "duration_min": minutes, "customers": 9})
    assert read_outages(log, 9).system["SAIDI"].item() == approx(minutes / 60)
    with pytest.raises(InputError, match="duration_min.*row 1"):
        read_outages(log.replace("2024", "2022", regex=True), 9)  # on a weekday


@pytest.mark.parametrize("kind", [str, pd.Timestamp])
def test_dates_alone_give_no_duration(kind):
    days = [kind("2024-01-15"), kind("2024-04-15"), kind("2024-04-16")]
    with pytest.raises(InputError, match="row 1.*start"):
        read_outages(pd.DataFrame({"start": days[:2], "end": days[::2], "customers": 9}), 9)


@pytest.mark.parametrize("period", [None, "2021..2024"])
@pytest.mark.parametrize("joined", [list, pd.concat])
def test_a_forgotten_year_is_not_perfect(period, joined):
    files = [regular(f"{year}-01-01", f"{year}-12-31", "30D") for year in (2021, 2022, 2024)]
    with pytest.raises(InputError, match="2023"):
        read_outages(joined(files), 1000, period=period)
    files.append(with_row(None, start="2023-06-01 08:00", end="", customers=0))
    assert read_outages(joined(files), 1000, period=period).system["SAIDI"][2023] == 0


def test_a_year_beyond_the_log_is_not_perfect():
    with pytest.raises(InputError, match="2025.*period"):
        read_outages(regular(every="10D"), 1000, period="2024..2025")
    rare = read_outages(regular(every="200D"), 1000, period="2024..2025")  # may well have none
    assert (rare.system["SAIDI"][2025], rare.annual_report().year) == (0, 2024)


def test_a_forgotten_month_is_not_perfect():
    files = [regular(last="2024-05-31"), regular("2024-07-01")]
    for log, period in (files, 2024), (pd.concat(files), None):
        with pytest.raises(InputError, match="2024-06-01 to 2024-06-30"):
            read_outages(log, 1000, period=period)
    with pytest.raises(InputError, match="2024-06-01 to 2024-12-31"):
        read_outages(files[0], 1000, period=2024)
    with pytest.warns(UserWarning, match="2024-12-01 to 2024-12-31"):
        read_outages(regular(last="2024-11-30"), 1000, period=2024)
    assert read_outages([*files, regular()[:0]], 1000).months["SAIDI"]["2024-06"] == 0


@pytest.mark.parametrize("year", [1924, 2023, 2042])
def test_one_mistyped_year_neither_stops_nor_stretches_a_log(year):
    log = with_row(regular(), start=f"{year}-03-15 12:00", end=f"{year}-03-15 13:00", customers=5)
    with pytest.warns(UserWarning, match="row 367"):
        assert read_outages(log, 1000).system["days"].to_dict() == {2024: 366}


@pytest.mark.parametrize(("every", "days"), [("10D", 366), ("1D", 351)])
def test_a_log_runs_to_the_years_edge_if_it_has_been_as_silent_before(every, days):
    log = regular("2024-01-08", "2024-12-23", every)
    assert read_outages(log, 1000).system["days"].item() == days


def test_customers_still_out_in_each_slice_of_time_are_not_counted_again():
    times = [f"2024-03-15 {hour:02}:00" for hour in (8, 9, 11, 14)]
    log = pd.DataFrame({"event": 7, "start": times[:3], "end": times[1:], "customers": [90, 40, 5]})
    with pytest.raises(InputError, match="row 2"):
        read_outages(log, 1000)
    groups = log.assign(start=times[0], customers=[50, 35, 5])
    assert read_outages(groups, 1000).system["TCO"].item() == 90


@pytest.mark.parametrize("revised", [{"customers": 90}, {"end": "2024-03-15 14:00"}])
def test_the_one_outage_that_two_files_share_is_not_doubled(revised):
    files = [
        with_row(regular(last="2024-03-14"), customers=800),
        with_row(regular("2024-03-16", "2024-04-01"), **{"customers": 800} | revised),
    ]
    with pytest.raises(InputError, match="row 75 of log 1"):
        read_outages(files, 1000)


@pytest.mark.parametrize("device", [{}, {"device": "R1"}])
@pytest.mark.parametrize(("feeders", "events"), [("AAA", 1), ("AAB", 2)])
def test_shots_with_names_of_their_own_are_joined_by_their_feeder(feeders, events, device):
    starts = [f"2024-03-15 08:00:{second}" for second in (10, 15, 30)]
    log = pd.DataFrame({"event": [1, 2, 3], "start": starts, "feeder": [*feeders]} | device)
    system = read_outages(log.assign(duration_s=2, customers=100), 1000).system
    assert list(system.loc[2024, ["MAIFI", "MAIFI_E"]]) == approx([0.3, events / 10])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"Export date": "May"}, {"Export date": "June"}),
        ({"revision": 1}, {"revision": 2, "end": "2024-03-15 14:00"}),
        ({"status": "closed"}, {"status": "Cancelled", "start": "2024-03-15 11:00"}),
        ({"customers": 900}, {"customers": 600, "end": "2024-03-15 12:30"}),  # more than are served
    ],
)
def test_an_event_that_one_file_has_again_is_not_doubled(first, second):
    log = with_row(regular(every="9D"), **{"event": "E", "customers": 300} | first)
    with pytest.raises(InputError, match="row 42" if "revision" in first else "row 43"):
        read_outages(with_row(log, **{"event": "E", "customers": 300} | second), 1000)


def test_two_steps_of_one_size_both_count():
    log = with_row(None, event="E", customers=500, status="closed", row=1)
    log = with_row(log, event="E", customers=500, status="closed", row=2, end="2024-03-15 14:00")
    assert read_outages(log, 1000).system["TCOH"].item() == 1500


def test_a_start_that_a_later_file_moves_over_midnight_is_not_doubled():
    starts = "2024-03-15 00:10", "2024-03-14 23:50"
    with pytest.raises(InputError, match="row 1 of log 1"):
        read_outages([with_row(None, event=7, customers=9, start=start) for start in starts], 99)


def test_customer_minutes_with_no_customers_are_not_harmless():
    log = with_row(regular().assign(customer_minutes=6000), customers=0, customer_minutes=54_000)
    with pytest.raises(InputError, match="row 367"):
        read_outages(log, 1000)


def test_an_end_in_the_wrong_month_is_counted_and_named():
    with pytest.warns(UserWarning, match="row 367"):
        read_outages(with_row(regular(), customers=90, end="2024-04-15 13:00"), 1000)


def test_a_forgotten_week_shows_between_two_files():
    with pytest.raises(InputError, match="2024-06-01 to 2024-06-14"):
        read_outages([regular(last="2024-05-31"), regular("2024-06-15")], 1000)


def test_a_blink_in_one_district_is_no_shot_before_the_lockout_of_another():
    log = pd.DataFrame({"start": ["2024-03-15 08:00:10", "2024-03-15 08:00:30"], "event": 1})
    log = log.assign(duration_s=[2, 3600], customers=130, district=["A", "B"])
    assert read_outages(log, SERVED).system["MAIFI_E"].item() == approx(0.1)
    assert read_outages(log.assign(district=["", "B"]), SERVED).system["MAIFI_E"].item() == 0


@pytest.mark.parametrize(("seconds", "events"), [(2, 0.3), (3600, 0.1)])
def test_an_event_on_two_feeders_has_the_customers_of_both(seconds, events):
    log = pd.DataFrame({"start": ["2024-03-15 08:00:10", "2024-03-15 08:02:00"], "event": 1})
    log = log.assign(duration_s=[2, seconds], customers=[100, 200], feeder=["F1", "F2"])
    elsewhere = log[:1].assign(start="2024-03-16 08:00:00", event=2, feeder="", duration_s=900)
    system = read_outages(pd.concat([log, elsewhere]), 1000).system
    assert system["MAIFI_E"].item() == approx(events)


def test_a_row_that_is_neither_planned_nor_not_is_a_bad_one():
    log = regular().assign(planned="no")
    with pytest.warns(UserWarning, match="row 367"):
        read_outages(with_row(log, customers=2, planned="?"), 1000)
    with pytest.raises(InputError, match="planned_as.*row 367"):
        read_outages(with_row(log, customers=900, planned="P"), 1000)


def busy():
    """Eight outages a day, in two districts by turns."""
    log = regular(every="3h")
    return log.assign(district=np.resize([*"AB"], len(log)), customers=5)


@pytest.mark.parametrize(
    ("first", "last"), [("12-10", "12-31"), ("06-01", "06-20"), ("01-01", "01-20")]
)
def test_a_few_weeks_that_lack_many_rows_are_not_perfect(first, last):
    log = busy()
    log = log[~log["start"].between(f"2024-{first}", f"2024-{last} 24")]
    with pytest.raises(InputError, match=f"{first} to 2024-{last}"):
        read_outages(log, SERVED, period=2024)
    read_outages(with_row(log, start=f"2024-{last} 12:00", customers=0), SERVED, period=2024)


def test_a_row_of_no_customers_beside_a_silence_does_not_vouch_for_it():
    log = pd.concat([regular(last="2024-05-31"), regular("2024-08-01")])
    with pytest.raises(InputError, match="2024-06-01 to 2024-07-31"):
        read_outages(with_row(log, start="2024-08-01 12:00", customers=0), 1000)


def test_a_district_whose_rows_stop_is_not_perfect():
    log = busy().query("district == 'A' or start < '2024-04'")
    with pytest.raises(InputError, match="'B' from 2024-04-01 to 2024-12-31"):
        read_outages(log, SERVED)
    read_outages(with_row(log, start="2024-09-01 12:00", customers=0, district="B"), SERVED)


def test_customer_hours_may_be_rounded():
    log = regular().assign(end=None, duration_min=40, customers=1, customer_hours=1)
    assert read_outages(log.drop(columns="end"), 1000).system["TCOH"].item() == 366


def test_a_small_utilitys_year_with_no_file_is_not_perfect():
    files = [regular(f"{year}-01-01", f"{year}-12-31", "200D") for year in (2021, 2022, 2024)]
    with pytest.raises(InputError, match="2023-12-31"):
        read_outages(files, 1000, period="2021..2024")
    for log in pd.concat(files), [*files, files[0][:0]]:
        assert read_outages(log, 1000, period="2021..2024").system["SAIDI"][2023] == 0
    with pytest.raises(InputError, match="2024-12-31"):
        read_outages(regular("2020-01-01", "2023-12-31", "40D"), 1000, period="2020..2024")
