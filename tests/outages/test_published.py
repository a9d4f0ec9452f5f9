"""Logs as they are published: several files, two columns for a time, other units, stray words."""

from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest

import reliab
from reliab import InputError, read_outages

pytestmark = pytest.mark.filterwarnings("error")  # a clean log gives no warning

STARTS = pd.to_datetime(["2024-03-01 08:00", "2024-07-19 14:00", "2024-11-20 06:00"])
LOG = pd.DataFrame({"start": STARTS, "duration_min": [120, 90, 30], "customers": [100, 300, 200]})
ENDS = STARTS + pd.to_timedelta(LOG["duration_min"], "min")
RIGHT = pytest.approx([600 / 1000, (200 + 450 + 100) / 1000])  # SAIFI and SAIDI, for 1,000 served


def indices(log, columns=None, year=2024, **options):
    return list(read_outages(log, 1000, columns, **options).system.loc[year, ["SAIFI", "SAIDI"]])


def saved(folder, name, table):
    write = table.to_excel if name.endswith("xlsx") else table.to_csv
    write(folder / name, index=False)
    return folder / name


def test_files_may_differ_in_format_headers_and_dates(tmp_path):
    old = LOG.assign(start=["01.03.2023 08:00", "19.07.2023 14:00", "20.11.2023 06:00"])
    new = LOG.drop(columns="duration_min").assign(end=ENDS).rename(columns={"start": "Began"})
    files = [saved(tmp_path, "2023.csv.gz", old), saved(tmp_path, "2024.xlsx", new.iloc[:, ::-1])]
    for year in 2023, 2024:
        assert indices(files, {"start": "Began"}, year) == RIGHT
    assert indices(f"{tmp_path}/20*", {"start": "Began"}) == RIGHT


def test_a_file_whose_dates_are_open_follows_the_others():
    def log(*starts):
        return [LOG[:1].assign(start=f"{start} 08:00") for start in starts]

    assert list(read_outages(log("01/02/2024", "13/02/2024"), 1000).months.index.month) == [2]
    assert list(read_outages(log("02/13/2024", "14/02/2024"), 1000).months.index.month) == [2]
    with pytest.raises(InputError, match="log 3, row 1.*dayfirst"):
        read_outages(log("02/13/2024", "14/02/2024", "01/02/2024"), 1000)


def test_files_that_overlap_count_each_row_once(tmp_path):
    log = LOG.assign(event=[1, 2, 3], crew=[7, 8, 9])
    first = log[:2].assign(start=STARTS[:2].strftime("%d/%m/%Y %H:%M"))
    files = [saved(tmp_path, "a.csv", first), saved(tmp_path, "b.xlsx", log[1:])]
    record = read_outages(files, 1000)
    assert list(record.events["event"]) == ["1", "2", "3"]
    assert record.left_out["file"].str[-5:].to_dict() == {3: "a.csv"}


def test_what_one_file_lacks_is_refused():
    with pytest.raises(InputError, match="log 1: .*planned"):
        read_outages([LOG[:1], LOG[1:].assign(planned="yes")], 1000)
    with pytest.raises(InputError, match="log 1: .*district"):
        read_outages([LOG[:1], LOG[1:].assign(district="A")], 1000)
    with pytest.raises(InputError, match="log 2: .*customers"):
        read_outages([LOG, LOG.drop(columns="customers")], 1000)
    with pytest.raises(InputError, match="log is"):
        read_outages([], 1000)


@pytest.mark.parametrize(
    "times",
    [
        ["0:30", "12:00", "16:30"], ["12:30 a.m.", "noon", "4:30 p.m."], [30, 1200, 1630],
        ["12:30AM", "12 p. m.", "4.30pm"], ["00h30", "12.00 Uhr", "16:30 hrs"],
        [3000, 120000, 163000], [time(0, 30), time(12), time(16, 30)], [1 / 48, 0.5, 0.6875],
        [timedelta(hours=h) for h in (0.5, 12, 16.5)],
        [datetime(1899, 12, 30) + timedelta(hours=h) for h in (0.5, 12, 16.5)],
    ],
)  # fmt: skip
@pytest.mark.parametrize("day", [date(2024, 3, 25), "25/03/2024", "Monday, March 25th, 2024"])
def test_times_of_day_in_a_column_of_their_own(tmp_path, day, times):
    log = LOG.drop(columns="start").assign(Date=day, Time=times)
    for source in log, saved(tmp_path, "log.csv", log):
        if isinstance(times[0], timedelta) and source is not log:
            continue  # pandas would save "0 days 00:30:00"
        starts = read_outages(source, 1000, {"start": ["Date", "Time"]}).events["start"]
        assert list(starts.dt.strftime("%m-%d %H:%M")) == [
            f"03-25 {clock}" for clock in ("00:30", "12:00", "16:30")
        ]


