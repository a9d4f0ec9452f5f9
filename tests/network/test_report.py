"""Report 04 on networks unlike the example. Its cells run here, with no kernel and no results."""

import re

import nbformat
import pandas as pd
import papermill
import pytest

import reliab
from reliab import page
from reliab._base import DATA, ROOT
from reliab.page import EXAMPLES

REPORT = ROOT / "notebooks" / "04_your_network.ipynb"


@pytest.fixture
def report(monkeypatch):
    def run(**parameters):
        shown, names = [], {}
        monkeypatch.setattr(page, "display", lambda data, **_: shown.append(data["text/plain"]))
        monkeypatch.setattr(page, "draw", lambda figure, name, description: None)
        first, *rest = [c.source for c in nbformat.read(REPORT, 4).cells if c.cell_type == "code"]
        exec(first, names)
        names |= {"years": 200} | parameters
        for cell in rest:
            exec(cell, names)
        return "\n".join(shown)

    return run


@pytest.mark.parametrize(
    ("missing", "answer"), [("customers", "is 37,746 kWh"), ("average_kw", "for 3.61 hours")]
)
def test_it_opens_with_what_can_be_known(report, tmp_path, missing, answer):
    bus2 = reliab.rbts()
    reliab.read_network(bus2.components, bus2.nodes.drop(columns=missing)).save(tmp_path)
    text = report(network=tmp_path, momentary_min=5)
    assert answer in text.splitlines()[1]
    assert "nan" not in text.split()
    assert "has all" not in text


def test_default_rates_and_missing_devices_are_named_beside_what_they_spoil(report, tmp_path):
    (tmp_path / "a.dss").write_text(
        "new circuit.c bus1=g\nnew line.a bus1=g bus2=b length=2000 units=ft\nnew load.l bus1=b\n"
    )
    text = report(network=tmp_path / "a.dss")
    assert text.splitlines()[2].startswith("Take care:")
    assert "no protective device" in text.partition("Every load point is out")[0]


def test_the_limit_of_a_tie_is_named_with_what_one_more_mw_saves(report, tmp_path):
    def with_capacity(kw):
        return reliab.rbts(2, "D").with_changes(
            pd.DataFrame({"component": ["BS1"], "capacity_kw": kw})
        )

    with_capacity(1000).save(tmp_path)
    now, more = (reliab.evaluate(with_capacity(kw)).system["ENS"] for kw in (1000, 2000))
    assert f"would save most on BS1: {now - more:,.0f} kWh" in report(network=tmp_path)


def test_variants_damage_functions_and_a_title(report, tmp_path):
    reliab.rbts().save(tmp_path)
    files = [tmp_path / "a" / "idea.csv", tmp_path / "idea.csv"]
    files[0].parent.mkdir()
    files[0].write_text("component,protection\nS2,none\n")
    files[1].write_text("component,temporary_rate,protection\nS1,2,recloser\n")
    damage = DATA / "rbts" / "damage_functions.csv"
    text = report(network=tmp_path, changes=files, damage_functions=damage, title="North <1>")
    cost = reliab.evaluate(reliab.rbts(), damage_functions=damage).system["ECOST"]
    assert text.startswith("North <1>") and f"cost customers {cost:,.0f} a year" in text
    assert "With “1: idea”" in text and "It raises SAIFI from 0.248" in text
    assert "It raises MAIFI_E from 0 to 0.683" in text  # 2 × 652 of 1,908 customers
    assert "least cost" not in text and "observations" not in text


def test_a_plan_that_worsens_an_index_says_so_and_its_advice_works(report):
    inputs = {"network": EXAMPLES / "utility/network", "costs": EXAMPLES / "utility/costs.csv"}
    answer = report(**inputs).partition("Load points are out")[0]
    assert "The plan raises SAIFI from" in answer
    assert "The plan raises" not in report(
        **inputs, limits=re.search(r'limits = "(\S+)"', answer)[1]
    )


def test_each_feeder_that_the_plan_makes_worse_is_named(report, tmp_path):
    network, costs = EXAMPLES / "utility/network", tmp_path / "costs.csv"
    pd.read_csv(EXAMPLES / "utility/costs.csv").head(18).to_csv(costs, index=False)  # three feeders
    grid = reliab.read_network(network)
    before, after = (
        reliab.evaluate(each).feeders[["SAIFI", "SAIDI", "ENS"]]
        for each in (grid, reliab.optimize(grid, costs).network)
    )
    is_worse = (after > before).any(axis=1)
    assert is_worse.any() and not is_worse.all()
    named = re.search("Who loses.*", report(network=network, costs=costs))[0]
    assert {feeder: feeder in named for feeder in is_worse.index} == is_worse.to_dict()


def test_papermill_finds_every_parameter():
    found = papermill.inspect_notebook(str(REPORT))
    assert {"limits", "rates", "switching_h", "momentary_min"} <= set(found)
