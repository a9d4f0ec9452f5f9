"""The figures of a plan show that plan."""

import pytest

import reliab
from reliab.page import EXAMPLES
from reliab.tools.investment.figures import plan_diagram


@pytest.fixture(scope="module")
def plan():
    network = reliab.read_network(EXAMPLES / "utility" / "network")
    return reliab.invest(network, EXAMPLES / "utility" / "options.csv", budget=8000, curve_steps=2)


def test_the_curve_has_each_budget_and_the_plan(plan):
    curve, chosen = reliab.plot(plan).axes[0].lines
    assert curve.get_xydata().tolist() == plan.curve["SAIDI"].reset_index().to_numpy().tolist()
    assert chosen.get_xydata().tolist() == [[plan.cost, plan.value]]


def test_the_diagram_marks_lines_and_ties_and_numbers_each_item(plan):
    items = [["Plain", "Plain 2"], ["Forest-Ridge"], ["Plain"]]
    axes = plan_diagram(plan.network, items).axes[0]
    assert [label.get_text() for label in axes.texts[-2:]] == ["1, 3", "2"]
    assert len(axes.collections[-1].get_segments()) == 3


def test_a_plan_with_no_curve_is_drawn_beside_today(plan):
    options = EXAMPLES / "utility" / "options.csv"
    network = reliab.read_network(EXAMPLES / "utility" / "network")
    today, chosen = (
        reliab.plot(reliab.invest(network, options, budget=8000, curve_steps=0)).axes[0].lines
    )
    assert today.get_xydata().tolist() == [[0, plan.indices.loc["SAIDI", "today"]]]
    assert chosen.get_xydata().tolist() == [[plan.cost, plan.value]]
