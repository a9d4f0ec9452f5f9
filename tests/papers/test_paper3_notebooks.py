"""Notebook 03 and its checks: their words follow their numbers."""

import re
from dataclasses import fields

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reading import Reader

import reliab
from reliab._base import ROOT
from reliab.methods.neural_network import back_propagation, forward
from reliab.page import EXAMPLES
from reliab.papers import paper3, printed
from reliab.papers.paper3.experiment import Settings
from reliab.papers.scorecard import NO_VERDICT


def outputs(name):
    [path] = ROOT.glob(f"notebooks/{name}*.ipynb")
    return [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", ())]


def committed(name):
    markup = " ".join(output.data.get("text/html", "") for output in outputs(name))
    return " ".join(re.sub("<[^>]*>", " ", markup).split())


def exercise(reader, number):
    """An exercise's cell as it stands, that cell with the edit made, and the answer's numbers."""
    task, answer = re.search(
        rf"(?s)\*\*{number}\.\*\*(.*?)Answer(.*?)To undo", reader.prose
    ).groups()
    before, after = re.search("change `(.*?)` to `(.*?)`", task).groups()
    start = re.search("begins with `(.*?)`", task)
    [cell] = [c for c in reader.cells if (c.startswith(start[1]) if start else before in c)]
    assert cell.count(before) == 1
    return cell, cell.replace(before, after), re.findall(r"\b\d+(?:\.\d+)?%?", answer)


@pytest.fixture(scope="module")
def lesson():
    reader = Reader("03", runs=1)
    reader.page = reader.run_all()
    return reader


@pytest.fixture(scope="module")
def checks():
    reader = Reader("checks/03")
    reader.run(reader.cells[1])
    reader.names["errors"] = pd.DataFrame({"the mean": [25.0]})
    return reader


def test_the_parameters_are_the_settings():
    declared = {name: value for name, value in Reader("03").names.items() if name[0] != "_"}
    assert declared == {setting.name: setting.default for setting in fields(Settings)}


def test_the_lessons_loops_give_what_the_package_gives(lesson):
    result = lesson.names["result"]
    assert_allclose(lesson.names["degree"], result.degrees)
    assert_allclose(lesson.names["guess"], result.held_out["forecast"].iloc[-1], rtol=1e-4)


def test_the_lesson_shows_twelve_degrees_and_names_six_key_factors(lesson):
    shown = lesson.run(lesson.cell("leading_factors"))
    for degree in [*lesson.names["degree"], *printed(3, "table2")["degree"]]:
        assert f"{degree:.2f}" in shown
    named = re.findall(r"(F\d+):", shown.partition("The key factors")[2])
    assert named == paper3.printed_key_factors()


def test_the_planned_outages_are_those_of_the_tool(lesson):
    ahead = lesson.names["investment"].rename_axis("type").reset_index(name="investment")
    total = reliab.planned_outages(lesson.names["past"], ahead).total
    assert_allclose(lesson.names["planned_work"], total[["TCOH", "TCO"]])


def test_the_typed_answer_quotes_the_errors_that_are_shown(lesson):
    page = committed("03")
    plain = re.search(r"network is off by ([\d.]+%)", page)[1]
    alike = re.search(r"reciprocals ([\d.]+%) ([\d.]+%) too few", page).groups()
    typed = re.findall(r"[\d.]+%", lesson.prose.partition("## Part 1")[0])
    assert typed == [f"{printed(3, 'table3')['MAPE'].min()}%", plain, *alike]
    network, line = re.search(r"raw values ([\d.]+)% ([\d.]+)%", page).groups()
    assert float(network) < float(line)


def test_the_examples_by_hand_are_the_packages(lesson):
    assert "B grade 0.67" in lesson.page and "0.5 / (0.25 + 0.5) = 0.67" in lesson.prose
    x, target, v, theta, w, alpha = np.reshape([0.5, 0.58, 2, 0, 0.5, 0], (6, 1, 1))
    h, y = forward(x, v, theta, w, alpha)
    new_v, new_theta, new_w, _ = back_propagation(x, target, v, theta, w, alpha, eta=0.1)
    quoted = re.findall(r"= ([\d.]+) \|", lesson.prose)
    for text, value in zip(quoted, [h, y, target - y, new_theta / 0.1, new_w, new_v], strict=True):
        assert text == f"{value.item():.{len(text.split('.')[1])}f}"


def test_exercise_1_turns_the_falling_factor(lesson):
    cell, edited, typed = exercise(lesson, 1)
    after, before = (re.findall(r"degree ([\d.]+)", lesson.run(code)) for code in (edited, cell))
    assert typed == [before[1], after[1], before[0], after[0]]


def test_exercise_2_slows_the_training(lesson):
    cell, edited, typed = exercise(lesson, 2)
    ends = [re.search(r"ends at (\d+\.\d+)", lesson.run(code))[1] for code in (edited, cell)]
    assert typed == ends


def test_exercise_3_raises_the_threshold():
    reader = Reader("03")
    _, edited, [typed] = exercise(reader, 3)
    reader.run(edited)
    assert f"network is off by {typed}" in reader.run_all("by_run =")
    assert reader.names["result"].key_factors == ["F1", "F11"]
    assert "F1 and F11 remain" in reader.prose


@pytest.mark.parametrize(
    ("number", "pattern"),
    [
        (1, r"(\d+%) have no effect"),
        (2, r" 100 (\d+%) (\d+%) (\d+%)"),
        (3, r"the challenger (\d+\.\d)"),
    ],
)
def test_the_exercises_of_the_checks(checks, number, pattern):
    _, edited, typed = exercise(checks, number)
    shown = set(re.search(pattern, checks.run(edited)).groups())
    if number == 3:
        shown |= set(re.search(pattern, committed("checks/03")).groups())
    assert {x.rstrip("%") for x in typed} == {x.rstrip("%") for x in shown}


def test_settings_that_reverse_the_finding_get_no_verdict():
    reader = Reader("03", epochs=1, runs=1, neurons=20, activation="logistic")
    page = reader.run_all()
    network, guessing = map(float, re.findall(r"is off by ([\d.]+)%", page)[:2])
    assert network > guessing
    assert page.startswith("These are not the paper's settings.") and "activation logistic" in page
    assert set(reader.names["card"].table.query("part.str.contains('experi')").verdict) == {
        NO_VERDICT
    }
    assert_allclose(reader.names["guess"], reader.names["result"].held_out.iloc[-1, 1], rtol=1e-4)


@pytest.mark.parametrize("year", ["year", None])
def test_a_users_table_is_shown_as_theirs_and_its_headers_stay_text(year):
    odd = {
        "TCOH": r"<b>hours</b> $\bad$",
        "sections_per_feeder": "<i>F1</i> $^$",
        "customers": "F2",
    }
    table, plan = (
        pd.read_csv(EXAMPLES / f"{n}.csv").rename(columns=odd) for n in ("history", "plan")
    )
    table["cable_pct"] -= table["cable_pct"].min()  # a 0 has no reciprocal and no logarithm
    given = {"table": table, "plan": plan, "target": odd["TCOH"], "year": year}
    reader = Reader("03", **given, runs=1, epochs=20)
    reader.run(reader.cells[1])
    reader.names["draw"] = lambda figure, *words: figure.draw_without_rendering()
    page = " ".join(map(reader.run, reader.cells[2:]))
    lesson = page.partition("clearly better")[0]
    assert "of your table" in lesson and "paper" not in lesson and "cable share" not in lesson
    assert odd["sections_per_feeder"] in lesson and "plan's forecasts" in lesson
    assert not re.search(r"\b(nan|inf)\b", page)
    assert_allclose(reader.names["degree"], reader.names["result"].degrees)


def test_the_verdicts():
    rows = [
        r for n in ("03", "checks/03") for o in outputs(n) for r in o.metadata.get("scorecard", ())
    ]
    verdicts = pd.DataFrame(rows).groupby("where")["verdict"]
    found = verdicts.agg(lambda each: sorted(verdict.split()[0] for verdict in each)).to_dict()
    assert found == {
        "Table 1": ["cannot", "does"],
        "Table 2": ["cannot", "depends", "reproduced"],
        "Table 3": ["cannot", "holds"],
        "Fig. 1": ["holds"],
        "Fig. 2": ["reproduced"],
        "Eq. 16": ["does"],
        **{
            where: ["cannot"]
            for where in ("Table 4", "Steps 4 to 9", "Eq. 17 and 18", "Conclusions")
        },
    }


def test_the_checks_prose_sums_up_what_they_show():
    page = committed("checks/03")
    found = re.search(r"a cause in (\d+) of (\d+) tables.*?(\d+)% have no effect", page)
    right, tables, idle = map(int, found.groups())
    assert right > 0.75 * tables and 40 <= idle < 50  # "usually", and "nearly half"
    assert "rule keeps F11." in page and "weights equal those of back_propagation" in page
    table, leaders = paper3.read_table1(), set(printed(3, "table2")["degree"].nlargest(4).index)
    assert leaders == set(reliab.grey_degrees(table, direction="reciprocal").nlargest(4).index)
    assert leaders.isdisjoint(reliab.grey_degrees(table).nlargest(4).index)


def test_the_figures_on_real_utilities_are_those_of_the_docs(checks):
    def decimals(text):
        return [set(re.findall(r"\d+\.\d+", line)) for line in text.split("\n")]

    documented = decimals((ROOT / "docs/forecasts.md").read_text("utf-8"))
    quoted = decimals(checks.prose.partition("## On real utilities")[2].partition("\n## ")[0])
    assert sum(map(bool, quoted)) >= 3
    for figures in quoted:
        assert any(figures <= line for line in documented), figures
