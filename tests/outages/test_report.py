"""Report 06 on logs with little in them, and its figure."""

import nbformat
import pandas as pd
import pytest

import reliab
from reliab._base import RESULTS_VARIABLE, ROOT
from reliab.page import EXAMPLES


def report(folder, monkeypatch, **parameters):
    """Run the report's cells in this process, and return the sentences that it says."""
    said = []
    monkeypatch.setenv(RESULTS_VARIABLE, str(folder))
    monkeypatch.setattr("reliab.page.say", lambda text, lead="": said.append(f"{lead} {text}"))
    names = {}
    for cell in nbformat.read(ROOT / "notebooks" / "06_your_outages.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", ()):
            names.update(parameters)
    return "\n".join(said)


def test_the_saved_history_has_whole_years_only(tmp_path, monkeypatch):
    said = report(tmp_path, monkeypatch, period="2018-02..2025-06")
    assert "In 2024, from 2024-01-01 to 2024-12-31" in said
    assert "Against the mean of 2019 to 2023" in said
    assert set(pd.read_csv(tmp_path / "tables" / "06_history.csv")["year"]) == set(
        range(2019, 2025)
    )


def test_a_year_that_lacks_a_few_days_is_in_the_saved_history(tmp_path, monkeypatch):
    report(tmp_path, monkeypatch, period="2018..2025-12-28")
    assert pd.read_csv(tmp_path / "tables" / "06_history.csv")["year"].max() == 2025


@pytest.mark.parametrize(("minutes", "hours"), [(90, "0.750"), (1, "0")])
def test_one_row_makes_a_report_and_no_history(tmp_path, monkeypatch, minutes, hours):
    (tmp_path / "log.csv").write_text(f"start,duration_min,customers\n2024-05-01,{minutes},5")
    said = report(tmp_path, monkeypatch, log=str(tmp_path / "log.csv"), customers="10")
    assert "In 2024 (1 day)" in said
    assert "Against" not in said
    assert f"for {hours} hours" in said
    assert not (tmp_path / "tables" / "06_history.csv").exists()


def test_districts_without_their_customers_are_ranked_by_customer_hours(tmp_path, monkeypatch):
    assert "Forest, with 10,454 customer hours" in report(tmp_path, monkeypatch, customers="4440")


def test_the_page_opens_with_the_year_that_is_asked_for(tmp_path, monkeypatch):
    rows = {2022: "60,10,trees", 2023: "90,20,birds"}
    for year, row in rows.items():
        text = f"Date,Time,duration_min,customers,cause\n{year}-08-01,4:30 p.m.,{row}"
        (tmp_path / f"{year}.csv").write_text(text)
    said = report(
        tmp_path, monkeypatch, log=[str(tmp_path / f"{year}.csv") for year in rows],
        customers="100", columns="start=Date+Time", period="2022..2024", year_start="07-01",
        year="2023", minutes=True,
    )  # fmt: skip
    assert said.startswith("In 2023/24, from 2023-07-01 to 2024-06-30")
    assert "0.200 times (SAIFI), for 18.0 minutes" in said
    assert "Against 2022/23: SAIDI was 200% higher, and SAIFI 100% higher." in said
    assert "18.0 minutes more from birds; 6.00 minutes less from trees" in said


def test_skipped_rows_reach_the_page_by_number_alone(tmp_path, monkeypatch):
    notes, log = [], tmp_path / "private" / "log.csv"
    log.parent.mkdir()
    log.write_text("start,duration_min,customers\n2024-05-01,60,5\n2024-05-02,ask Mrs Jones,5")
    with pytest.raises(reliab.InputError, match="row 3"):
        report(tmp_path, monkeypatch, log=str(log), customers="10")
    monkeypatch.setattr("reliab.page.closing", notes.extend)
    said = report(tmp_path, monkeypatch, log=str(log), customers="10", skip_bad_rows=True)
    text = "\n".join([said, *notes])
    assert "log.csv" in text and "row 3" in text
    assert "Jones" not in text and "private" not in text


def test_the_figures_show_each_day_in_minutes_and_each_year_by_month():
    record = reliab.read_outages(EXAMPLES / "utility" / "outages.csv", 4440)
    (axes,) = reliab.plot(record).axes
    days = record.days.query("SAIDI > 0")
    for dots, (_, expected) in zip(axes.collections, days.groupby("major"), strict=True):
        assert list(dots.get_offsets()[:, 1]) == pytest.approx(list(60 * expected["SAIDI"]))
    assert list(axes.lines[0].get_ydata()) == pytest.approx(list(60 * record.days["threshold"]))

    report = record.annual_report(2024)
    lines = reliab.plot(report).axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == report.months.to_dict(
        "list"
    )


def test_a_level_line_of_months_stays_clear_of_the_frame():
    log = pd.DataFrame({"start": ["2024-01-05", "2024-02-05"], "duration_min": [600, 6]})
    report = reliab.read_outages(log.assign(customers=10), 10).annual_report()
    (axes,) = reliab.plot(report).axes
    assert axes.get_ylim() == pytest.approx((0, 1.05 * 10.1))
