"""`reliab.plot` draws every result, and what it draws is in the result."""

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

import reliab
from reliab._base import DATA

STUDY = DATA / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def network():
    return reliab.read_network(STUDY / "network")


def record():
    return reliab.read_outages(STUDY / "utility/outages.csv", STUDY / "utility/customers.csv")


RESULTS = {
    "network": network,
    "evaluation": lambda: reliab.evaluate(network()),
    "effects": lambda: reliab.fault_effects(network()),
    "simulation": lambda: reliab.simulate(network(), 500),
    "energy only": lambda: reliab.simulate(
        reliab.read_network(network().components, network().nodes.drop(columns="customers")), 500
    ),
    "nearest": lambda: reliab.calibrate(network(), STUDY / "observed.csv"),
    "swarm": lambda: reliab.calibrate(network(), STUDY / "observed.csv", "pso"),
    "log": lambda: reliab.calibrate(reliab.read_network(STUDY / "utility/network"), record()),
    "plan": lambda: reliab.optimize(network(), STUDY / "costs.csv"),
    "record": record,
    "panel": lambda: reliab.forecast(STUDY / "history.csv", "TCOH", None, [], "district", "year"),
    "table": lambda: reliab.forecast(DATA / "paper3/table1.csv", "I0", models=["ridge"]),
    "degrees": lambda: reliab.grey_degrees(DATA / "paper3/table1.csv"),
    "planned": lambda: reliab.planned_outages(
        STUDY / "past_projects.csv", STUDY / "planned_projects.csv"
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_a_figure_that_a_notebook_shows(name):
    figure = reliab.plot(RESULTS[name]())
    assert figure.get_suptitle() and figure.axes[0].has_data()
    assert "image/png" in DisplayFormatter().format(figure)[0]


@pytest.mark.parametrize("name", ["evaluation", "simulation", "log", "plan", "record", "panel"])
def test_a_result_shows_its_public_tables(name):
    result = RESULTS[name]()
    tables = [k for k, v in vars(result).items() if isinstance(v, pd.DataFrame) and len(v)]
    for table in tables:
        is_public = not table.startswith("_")
        assert (f"\n{table}:\n" in repr(result)) == is_public
        assert (f"<b>{table}</b>" in result._repr_html_()) == is_public
    assert tables


def test_without_years_a_plans_forecasts_are_drawn_highest_first():
    table = reliab.read_table(STUDY / "history.csv").drop(columns=["district", "year"])
    outlook = reliab.forecast(table, "TCOH", table, models="ridge")
    dots = reliab.plot(outlook).axes[0].collections[1].get_offsets()[:, 0]
    assert dots.tolist() == pytest.approx(outlook.predictions["forecast"].nlargest(25).tolist())


def test_a_plans_last_bar_is_its_cost():
    plan = RESULTS["plan"]()
    assert reliab.plot(plan).axes[0].patches[-1].get_width() == pytest.approx(plan.cost)


def test_a_calibration_opens_with_the_largest_change():
    fit = RESULTS["nearest"]()
    first = reliab.plot(fit).axes[0].collections[1].get_offsets()[0, 0]
    changes = np.log(fit.parameters["calibrated"] / fit.parameters["database"])
    assert abs(np.log(first)) == pytest.approx(changes.abs().max(), rel=1e-5)


def test_anything_else_is_refused():
    with pytest.raises(reliab.InputError, match="not a DataFrame"):
        reliab.plot(pd.DataFrame())