@pytest.mark.parametrize(
    "columns",
    [
        "start=Date+Off, end=Date + On",
        '{"start": ["Date", "Off"], "end": ["Date", "On"]}',
    ],
)  # fmt: skip
def test_two_columns_can_be_named_as_text(tmp_path, columns):
    log = LOG[["customers"]].assign(Date=STARTS.date, Off=STARTS.time, On=ENDS.dt.time)
    assert indices(saved(tmp_path, "log.xlsx", log), columns) == RIGHT


def test_words_among_times_and_counts_cost_their_rows(read):
    text = """Date,Time,End date,End time,customers
    3/25/2024,4:30 p.m.,3/25/2024,6:00 p.m.,10
    3/26/2024,4:30 p.m.,Ongoing,Ongoing,10
    3/27/2024,4:30 p.m.,3/27/2024,Unknown,10
    3/28/2024,,3/28/2024,6:00 p.m.,10
    3/29/2024,4:30 p.m.,3/29/2024,6:00 p.m.,Unknown
    """
    columns = "start=Date+Time, end=End date+End time"
    with pytest.raises(InputError, match=r"Ongoing' \(row 3\)"):
        read(text, 100, columns)
    with pytest.warns(UserWarning, match="row 3") as caught:
        record = read(text, 100, columns, skip_bad_rows=True)
    assert "Ongoing" not in str(caught[0].message)  # a warning reaches the page
    assert record.system["SAIDI"][2024] == 0.15
    assert record.left_out["cause"].to_dict() == {
        3: "end is not a date",
        4: "end has no time of day",
        5: "start has no time of day",
        6: "customers is not a number",
    }


@pytest.mark.parametrize("name", ["start", "end"])
@pytest.mark.parametrize("file", ["log.csv", "log.xlsx", None])
def test_a_column_with_no_time_of_day_is_refused(tmp_path, name, file):
    log = LOG.assign(end=ENDS)
    log[name] = log[name].dt.normalize()
    assert name == "end" or file != "log.csv" or indices(saved(tmp_path, file, log)) == RIGHT
    log = log.drop(columns="duration_min")
    with pytest.raises(InputError, match=f"row .*{name}"):
        indices(saved(tmp_path, file, log) if file else log)


def test_short_outages_from_midnight_are_counted():
    log = LOG.drop(columns="duration_min").assign(start=STARTS.normalize())
    assert indices(log.assign(end=log["start"] + (ENDS - STARTS))) == RIGHT


@pytest.mark.parametrize(
    ("header", "name", "minutes"),
    [("DurationSeconds", "duration_s", 1 / 60), ("Dauer (Std.)", "duration_h", 60)],
)
def test_a_duration_in_another_unit_needs_its_own_name(header, name, minutes):
    log = LOG.drop(columns="duration_min").assign(**{header: LOG["duration_min"] / minutes})
    with pytest.raises(InputError, match=name):
        indices(log, {"duration_min": header})
    assert indices(log, {name: header}) == RIGHT
    assert indices(log.rename(columns={header: name})) == RIGHT
    with pytest.warns(UserWarning, match="Length"):
        indices(log.rename(columns={header: "Length"}), {"duration_min": "Length"})


def test_a_duration_with_no_unit_is_not_used_unasked():
    log = LOG.rename(columns={"duration_min": "Duration"})
    assert indices(log.assign(end=ENDS, Duration=1)) == RIGHT
    with pytest.raises(InputError, match="Duration"):
        indices(log)


