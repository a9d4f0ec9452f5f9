"""Logs as people save them: dates, faulty rows, headers, and the customers served."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from reliab import InputError
from reliab.tables import Table
from reliab.tools.outages import read_outages
from reliab.tools.outages.dates import DateColumn

pytestmark = pytest.mark.filterwarnings("ignore:.*not counted")


def starting(*starts):
    return "start;duration_min;customers\n" + "".join(f"{start};60;5\n" for start in starts)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-25 18:00", "2024-03-25T18:00:00.000", "2024/3/25 18:00", "20240325T1800",
        "2024-03-25 18:00:00+05:30", "2024-03-25T18:00Z", "2024-03-25 18:00 UTC",
        "25/03/2024 18:00", "25.3.2024, 18.00", "25-03-2024 18h00", "25/03/24 18:00",
        "3/25/2024 6:00 PM", "03/25/24 6:00:00\u202fp.m.", "25-Mar-24 18:00", "25MAR2024:18:00:00",
        "25 March 2024 18:00", "Mar 25, 2024 6:00 pm", "45376.75", "45376,75",
        "Mon, 25 Mar 2024 18:00", "March 25th, 2024 at 6 p.m.", "25.03.2024 18:00 Uhr",
    ],
)  # fmt: skip
def test_dates_in_every_spelling(read, text):
    assert list(read(starting(text)).events["start"]) == [pd.Timestamp("2024-03-25 18:00")]


def test_noon_and_midnight(read):
    record = read(starting("3/25/2024 12:10 AM", "3/25/2024 12:10 PM", "2024-03-25 24:00"))
    assert list(record.events["start"].dt.strftime("%d %H:%M")) == [
        "25 00:10",
        "25 12:10",
        "26 00:00",
    ]


@pytest.mark.parametrize(
    "text",
    ["2023-02-29 10:00", "2024-13-01", "2024-01-00", "2024-03-25 25:00", "2024-03-25 10:61",
     "14:30", "24-03-25", "soon", "вчера", "0000-00-00", "3/25/2024 13:00 PM", "9" * 60],
)  # fmt: skip
def test_what_is_no_date_is_left_out(read, text):
    left_out = read(starting("2024-03-25", text), skip_bad_rows=True).left_out
    assert left_out[["cause", "start"]].to_dict("index") == {
        3: {"cause": "start is not a date", "start": text}
    }


def test_the_whole_log_settles_day_and_month(read):
    def month(text, **options):
        return read(text, **options).events["start"].dt.month.tolist()

    assert month(starting("01/02/2024", "13/02/2024")) == [2, 2]
    assert month(starting("01/02/2024", "02/13/2024")) == [1, 2]
    assert month(starting("02/02/2024")) == [2]
    assert month("start,end,customers\n12/02/2024 23:00,13/02/2024 01:00,5") == [2]
    assert month(starting("01/02/2024"), dayfirst=True) == [2]
    assert month(starting("01/02/2024"), dayfirst="no") == [1]
    assert month(starting("01/02/2024", "13/02/2024"), dayfirst=False, skip_bad_rows=True) == [1]
    with pytest.raises(InputError, match=r"log.csv, row 3: start '01.02.2024'.*dayfirst"):
        read(starting("01.01.2024", "01.02.2024"))
    with pytest.raises(InputError, match=r"row 2.*row 3.*dayfirst"):
        read(starting("13/02/2024", "02/13/2024"))


def test_workbooks_and_frames_hold_dates(tmp_path):
    log = pd.DataFrame({
        "start": [datetime(2024, 1, 2), datetime(2024, 3, 4, 5, 6, 7)],
        "end": [datetime(2024, 1, 2, 1, 30), None], "customers": 5,
    })  # fmt: skip
    log.to_excel(tmp_path / "log.xlsx", index=False)
    zoned = log.assign(**{c: log[c].dt.tz_localize("Asia/Tokyo") for c in ("start", "end")})
    for source in log, zoned, tmp_path / "log.xlsx":
        record = read_outages(source, 10, skip_bad_rows=True)
        assert record.events[["start", "duration_h"]].to_numpy().tolist() == [
            [log["start"][0], 1.5]
        ]
        assert list(record.left_out["cause"]) == ["end is missing"]


def test_offsets_give_the_duration_and_the_local_clock_the_day(read):
    text = """start,end,customers
    2023-03-26T01:30+01:00,2023-03-26T03:30+02:00,10
    2023-10-29T02:45+02:00,2023-10-29T02:15+01:00,10
    2024-01-01T00:30+01:00,2024-01-01T00:30Z,10
    """
    record = read(text)
    assert list(record.events["duration_h"]) == [1, 0.5, 1]
    assert list(record.system["SAIFI"]) == [0.2, 0.1]
    text += "2023-12-31T23:30Z,2024-01-01T00:30Z,40"
    with pytest.warns(UserWarning, match="timezone"):
        assert list(read(text).system["SAIFI"]) == [0.6, 0.1]
    assert list(read(text, timezone="Europe/Oslo").system["SAIFI"]) == [0.2, 0.5]


def test_each_row_is_counted_or_left_out_with_its_cause(read):
    rows = {
        "2024-03-01 10:00,2024-03-01 11:00,,10,A,x": None,
        "2024-03-01 10:00,2024-03-01 11:00,,10,A,y": None,  # differs only in an unused column
        "2024-03-01 10:00,2024-03-01 11:00,,10,A, y": "duplicate of an earlier row",
        "2024-03-02 10:00,,60,10,A,": None,
        "2024-03-02 11:00,2024-03-02 12:00,,120,,": None,  # no district, so the system's alone
        "2024-03-03 10:00,2024-03-03 11:00,90,10,A,": "end and duration_min disagree",
        "2024-03-03 10:00,2024-03-03 09:00,,10,A,": "ends before it starts",
        "2024-03-03 10:00,,,10,A,": "end is missing",
        "2024-03-03 10:00,open,,10,A,": "end is not a date",
        "2024-03-03 10:00,2099-12-31,,10,A,": "lasts more than a year",
        "1900-01-01 00:00,2024-03-03 11:00,,10,A,": "lasts more than a year",
        ",2024-03-03 11:00,,10,A,": "start is missing",
        "2024-03-03 10:00Z,2024-03-03 11:00,,10,A,": "start or end lacks its offset from UTC",
        "2024-03-03 10:00,,60,0,A,": "no customers",
        "2024-03-03 10:00,,60,,A,": "customers is missing",
        "2024-03-03 10:00,,60,-3,A,": "customers is negative",
        "2024-03-03 10:00,,60,many,A,": "customers is not a number",
        "2024-03-03 10:00,,60,111,A,": "more customers than are served",
        "2024-03-03 10:00,,60,1,C,": "no customers served are given for its district and year",
    }  # fmt: skip
    text = "\n".join(["start,end,duration_min,customers,district,remark", *rows])
    with pytest.warns(UserWarning, match="14 of 19"):
        record = read(text, {"A": 100, "B": 50}, skip_bad_rows=True)
    assert record.left_out["cause"].to_dict() == {
        row: cause for row, cause in enumerate(rows.values(), 2) if cause
    }
    assert len(record.days) == 3
    assert record.system["SAIFI"][2024] == 1
    assert record.districts["SAIFI"].to_dict() == {("A", 2024): 0.3, ("B", 2024): 0}


PORTUGUESE = """"Id";"Nome";"Ordem";"Tipo";"Início";"Fim, local";"Unidades";"Atendidas"
"1";"TAQUARI";"9";"Não Programada";"2024-01-21 11:48:00";"2024-01-21 13:48:00";"12";"300"
"2";"TAQUARI";"9";"Não Programada";"2024-01-21 11:48:00";"2024-01-21 12:48:00";"4";"500"
"1";"TAQUARI";"3";"Programada";"2024-01-21 14:00:00";"2024-01-21 17:00:00";"40";"300"
"1";"TAQUARI";"4";"Não Programada";"2024-01-21 09:00:00";"2024-01-21 10:00:00";"0";"300"
"""
HEADERS = "start=Início, end=Fim, local, customers=Unidades, event=Ordem, planned=Tipo"


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_a_regulators_file_goes_in_as_it_is(read):
    record = read(PORTUGUESE, "Atendidas", HEADERS + ", district=Id", encoding="latin-1")
    found = record.system.loc[2024, ["customers", "SAIDI_planned", "SAIDI_unplanned"]]
    assert list(found) == [800, 120 / 800, 28 / 800]
    assert list(record.events["planned"]) == [False, True]
    for district in ", district=Nome", "":
        with pytest.raises(InputError, match="Atendidas.*300.*500.*row 3"):
            read(PORTUGUESE, "Atendidas", HEADERS + district)


def test_a_renamed_header_is_not_also_read_under_its_own_name(read):
    text = "start,duration_min,out,customers\n2024-03-01,60,5,50"
    assert read(text, "customers", {"customers": "out"}).system["SAIFI"][2024] == 0.1
    with pytest.raises(InputError, match="log.csv: customers"):
        read(text, "customers")


def test_hours_are_not_taken_for_minutes(read):
    with pytest.raises(InputError, match=r"Length \(h\).*duration_h"):
        read("start,Length (h),customers\n2024-03-01,2,5", 10, "duration_min=Length (h)")


def test_words_for_planned_work(read):
    text = "start,duration_min,customers,planned\n2024-03-01,60,5,{}\n2024-03-02,60,5,{}"
    for words in (
        ("Yes", ""),
        ("TRUE", "false"),
        ("Planned", "un-planned"),
        ("Scheduled", "forced"),
    ):
        assert list(read(text.format(*words)).events["planned"]) == [True, False]
    with pytest.raises(InputError, match="'P', 'U'.*planned_as"):
        read(text.format("P", "U"))
    assert list(read(text.format("P", "U"), planned_as="p").events["planned"]) == [True, False]
    with pytest.raises(InputError, match="planned_as is 'Q'"):
        read(text.format("P", "U"), planned_as="Q")


GROWING = """start,duration_min,customers,district,served
2022-01-01,60,10,A,100
2022-06-01,60,10,B,300
2023-06-01,60,10,A,198
2023-12-31,60,10,A,202
"""


def test_customers_served_change(read):
    def found(customers):
        record = read(GROWING, customers)
        return list(record.system["customers"]), record.districts["customers"].dropna().to_dict()

    assert found("served") == (
        [400, 500],
        {("A", 2022): 100, ("A", 2023): 200, ("B", 2022): 300, ("B", 2023): 300},
    )
    closed = {("A", 2022): 100, ("A", 2023): 450, ("B", 2022): 300}
    assert found(pd.Series(closed).rename_axis(["district", "year"])) == ([400, 450], closed)
    by_year = pd.DataFrame({"Year": [2021, 2022, 2023], "Customers": [1, 400, 500]})
    assert found(by_year) == ([400, 500], {})
    assert found("400") == ([400, 400], {})
    assert list(read(GROWING, 400).districts["TCOH"]) == [10, 20, 10, 0]
    with pytest.raises(InputError, match="customers: .*2023"):
        found(by_year[:2])
    with pytest.raises(InputError, match="customers, row 2"):
        found(pd.DataFrame({"district": ["A", "A"], "customers": [100, 300]}))


def test_a_number_that_could_be_read_two_ways_is_refused(read):
    with pytest.raises(InputError, match="row 2.*1.500.*#decimal="):
        read("start;duration_min;customers\n2024-03-01;1.500;7\n2024-03-02;60;7")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 0}, "customers is 0"),
        ({"customers": "servd"}, "'servd'.*log.csv"),
        ({"customers": 1}, r"log.csv.*row 2"),
        ({"period": 2020}, "log.csv.*period"),
        ({"period": "01/02/2024"}, "period is '01/02/2024'"),
        ({"period": "2024-02-30..2025"}, "period is"),
        ({"period": (2025, 2024)}, "period is"),
        ({"columns": {"begin": "start"}}, "columns.*'begin'"),
        ({"columns": {"start": "Began"}}, "no column 'Began'"),
        ({"columns": "start"}, "columns is"),
        ({"columns": {"cause": ["a", "b"]}}, "columns.*cause"),
        ({"columns": "duration_min=a, duration_h=b"}, "duration_h, duration_min"),
        ({"customers": {("A", "x"): 5}}, "customers"),
        ({"columns": "cause=a, cause=b"}, "columns.*cause=b"),
        ({"columns": {"cause": "start"}}, "start.*columns"),
        ({"year_start": "July"}, "year_start.*07-01"),
        ({"columns": "start=[a, b]"}, "log.csv.*a, b"),
        ({"momentary_min": -1}, "momentary_min"),
        ({"dayfirst": "maybe"}, "dayfirst"),
        ({"timezone": "Mars"}, "timezone is 'Mars'"),
    ],
)
def test_bad_arguments_are_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(starting("2024-03-25"), **options)


def test_now_is_no_end(read):
    rows = [f"2024-01-0{day} 08:00,2024-01-0{day} 09:00,5" for day in (1, 2, 3)]
    record = read(
        "\n".join(["start,end,customers", "2024-01-01 07:00,now,5", *rows]), skip_bad_rows=True
    )
    assert record.left_out["cause"].tolist() == ["end is not a date"]


def test_an_hour_is_no_year(read):
    record = read(starting("15 Jan 24 08:00", "15 Jan 08:00:00"), skip_bad_rows=True)
    assert record.left_out["cause"].to_dict() == {3: "start is not a date"}


@pytest.mark.parametrize("slip", ["1900-01-01 00:00", "2204-01-15 08:00"])
def test_a_slip_in_a_year_adds_no_years_without_outages(read, slip):
    log = starting("2024-01-15 08:00", slip, "2024-02-15 08:00")
    with pytest.raises(InputError, match=r"row \d.*period"):
        read(log)
    assert read(log, period=2024).left_out["cause"].to_dict() == {3: "outside the period"}


def test_a_dash_names_no_event(read):
    log = "event,start,duration_min,customers\n-,2024-01-15 08:00,9,5\n-,2024-01-15 09:00,9,5\n"
    assert len(read(log).events) == 2


ISO = ["2024-03-25T18:00", "2024-03-25 18:00:30", "2024-03-25T18:00:30.5", "2024-03-25T18:00:30.25"]


@pytest.mark.parametrize(
    "usual", [f"{time}{zone}" for time in ISO[:3] for zone in ("", "Z", "+0100")]
)
def test_iso_forms_among_others_are_read_as_pandas_reads_each(usual):
    cells = [f"{time}{zone}" for time in ISO for zone in ("", "Z", "+02:00", "-0330")]
    cells += [usual] * 20
    found = DateColumn(Table(pd.DataFrame({"t": cells}), "log"), "t").read(True)
    stamps = [pd.Timestamp(cell) for cell in cells]
    assert found.local.tolist() == [stamp.tz_localize(None) for stamp in stamps]
    offsets = [stamp.utcoffset().total_seconds() / 60 if stamp.tz else np.nan for stamp in stamps]
    np.testing.assert_equal(found.offset, offsets)


@pytest.mark.parametrize("stored", [lambda day: day, str])
def test_dates_that_a_spreadsheet_half_converted(stored):
    def check(dates, texts):
        cells = [stored(datetime(2024, month, day, 8)) for month, day in dates] + texts
        DateColumn(Table(pd.DataFrame({"start": cells}), "t"), "start")

    swapped = [(2, 3), (7, 3), (11, 3)]
    with pytest.raises(InputError, match="row 1.*2024-02-03.*row 4.*15/03/2024"):
        check(swapped, ["15/03/2024 8:00"])
    check(swapped, [])
    check([*swapped, (3, 13)], ["15/03/2024 8:00"])
    check(swapped, ["15/03/2024 8:00", "04/03/2024 8:00"])


def test_one_impossible_date_in_a_long_log_costs_only_its_row():
    start = pd.date_range("2024-01-01", periods=5000, freq="h").astype(str).tolist()
    start[700], start[3000] = "2024-02-30 08:00:00", "0000-00-00 00:00:00"
    log = pd.DataFrame({"start": start, "duration_min": 60, "customers": 1})
    record = read_outages(log, 10)
    assert record.left_out["cause"].to_dict() == dict.fromkeys([701, 3001], "start is not a date")
    assert record.system["TCO"].sum() == 4998
