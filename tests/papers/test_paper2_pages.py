"""Notebook 02 and its checks: the words hold, for the paper's settings and for a reader's edits."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose
from reading import Reader

from reliab._base import ROOT
from reliab.optimisers import DifferentialEvolution, FlowerPollination, Problem, minimise
from reliab.papers.paper2.experiment import Settings
from reliab.papers.paper2.verdicts import TOO_FEW
from reliab.papers.scorecard import EXPERIMENTS, NO_VERDICT

LESSON, CHECKS = (
    nbformat.read(next(ROOT.glob(f"notebooks/{name}_*.ipynb")), 4) for name in ("02", "checks/02")
)


def outputs(notebook, words):
    """What the committed cell with these words put out. nbval holds that to the code."""
    [cell] = [c for c in notebook.cells if c.cell_type == "code" and words in c.source]
    return cell.outputs


def said(notebook, words):
    return " ".join(output.data["text/plain"] for output in outputs(notebook, words))


def tables(words):
    """The tables that a committed cell of the checks shows, as text."""
    found = []
    for output in outputs(CHECKS, words):
        lines = output.data.get("text/html", "").split("<tr")[1:]
        if rows := [re.findall("<t[dh](?: .*?)?>(.*?)</t[dh]>", line) for line in lines]:
            found.append(pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0]))
    return found


def percent(column):
    return column.str.extract(r"([\d.]+)%")[0].astype(float)


def verdicts_of(notebook):
    rows = outputs(notebook, "_scorecard")[0].metadata["scorecard"]
    return {row["claim"]: re.split("[,:]| on ", row["verdict"])[0] for row in rows}


@pytest.fixture
def reader():
    """A reader who has run the lesson's two loops."""
    reader = Reader("02")
    reader.run_all(until="def differential_evolution")
    return reader


def answer(reader, number):
    return re.search(rf"(?s)\*\*{number}\.\*\*(.*?)</details>", reader.prose)[1]


def edit(text):
    """The replacement that a thing to try asks for."""
    return re.search("[Rr]eplace `(.*?)` by `(.*?)`", text).groups()


def test_the_parameters_are_the_settings():
    reader = Reader("02")
    parameters = {name: value for name, value in reader.names.items() if name[0] != "_"}
    assert list(parameters.items()) == list(Settings().values().items())
    assert reader.run_all(until="settings.show()") == ""
    assert reader.names["settings"].values() == parameters


def test_no_verdict_has_changed():
    judged = verdicts_of(LESSON) | verdicts_of(CHECKS)
    assert {claim: v for claim, v in judged.items() if v != "cannot be checked"} == {
        "J is the sum of its terms": "does not hold",
        "FP's plan is the cheaper": "holds",
        "CAIDI is SAIDI / SAIFI": "does not hold",
        "the plans meet the limits": "holds",
        "both searches meet the limits and lower J": "reproduced",
        "FP is cheaper than DE rand/1/bin": "depends",
        "FP is cheaper, in six readings": "depends",
        "FP varies less, in six readings": "depends",
    }


@pytest.mark.parametrize(
    ("settings", "cheaper"),
    [
        ({"step": 0.3, "scale": 2.0, "generations": 60, "runs": 6}, "FP"),
        ({"scheme": "best/1/bin", "bounds": "redraw", "generations": 60, "runs": 6}, "DE"),
        ({"bus": 6, "generations": 60, "runs": 1}, TOO_FEW),
        ({"rate_floor": 0.85, "generations": 1, "runs": 2}, "no run is feasible"),
    ],
)
def test_with_other_settings_the_page_says_so_and_passes_no_verdict(settings, cheaper):
    reader = Reader("02", **settings)
    page = reader.run_all()
    top = page.partition("<figure")[0]
    assert all(name in top for name in settings if name != "runs")
    assert re.findall(r"The cheaper search: (.*?)\.", page) == [cheaper, cheaper]
    names = reader.names
    card = names["verdicts"].scorecard(names["result"], names["compared"]).table
    assert set(card["verdict"][card["part"] == EXPERIMENTS]) == {NO_VERDICT}


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_notebooks_loops_make_the_packages_runs(reader, seed):
    lower, upper = np.zeros(7), np.arange(1.0, 8)

    def rugged(x):
        return (x**2 - 3 * np.cos(5 * x - 4)).sum(axis=-1)

    reader.names |= {"seed": seed, "cost": rugged, "low": lower, "high": upper}
    loops = {
        "flower_pollination": FlowerPollination,
        "differential_evolution": DifferentialEvolution,
    }
    for loop, method in loops.items():
        x = np.array(reader.names[loop](60))
        found = minimise(Problem(rugged, lower, upper), method(generations=60), seed=seed)
        assert_allclose(x[rugged(x).argmin()], found.x[0])