def test_customer_minutes_make_saidi():
    log = LOG.assign(CMI=[12_000, 27_000, 6_000])
    alone = log.drop(columns="duration_min")
    assert indices(alone, "customer_minutes=CMI") == RIGHT
    assert indices(alone.assign(CMI=log["CMI"] / 60), "customer_hours=CMI") == RIGHT
    assert not read_outages(alone, 1000, "customer_minutes=CMI").has_durations
    with pytest.raises(InputError, match="customer_hours"):
        indices(alone.rename(columns={"CMI": "Customer Hrs"}), "customer_minutes=Customer Hrs")

    # Where supply came back in steps, the last customer waited longer than the mean.
    record = read_outages(log.assign(duration_min=600), 1000, "customer_minutes=CMI")
    assert list(record.system.loc[2024, ["SAIFI", "SAIDI"]]) == RIGHT
    assert list(record.events["duration_h"]) == [10] * 3
    with pytest.raises(InputError, match=r"\(row 1\)"):
        indices(log.assign(duration_min=100), "customer_minutes=CMI")
    assert indices(log.assign(CMI=[12_000, 0, 0]), "customer_minutes=CMI") == RIGHT


def test_thousands_of_customers_under_any_header(read):
    text = "start,duration_min,Hit,Served\n2024-03-01,60,1.560,10.400\n2024-03-02,60,520,10.400"
    assert read(text, "Served", "customers=Hit").system["SAIFI"][2024] == 0.2


def test_planned_work_is_not_passed_over():
    def planned(words, header="planned", **options):
        record = read_outages(LOG.assign(**{header: words}), 1000, **options)
        return record.system["SAIFI_planned"][2024]

    assert planned(["yes", "", ""], planned_as="yes,") == 0.1
    assert planned([1, None, 0], planned_as=1) == 0.1
    assert planned(["work, live", "fault", "-"], planned_as=["work, live"]) == 0.1
    with pytest.raises(InputError, match="planned_as"):
        planned(["yes", "", ""], planned_as=",")
    for header, words in {
        "is_planned": [1, 0, 0],
        "Is scheduled": list("YNN"),
        "Unplanned": list("NYY"),
        "Forced outage": list("NYY"),
        "Outage type": ["Planned", "Fault", "Fault"],
        "Art": ["scheduled", "Forced", "Forced"],
        "cause": ["Planned maintenance", "Non-planned", "dug up during planned work"],
        "Netz": ["geplant", "ungeplant", "ungeplant"],
        "Cause": ["Pre-arranged", "Tree", "Tree"],
        "Category": ["01 PlannedWork", "02 Tree", "02 Tree"],
        "Reason": ["INTERNA - PROGRAMADA", "INTERNA - NAO PROGRAMADA", ""],
    }.items():
        assert planned(words, header) == 0.1
    assert planned(["works", "tree", "tree"], "cause", planned_as="works") == 0.1
    assert planned(list("YNN"), "Reinforced") == planned(list(ENDS), "planned_end") == 0
    assert planned(["Ann", "Bo", "Cy"], "Planner") == planned(["Scheduled"] * 3, "Repair") == 0
    for header, words in (
        ("Type", "PUU"),
        ("Repair scheduled", "YNN"),
        ("Art", ["Works", "Forced", ""]),
    ):
        with pytest.raises(InputError, match=f"planned={header}"):
            planned(list(words), header)


@pytest.mark.parametrize("names", [[1, 2, None], ["1.0", "2.0", ""], ["1", "2", "-"]])
def test_names_are_those_that_were_typed(names):
    columns = ["event", "district", "component", "device", "feeder"]
    record = read_outages(LOG.assign(**dict.fromkeys(columns, names)), {1: 600, 2: 400})
    assert record.events[columns].to_dict("list") == dict.fromkeys(columns, ["1", "2", ""])  # noqa: RUF024


def test_customer_minutes_alone_calibrate_no_repair_time():
    network = reliab.rbts()
    log = LOG.drop(columns="duration_min").assign(
        customer_minutes=6_000, component=network.components.index[0]
    )
    fit = reliab.calibrate(network, read_outages(log, 1908))
    before, after = network.components, fit.network.components
    assert after["repair_h"].equals(before["repair_h"])
    assert after["failure_rate"].iloc[0] > 2 * before["failure_rate"].iloc[0]


@pytest.mark.parametrize("extra", [{"cause": "Tree"}, {"event": [2, 3]}, {"feeder": "F1"}])
def test_an_overlap_is_found_though_one_file_has_a_column_more(extra):
    assert indices([LOG[:2], LOG[1:].assign(**extra)]) == RIGHT


