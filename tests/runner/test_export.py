"""The HTML page of a notebook that has its outputs already."""

import base64
import re

import nbformat
import pandas as pd
import pytest
from nbformat import v4

import reliab.page
from reliab.runner.export import job_provenance, page
from reliab.runner.jobs import Job

PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR42mP4z8AAAAMBAQD3A0FDAAAAAElFTkSuQmCC"
)


@pytest.fixture
def export(tmp_path):
    def export(*cells, report=False, **parameters):
        notebook = v4.new_notebook(cells=list(cells), metadata={"reliab": {"report": report}})
        nbformat.write(notebook, tmp_path / "mine.ipynb")
        job = Job(tmp_path / "mine.ipynb", True)
        job.parameters = parameters
        return page(job, job_provenance(job))

    return export


@pytest.fixture
def cell(monkeypatch):
    """A code cell that receives what `reliab.page` shows."""
    cell = v4.new_code_cell("the_code()")

    def display(data, metadata=None, raw=True):
        cell.outputs.append(v4.new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setattr(reliab.page, "display", display)
    return cell


def test_a_report_has_its_title_and_headings_as_text_and_no_guide(export, cell):
    reliab.page.title("North & <South> $1 $2")
    reliab.page.heading("The <b>plan")
    guide = v4.new_markdown_cell("# Template\nTeaches: much", metadata={"tags": ["guide"]})
    text = export(guide, cell, report=True)
    for tag in "title", "h1":
        assert f"<{tag}>North &amp; &lt;South&gt; $1 $2</{tag}>" in text
    assert "<h2>The &lt;b&gt;plan</h2>" in text
    assert "Teaches" not in text and "Template" not in text and "the_code" not in text
    assert "Teaches" in export(guide, cell)


@pytest.mark.parametrize(
    "typed",
    ["$5 on feeder_2_north and $6", "$5 here and $6 there", "$5-$6", "$x_1_2$", "$$a^b^c$$"],
)
def test_what_is_no_equation_stays_as_typed(export, typed):
    text = export(v4.new_markdown_cell(f"# Costs\nIt is {typed}, or $2 x$."))
    assert f"It is {typed}, or <math" in text


def test_images_are_inside_the_page_and_a_missing_one_is_named(export, tmp_path):
    (tmp_path / "beside.png").write_bytes(base64.b64decode(PIXEL))
    images = "![a](attachment:my%20map.png) ![b](beside.png) ![c](attachment:gone.png)"
    cell = v4.new_markdown_cell(images, attachments={"my map.png": {"image/png": PIXEL}})
    text = export(cell)
    assert text.count(PIXEL) == 2 and "the image gone.png is missing" in text


@pytest.mark.parametrize("report", [True, False])
def test_the_senders_folders_stay_at_home(export, cell, tmp_path, report):
    logs = [tmp_path / "Zoë & secret" / name for name in ("2023.csv", "2024.csv")]
    logs[0].parent.mkdir()
    for log in logs:
        log.touch()
    cell.source = f"log = {str(logs[0])!r}"
    reliab.page.say(f"{logs[1]}, row 2: skipped. See https://example.org/tmp/a.")
    text = export(cell, report=report, log=[f"{logs[0]}#encoding=utf-8", str(logs[1])])
    assert "secret" not in text and tmp_path.name not in text
    assert ">2024.csv, row 2" in text and "https://example.org/tmp/a" in text
    assert "log = 2023.csv#encoding=utf-8 and 2024.csv" in text


def test_a_wide_table_tells_its_width_for_print(export, cell):
    for columns, rows in (2, 40), (20, 2):
        reliab.page.show(pd.DataFrame(123456.0, range(rows), range(columns)))
    found = re.findall(r'class="(table[^"]*)" style="--ems: (\d+)', export(cell))
    assert [kind for kind, _ in found] == ["table", "table short"]
    assert int(found[1][1]) > 20 * len("123,456") * 0.6 > 4 * int(found[0][1])


def test_a_date_in_a_table_is_not_broken_across_lines(export, cell):
    reliab.page.show(pd.DataFrame({"event": ["2024-1071"]}, ["2024-01-23 04:46"]))
    assert re.findall(r'<span class="date">(.*?)</span>', export(cell)) == ["2024-01-23"]


def test_html_stays_open_around_the_markdown_inside_it(export, tmp_path):
    (tmp_path / "beside.png").write_bytes(base64.b64decode(PIXEL))
    image = '<img alt="a > b" src="beside.png">'
    source = f"<details><summary>Answer</summary>{image}\n\nIt is m<sup>2</sup>.\n\n</details>"
    text = export(v4.new_markdown_cell(source))
    folded = text[text.index("<details>") : text.index("</details>")]
    assert "It is m<sup>2</sup>." in folded and PIXEL in folded


def test_the_title_is_the_first_heading_also_under_a_logo(export):
    assert "<title>Costs</title>" in export(v4.new_markdown_cell("![logo](logo.png)\n\n# Costs"))
