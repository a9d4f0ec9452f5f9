import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reading import Reader

import reliab
from reliab._base import DATA, ROOT
from reliab.papers import paper1, printed
from reliab.papers.paper1.experiment import Settings
from reliab.papers.paper1.lesson import Village
from reliab.papers.scorecard import EXPERIMENTS, NO_VERDICT

QUICK = {"runs": 3, "iterations": 20}
EXAMPLE = DATA / "examples/utility/network"


def guesses(problem, rng):
    while True:
        problem.evaluate(rng.uniform(problem.lower, problem.upper, (500, len(problem.lower))))


def outputs(name):
    [path] = ROOT.glob(f"notebooks/{name}*.ipynb")
    return [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", ())]


@pytest.mark.parametrize("method", ["pso", "fp", "de", guesses])
def test_misfit_and_error_are_those_of_the_series_feeder_by_hand(method):
    weights = {"SAIFI": 3, "AENS": 0, "ASAI": 100}
    result = reliab.reproduce(1, method=method, weights=weights, within=0.1, **QUICK)
    x = result.calibrated.to_numpy()
    saifi, saidi = x[:, :11].sum(axis=1), (x[:, :11] * x[:, 11:]).sum(axis=1)
    calculated = np.array([saifi, saidi, saidi / saifi, 1 - saidi / 8760]).T
    actual = [1.94, 26.332, 26.332 / 1.94, 1 - 26.332 / 8760]
    assert_allclose(
        result.runs["misfit"], abs(calculated / actual - 1) @ [3, 1, 1, 100], atol=1e-12
    )
    true = np.repeat([0.065, 0.24, 5, 14.9], [4, 7, 4, 7])
    assert_allclose(result.runs["error"], np.sqrt((np.log(x / true) ** 2).mean(axis=1)))
    assert abs(x / printed(1, "table2")["database"].to_numpy() - 1).max() <= 0.1 + 1e-12
    assert result.history.shape == (21, 3) and not result.as_printed


@pytest.mark.parametrize("changed", [{}, {"method": guesses}, {"network": EXAMPLE}])
def test_a_run_does_not_depend_on_how_many_there_are(changed):
    few, many = (reliab.reproduce(1, **QUICK | changed | {"runs": n}).runs for n in (2, 5))
    pd.testing.assert_frame_equal(few, many.head(2))


def test_another_network_is_the_truth_whether_a_path_or_a_network(tmp_path):
    network = reliab.read_network(EXAMPLE)
    by_path, given = (reliab.reproduce(1, network=n, **QUICK) for n in (str(EXAMPLE), network))
    pd.testing.assert_frame_equal(by_path.runs, given.runs)
    assert_allclose(given.indices["true"], reliab.evaluate(network).system[paper1.INDICES])
    shares = given.parameters["true"] / given.parameters["database"]
    assert shares.between(0.8, 1.25).all() and shares.std() > 0.05
    by_path.save(tmp_path)
    assert len(pd.read_csv(tmp_path / "parameters.csv")) == len(shares)


def test_a_network_without_loads_needs_no_weight_on_aens():
    feeder = paper1.fused_feeder()
    nodes = feeder.nodes.drop(columns="average_kw").reset_index()
    network = reliab.read_network(feeder.components.reset_index(), nodes)
    with pytest.raises(reliab.InputError, match="AENS"):
        Settings(network=network)
    result = reliab.reproduce(1, network=network, weights={"AENS": 0}, **QUICK)
    assert result.summary["median_misfit"] < 0.05


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("runs", 0), ("seed", -1), ("particles", 2.5), ("iterations", 0), ("c2", -1)],
        *[("inertia", "high"), ("within", 1), ("method", "nearest"), ("method", ["pso"])],
        *[("weights", [1] * 5), ("weights", {"ENS": 1}), ("weights", {"SAIDI": -1})],
        *[("weights", dict.fromkeys(paper1.INDICES, 0)), ("network", 2), ("network", "no-network")],
    ],
)
def test_a_bad_setting_is_refused_by_name(name, value):
    with pytest.raises(reliab.InputError, match=name):
        Settings(**{name: value})