@pytest.mark.parametrize(
    "before, after",
    [
        ({"cause": "Unknown"}, {"cause": "Tree"}),
        ({"start": STARTS[:2] + pd.Timedelta(seconds=20)}, {}),
        ({"duration_min": [120, 90.2]}, {}),
        ({"event": [1, 2], "customers": [100, 290]}, {"event": [2, 3]}),
        ({"event": [1, 2], "duration_min": [120, 60]}, {"event": [2, 3]}),
    ],
)
def test_an_outage_that_a_later_file_may_revise_is_a_bad_row(before, after):
    files = [LOG[:2].assign(**before), LOG[1:].assign(**after)]
    with pytest.raises(InputError, match="row 2 of log 1"):
        indices(files)
    with pytest.warns(UserWarning, match="row 2 of log 1"):
        assert indices(files, skip_bad_rows=True) == RIGHT


def test_an_event_whose_words_alone_were_revised_counts_once():
    log = LOG.assign(event=[1, 2, 3], district="North")
    files = [log[:2].assign(cause="unknown", district="NORTH"), log[1:].assign(cause="tree")]
    assert indices(files) == RIGHT
    assert list(read_outages(files, 1000).events["cause"]) == ["unknown", "tree", "tree"]


@pytest.mark.parametrize("more", [{}, {"event": [1, 2, 3]}])
def test_an_outage_that_had_not_ended_in_the_earlier_file_counts_once(more):
    log = LOG.assign(**more)
    assert indices([log[:2].assign(duration_min=[120, None]), log[1:]]) == RIGHT


def test_a_duration_in_tenths_of_an_hour_agrees_with_its_end():
    log = LOG.assign(end=ENDS, h=[2, 1.5, 0.5]).drop(columns="duration_min")
    assert indices(log.assign(h=log["h"] + 0.04), "duration_h=h") == RIGHT


def test_an_event_may_go_on_in_the_next_file():
    steps = LOG[:2].assign(event=1, start=["2024-01-31 23:00", "2024-02-01 00:30"])
    assert indices([steps[:1], steps[1:]])[0] == 0.4


def test_files_of_two_regions_may_share_a_start():
    assert indices([LOG, LOG[:1].assign(customers=50, duration_min=60)]) == [0.65, 0.8]


@pytest.mark.parametrize(
    "cells, name, cause",
    [
        ({"CHI": [200, 450, 100]}, "customer_minutes", "CHI.*customer_hours"),
        ({"Customer Minutes": [12_000, 27_000, 6000]}, "duration_min", "Customer Minutes"),
    ],
)
def test_customer_minutes_that_cannot_be_right_are_refused(cells, name, cause):
    log = LOG.assign(**cells)
    with pytest.raises(InputError, match=cause):
        indices(log, {name: next(iter(cells))})


def test_customer_minutes_that_have_lost_their_thousands_are_warned_of():
    with pytest.warns(UserWarning, match="customer_minutes"):
        indices(LOG.drop(columns="duration_min").assign(customer_minutes=[12.0, 27.0, 6.0]))


@pytest.mark.parametrize(
    "header, minutes",
    [("Duration (hours)", 60), ("Duration Minutes", 1), ("duration_in_seconds", 1 / 60)],
)
def test_a_header_of_duration_and_a_unit_needs_no_columns(header, minutes):
    log = LOG.drop(columns="duration_min").assign(**{header: LOG["duration_min"] / minutes})
    assert indices(log) == RIGHT


@pytest.mark.parametrize(
    "form", ["%Y%m%d%H%M", "%Y%m%d%H%M%S", "%H:%M %d/%m/%Y", "%I:%M %p, %m/%d/%Y", "%a %b %d %X %Y"]
)
def test_dates_whose_clock_is_not_set_apart_at_the_end(form):
    events = read_outages(LOG.assign(start=STARTS.strftime(form)), 1000).events
    assert list(events["start"]) == list(STARTS)


@pytest.mark.parametrize(
    "cells, columns, cause",
    [
        ({"end": ["10:00", "15:30", "06:30"]}, None, "row 1: end"),
        ({"end": ENDS.dt.strftime("%F %R CST")}, None, "row 1: end.*CST"),
        ({"a": [8, 14, 6], "b": [10, 16, 7]}, "start=start+a, end=start+b", "row 1.*: a "),
    ],
)
def test_times_that_cannot_be_read_are_refused_with_their_cause(cells, columns, cause):
    with pytest.raises(InputError, match=cause):
        indices(LOG.drop(columns="duration_min").assign(**cells), columns)


