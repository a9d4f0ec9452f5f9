"""Durations, dates, counts and blanks, in files and in DataFrames."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import reliab
from reliab.tables import Table
from reliab.tables.totals import find_totals, is_total_label

MINUTES = [90, 30, 1590]


@pytest.fixture
def table(tmp_path):
    def table(content):
        (tmp_path / "t.csv").write_text(content, "utf-8")
        return Table(tmp_path / "t.csv", "t")

    return table


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown", ["[h]:mm", "h:mm", "[mm]:ss"])
def test_a_workbooks_durations_and_its_first_day(tmp_path, shown, from_1904):
    old = xlwt.Workbook()
    old.dates_1904 = from_1904
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"date_1904": from_1904}) as new:
        styles = xlwt.easyxf(num_format_str=shown), new.add_format({"num_format": shown})
        for sheet, style in zip([old.add_sheet("a"), new.add_worksheet()], styles, strict=True):
            for row, cell in enumerate(["repair_h", *(m / 1440 for m in MINUTES)]):
                sheet.write(row, 0, cell, style)
    old.save(tmp_path / "t.xls")
    for name in "t.xls", "t.xlsx":
        found = Table(tmp_path / name, "t")
        assert found.number("repair_h") == pytest.approx([1.5, 0.5, 26.5])
        assert found.number("repair_h", unit="min") == pytest.approx(MINUTES)
        assert str(found.cells.day_zero) == ("1904-01-01" if from_1904 else "1899-12-30")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("t", pd.to_timedelta(MINUTES, "min")),
        ("t", pd.to_timedelta(MINUTES, "min").astype(str)),
        ("t", [str(datetime.timedelta(minutes=m)) for m in MINUTES]),
        ("t", ["1:30:00", "00:30:00", "26:30:00"]),
        ("t", ["1h30", "PT30M", "P1DT2H30M"]),
        ("t", ["1 hour 30 minutes", "0,5 h", "1.02:30:00"]),
        ("t (hh:mm)", ["1:30", "00:30", "26:30"]),
        ("t_h", ["1:30", "00:30", "26:30"]),
        ("t [mm:ss]", ["90:00", "30:00", "1590:00"]),
    ],
)
def test_durations_in_any_form(title, cells):
    found = Table(pd.DataFrame({title: cells}), "t")
    assert found.holds_durations(title)
    assert found.number(title, unit="min").tolist() == MINUTES


def test_read_table_gives_a_timedelta_in_the_headers_unit():
    frame = pd.DataFrame({"repair_h": pd.to_timedelta([None, None, 90, 30], "min")})
    assert reliab.read_table(frame)["repair_h"].tolist()[2:] == [1.5, 0.5]


def test_read_table_gives_typed_durations_in_the_headers_unit(table):
    found = table("name,repair_h\na,90 min\nb,2:30\nc,4\n")
    assert found.inferred("repair_h").tolist() == [1.5, 2.5, 4]


@pytest.mark.parametrize("cell", ["1 Stunden 30 Minuten", "30m 1h", "P1M", "1.500 h 2 min", "T"])
def test_a_duration_in_doubt_is_refused(table, cell):
    found = table(f"name,repair_h\na,1\nb,{cell}\nc,2\n")
    with pytest.raises(reliab.InputError, match="row 3.*repair_h"):
        found.number("repair_h"), found.check()


def test_two_parts_with_no_word_on_their_units_are_refused(table):
    found = table("name,duration_min\na,1:30\n")
    with pytest.raises(reliab.InputError, match="row 2.*duration_min.*h:mm"):
        found.number("duration_min"), found.check()


@pytest.mark.parametrize(
    ("unit", "titles"),
    [
        ("s", "DurationSeconds|duration_s|OUTAGESECS|Dauer in Sekunden"),
        ("h", "OutageHrs|Dauer (Std.)|Duração (horas)|DurationH"),
        ("day", "Duration (days)|duration_days"),
        ("", "SAIDI_std|major event days|faults per hour|Duration"),
    ],
)
def test_a_unit_of_time_in_a_header(unit, titles):
    found = Table(pd.DataFrame(1, [0], titles.split("|")), "t")
    assert {found.unit(title) for title in found.cells} == {unit}


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        ("a,n\nx,1.560\ny,300\n", [1560, 300]),
        ("a,n\nx,1.000\ny,300\n", [1000, 300]),
        ('a,n\nx,"1,560"\ny,300\n', [1560, 300]),
        ("a;n\n0,5;12.000\n1;8.000\n", [12000, 8000]),
        ("a\tn\nx\t1.560\ny\t2.000\n", [1560, 2000]),
        ("a,n\n0.500,12.000\n1.000,8.000\n", [12, 8]),
        ("a,n\nx,12.5\ny,7.25\n", [12.5, 7.25]),
    ],
)
def test_counts_with_a_thousands_mark(table, content, counts):
    assert table(content).count("n").tolist() == counts


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,customers\n0.5,1.560\n1,300\n", "row 2.*customers.*#decimal="),
        ("a,customers\n1.200,1.560\n1,300\n", "row 2.*1.200"),
        ("a,customers\n1,1.56\n1,300\n", "row 2.*customers.*1560"),
    ],
)
def test_a_thousands_point_in_doubt_is_refused(table, content, message):
    found = table(content)
    with pytest.raises(reliab.InputError, match=message):
        found.count("customers"), found.number("a"), found.check()


@pytest.mark.parametrize("mark", ["....", "---", "……", "NaN", "<NA>", "n.d.", "N.A", ":", "\\N"])
def test_marks_for_a_blank(table, mark):
    found = table(f"name,x\na,1.5\nb,{mark}\nc,2\n")
    np.testing.assert_equal(np.asarray(found.inferred("x")), [1.5, np.nan, 2])


def test_none_is_a_blank_only_where_it_is_allowed(table):
    found = table("name,x\na,None\nb,2\nc,3\n")
    np.testing.assert_equal(found.number("x", none=True), [np.nan, 2, 3])
    found.check()
    with pytest.raises(reliab.InputError, match="row 2.*None"):
        found.number("x"), found.check()


@pytest.mark.parametrize(
    "rows",
    [
        "start,min,n,district\n2024-03-01,120,100,N\n2024-07-19,90,300,S\n,210,400,Total\n",
        "district,n\nN,600\nS,400\nAll districts,1000\n",
        "district,n\nWhole system,1000\nN,600\nS,400\n",
        "district,n\nN,600\nS,400\nInsgesamt,1000\n",
    ],
)
def test_a_total_of_two_rows_wherever_its_label_stands(table, rows):
    with pytest.warns(UserWarning, match="as a total"):
        assert table(rows).text("district").tolist() == ["N", "S"]


def test_names_that_stand_for_the_whole():
    assert all(map(is_total_label, ["All districts", "Company total", "SUM", "System", "all"]))
    assert not any(map(is_total_label, ["Total Energy", "All Saints", "Summerville", ""]))


@pytest.mark.parametrize(
    "column",
    [
        [Decimal("1.5"), None],
        [Fraction(3, 2), pd.NA],
        [b"1.5", np.nan],
        pd.array([1.5, None], "Float64"),
        pd.Categorical([1.5, None]),
        pd.arrays.SparseArray([1.5, np.nan]),
        np.array([1.5, np.nan], "float16"),
    ],
)
def test_numbers_of_any_type(column):
    found = reliab.read_table(pd.DataFrame({"x": column}))
    np.testing.assert_equal(found["x"].to_numpy(), [1.5, np.nan])


@pytest.mark.parametrize(
    "cell", [["a"], {"a": 1}, {"a"}, np.arange(2), ("a", []), pd.Interval(0, 1), 1j]
)
def test_any_other_object_is_text(cell):
    found = reliab.read_table(pd.DataFrame({"x": [cell, cell], "n": [1, 2]}))
    assert found["x"].tolist() == [str(cell)] * 2


def test_a_dataframes_index_and_levels_of_columns():
    frame = pd.DataFrame({"district": ["A", "B"], "year": [2020, 2021], "x": [1.0, 2.0]})
    keys = ["district", "year"]
    for same in frame.set_index(keys, drop=False), frame.set_index(keys)["x"], frame[::-1]:
        found = reliab.read_table(same).sort_values("x")
        assert found.to_dict("list") == frame.to_dict("list")
    partly = frame.set_index(keys).rename_axis([None, "year"])
    assert reliab.read_table(partly)["column 1"].tolist() == ["A", "B"]
    grouped = frame.groupby("district").agg({"x": ["min", "max"]}).reset_index()
    assert list(reliab.read_table(grouped)) == ["district", "x min", "x max"]


def test_a_blank_does_not_turn_the_name_7_into_another():
    assert Table(pd.DataFrame({"n": [7, None, 1.5]}), "t").text("n").tolist() == ["7", "", "1.5"]


@pytest.mark.parametrize(
    ("names", "numbers", "suspect", "totals"),
    [
        ("A|B|Total", [1, 2, 1.5], False, [2]),
        ("System|A|B", [1010, 600, 400], False, [0]),
        ("A|B|North total|C|D|South total|All", [1, 2, 3, 5, 7, 12, 15], False, [2, 5, 6]),
        ("A|B|C", [100, 200, 300], False, []),
        ("A|C|B", [100, 300, 200], True, [1]),
        ("A|B|Total Energy", [100, 200, 301], False, []),
        ("Total", [5], True, []),
    ],
)
def test_a_total_takes_a_plain_label_or_two_signs(names, numbers, suspect, totals):
    assert np.flatnonzero(find_totals(names.split("|"), numbers, suspect)).tolist() == totals


def test_skipped_rows_have_no_say_in_a_columns_numbers(table):
    found = table("name,x\na,-40%\nb,8\nc,\n")
    relative = np.array([True, False, False])
    np.testing.assert_equal(found.number("x", percent=True, skip=relative), [np.nan, 8, np.nan])
    shares = found.number("x", required=True, percent=True, least=-1, skip=~relative)
    np.testing.assert_equal(shares, [-0.4, np.nan, np.nan])
    found.check()


def test_a_column_keeps_dates_and_lengths_of_time_and_is_else_text(table, tmp_path):
    day = datetime.datetime(2024, 3, 1, 8)
    frame = pd.DataFrame({"start": [day, None, day], "mixed": [day, "soon", 7]})
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    for found in Table(frame, "t"), Table(tmp_path / "t.xlsx", "t"):
        assert found.column("start").tolist() == [day, pd.NaT, day]
        assert found.column("mixed").tolist() == ["2024-03-01 08:00:00", "soon", "7"]
    assert table("a,b\n 0130 ,1\n,2\n").column("a").tolist() == ["0130", ""]