def test_the_notebooks_parameters_are_the_settings():
    names = Reader("01").names
    parameters = {name: value for name, value in names.items() if not name.startswith("__")}
    assert parameters.keys() == Settings().values().keys()
    assert Settings(**parameters).values() == Settings().values()


@pytest.mark.parametrize("changed", [{}, {"seed": 3, "c1": 0.4, "c2": 0.9, "damping": 0.95}])
def test_the_notebooks_loop_makes_the_packages_run_on_22_unknowns(changed):
    reader = Reader("01", iterations=40, **changed)
    reader.run_all(until="def particle_swarm")
    problem = Settings().problem
    answer, _ = reader.names["particle_swarm"](problem.objective, problem.lower, problem.upper)
    result = reliab.reproduce(1, runs=1, iterations=40, **changed)
    assert_allclose(answer, result.parameters["calibrated"], rtol=1e-9)


@pytest.mark.parametrize(
    ("number", "changed", "until"),
    [(2, {"c2": 0}, "film = "), (3, {"within": 0.05}, "spread = ")],
)
def test_a_thing_to_try_shows_its_answer(number, changed, until):
    reader = Reader("01", **changed)
    answer = re.findall(r"<summary>Answer</summary>(.*)", reader.prose)[number - 1]
    assert re.search('"(.*)"', answer)[1] in reader.run_all(until)


@pytest.mark.parametrize("changed", [{"c2": 0}, {"method": guesses, "network": EXAMPLE}])
def test_with_other_settings_the_page_lists_them_and_passes_no_verdict(changed):
    reader = Reader("01", **QUICK, **changed)
    top = reader.run_all(until="import numpy")
    assert all(name in top for name in changed)
    shown = reader.run_all()
    assert "0 of 3 runs converge" in shown and "too few runs" in shown
    card = reader.names["card"].table
    assert set(card["verdict"][card["part"] == EXPERIMENTS]) == {NO_VERDICT}


def test_the_openings_figures_are_in_the_output():
    opening = Reader("01").prose.partition("# Part 1")[0]
    shown = " ".join(output.data.get("text/html", "") for output in outputs("01"))
    assert [figure in shown for figure in re.findall(r"about \d+%", opening)] == [True, True]


def test_no_verdict_has_changed():
    rows = [
        row for o in outputs("01") + outputs("checks/01") for row in o.metadata.get("scorecard", ())
    ]
    doubted = [row for row in rows if row["verdict"].startswith(("d", "no"))]
    assert [(row["where"], row["verdict"].split()[0].strip(",")) for row in doubted] == [
        *[("Table 3", "does"), ("Table 3", "differs"), ("Section 4.4", "differs")],
        *[("Section 4.3", "differs"), ("Conclusion", "depends")],
    ]
    assert {"Table 1", "Table 2", "Fig. 1 to 3", "Fig. 4", "Fig. 5"} < {
        row["where"] for row in rows
    }


def test_the_villages_nearest_fit_is_the_packages_and_as_the_checks_say():
    *_, nearest = Village([0.44, 0.50], [0.40, 0.60], 0.25).places.values()
    lines = {"component": ["1", "2"], "from_node": ["A", "B"], "to_node": ["B", "C"]}
    lines |= {"failure_rate": [0.44, 0.50], "repair_h": 1.0}
    nodes = {"node": ["A", "C"], "source": [True, False], "customers": [0, 1], "average_kw": [0, 1]}
    village = reliab.read_network(pd.DataFrame(lines), pd.DataFrame(nodes))
    recorded = paper1.of_system(pd.Series(1.0, paper1.INDICES)).head(1)
    fit = reliab.calibrate(village, recorded).network.components["failure_rate"]
    assert_allclose(nearest, fit, atol=0.001)
    assert "smallest at {:.2f} and {:.2f}".format(*nearest) in Reader("checks/01").prose