def test_the_lessons_numbers_are_right(reader):
    cost = reader.names["cost"]
    optimum = scipy.optimize.minimize(cost, [2, 3], method="Nelder-Mead").x
    assert "$\\lambda$ = {:.0f} and $r$ = {:.0f}".format(*optimum) in reader.prose
    assert_allclose(optimum, [1, 2], rtol=1e-3)
    assert f"\\sigma \\approx {reader.names['fp'].levy_step(1, 1):.2f}" in reader.prose
    reader.run(reader.cell("02_lower_bound"))
    assert reader.names["fined"].min().max() == pytest.approx(cost([0.6, 2]))


def test_the_animation_is_small():
    assert len(outputs(LESSON, "animate(frames")[0].data["image/png"]) < 300_000


def test_twice_the_harm_gives_the_typed_answer(reader):
    text = answer(reader, 1)
    reader.run(reader.cell("def three_costs").replace(*edit(text)))
    page = reader.run(reader.cell("animate(frames"))
    assert re.search(r"evolution, the cheapest member has (λ = \S+ and r = \S+)\.", page)[1] in text


def test_a_mutant_from_the_best_gives_the_typed_answer(reader):
    text, loop = answer(reader, 2), reader.cell("def differential_evolution")
    check = reader.cell("same_as(differential_evolution")
    assert "rand/1/bin" in reader.run(check)
    reader.run(loop.replace(*edit(text)))
    assert "scheme best/1/bin" in reader.run(check) and "scheme best/1/bin" in text
    reader.run(loop.replace("mutation(a,", "mutation(x,"))
    assert "/bin" not in reader.run(check)


def test_a_longer_step_gives_the_typed_answer():
    reader = Reader("02")
    text = answer(reader, 3)
    reader.run(reader.cells[0].replace(*edit(text)))
    pages = said(LESSON, "def tell"), reader.run_all(until="def tell")
    before, after = (re.search(r"gap is (\S+) for FP", page)[1] for page in pages)
    assert f"from {before} to {after}" in text
    assert [re.search(r"cheaper search: (\w+)", page)[1] for page in pages] == ["DE", "FP"]


def test_the_opening_says_what_the_six_readings_show():
    short, long = tables("short, long =")
    assert list(short.index[short["cheaper"] != "DE"]) == ["DE rand, redraw"]
    assert list(long.index[long["cheaper"] != "DE"]) == ["DE rand, clip", "DE rand, redraw"]
    assert set(short["cheaper"]) == set(long["cheaper"]) == {"FP", "DE"}
    assert percent(short["median gap of DE"]).idxmax() == "DE rand, redraw"
    assert "FP beats one of six versions, or two if it takes longer steps" in Reader("02").prose


def test_the_checks_say_what_the_close_contest_shows():
    page = said(CHECKS, "counts = sorted")
    assert 700 < int(re.search(r"leads in (\d+)", page)[1]) < 950 and "trails" in page
    [table] = tables("counts = sorted")
    assert table.iloc[-1][["runs", "cheaper", "steadier"]].tolist() == ["100", "FP", "FP"]


def test_the_checks_say_what_tuning_and_longer_searches_show():
    [tuned] = tables("final =")
    assert percent(tuned["median gap of FP"]).item() < 1 and tuned["cheaper"].item() == "DE"
    assert "scale 0.4 and crossover 0.3" in said(CHECKS, "grids =")  # "a corner of its grid"
    longer, leaps = tables("leaping =")
    short = tables("short, long =")[0].loc[longer.index]
    assert longer["cheaper"].equals(short["cheaper"])
    for column in "median gap of FP", "median gap of DE":
        assert (percent(longer[column]) < percent(short[column])).all()
    assert list(leaps.index[leaps["cheaper"] == "FP"]) == ["DE rand, clip", "DE rand, redraw"]


def test_the_checks_say_what_the_other_costs_show():
    cheaper, dearer = tables("def wins")[0].loc["DE rand, redraw"].astype(int)
    assert scipy.stats.binomtest(cheaper, cheaper + dearer).pvalue > 0.2  # "a toss-up"
    counts = tables("on_fitted =")[1].astype(int)
    assert (counts["FP cheaper"] < counts["FP dearer"]).all()
    long_step_wins = counts.index[counts["FP long step cheaper"] > counts["FP long step dearer"]]
    assert list(long_step_wins) == ["DE rand, clip", "DE best, clip", "DE rand, redraw"]


def test_the_listing_of_the_papers_order_ends_where_the_checks_say():
    """Two of its ten runs, which lie within a few tenths of a percent of each other."""
    reader = Reader("checks/02")
    reader.run_all(until="searches = checks")
    listing = re.search("(?s)```python(.*?)```", reader.prose)[1]
    gap = float(reader.run(listing.replace("runs=10", "runs=2")).rstrip("%"))
    assert gap == pytest.approx(
        float(re.search(r"10 runs ends ([\d.]+)%", reader.prose)[1]), abs=0.5
    )