def test_reporting_years_may_be_written_as_the_report_names_them():
    system = read_outages(LOG, 1000, year_start="04-01", period="2023/24..2024/25").system
    assert system["SAIFI"].to_dict() == pytest.approx({2023: 0.1, 2024: 0.5})
    assert list(system["days"]) == [366, 365]


@pytest.mark.parametrize("name", ["quiet.csv", "quiet.xlsx"])
def test_a_file_of_a_month_with_no_outage(tmp_path, name):
    quiet = saved(tmp_path, name, LOG[:0])
    record = read_outages([quiet, LOG], 1000)
    assert list(record.system.loc[2024, ["SAIFI", "SAIDI"]]) == RIGHT
    assert name in record.notes[0]
    in_words = LOG.drop(columns="duration_min").assign(Duration=["2h", "1h 30m", "30 min"])
    assert indices([in_words, in_words[:0]]) == RIGHT
    with pytest.raises(InputError, match="quiet.*log 2"):
        read_outages([quiet, LOG[:0]], 1000)
    with pytest.raises(InputError, match="log 2: .*start"):
        read_outages([LOG, pd.DataFrame(columns=["district", "customers"])], 1000)


@pytest.mark.parametrize("name", [None, "customers"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "counts",
    [
        pd.Series({"A": 400, "B": 600}),
        pd.Series({"A": 400, "B": 600}).rename_axis("district"),
        pd.Series({2023: 900, 2024: 1000}),
        pd.Series({("A", 2023): 1, ("A", 2024): 400, ("B", 2023): 2, ("B", 2024): 600}),
    ],
)
def test_customers_served_that_pandas_saved_from_a_series(tmp_path, counts, name, suffix):
    counts, path = counts.rename(name), tmp_path / f"served.{suffix}"
    (counts.to_csv if suffix == "csv" else counts.to_excel)(path)
    system = read_outages(LOG.assign(district=[*"ABA"]), path).system
    assert list(system.loc[2024, ["SAIFI", "SAIDI"]]) == RIGHT


@pytest.mark.parametrize(
    "keys", [[2023, 2024, "mean"], [2024, "2025 (plan)"], ["23/24", "24/25"], ["Jan", "February"]]
)
def test_times_are_never_added_up_as_districts(keys):
    with pytest.raises(InputError, match="row .: year"):
        read_outages(LOG, dict.fromkeys(keys, 1000))
    with pytest.raises(InputError, match="customers: district"):
        read_outages(LOG, pd.DataFrame({"district": keys, "customers": 1000}))


def test_customers_in_thousands_are_refused(tmp_path):
    with pytest.raises(InputError, match="000s"):
        indices(LOG.rename(columns={"customers": "Out (000s)"}), {"customers": "Out (000s)"})
    (tmp_path / "served.csv").write_text("year,customers\n,thousands\n2023,400\n2024,600\n")
    with pytest.warns(UserWarning, match="units"), pytest.raises(InputError, match="thousands"):
        read_outages(LOG, tmp_path / "served.csv")


def test_customers_served_that_a_log_without_districts_cannot_bear_out():
    with pytest.raises(InputError, match="customers, row 2"):
        read_outages(LOG, {"North": 400, "NORTH": 400, "South": 600})
    with pytest.warns(UserWarning, match="2024.* B"):
        read_outages(LOG, {("A", 2023): 400, ("B", 2023): 600, ("A", 2024): 400})
    merged = {("A", 2023): 400, ("B", 2023): 600, ("AB", 2024): 1000}
    assert read_outages(LOG, merged).system.loc[2024, "SAIFI"] == 0.6


def test_exports_pasted_together_with_their_columns_in_another_order(read):
    text = LOG.to_csv(index=False) + LOG[["start", "customers", "duration_min"]].to_csv(index=False)
    with pytest.raises(InputError, match="row 5"):
        read(text, 1000)


def test_a_pattern_may_be_a_path_or_stand_in_a_list(tmp_path):
    saved(tmp_path, "a.csv", LOG[:1]), saved(tmp_path, "b.csv", LOG[1:2])
    assert indices([tmp_path / "*.csv", LOG[2:]]) == RIGHT
