import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab._base import ROOT
from reliab.optimisers import ParticleSwarm, Runs
from reliab.papers import paper1
from reliab.papers.paper1 import known_truth as recovery
from reliab.papers.paper1 import lesson as paper1_lesson
from reliab.papers.paper1 import predictions as paper1_predictions

CELLS = nbformat.read(ROOT / "notebooks" / "01_pso_calibration.ipynb", 4).cells
SHOWN = " ".join(o.data.get("text/html", "") for c in CELLS for o in c.get("outputs", ()))
FUSED = paper1.fused_feeder()


def test_the_openings_figures_are_in_the_output():
    figures = re.findall(r"about \d+%", CELLS[0].source)
    assert len(figures) == 2
    assert [figure for figure in figures if figure not in SHOWN] == []


def run_cell(containing, names):
    (cell,) = (c for c in CELLS if c.cell_type == "code" and containing in c.source)
    exec(cell.source, names)


def lesson(**changed):
    """The notebook's settings, with its loop and the paper's case."""
    names = {}
    run_cell("seed = 0", names)
    names |= {"iterations": 40} | changed
    run_cell("import numpy", names)
    names["settings"] = ParticleSwarm(
        22, names["iterations"], damping=names["damping"], c1=names["c1"], c2=names["c2"]
    )
    run_cell("def particle_swarm", names)
    feeder = paper1_lesson.Feeder(names["settings"], names["within"], names["seed"])
    bounds = names["pso"].bounds(feeder.database, names["within"])
    return feeder, *names["particle_swarm"](feeder.misfit, *bounds)


@pytest.mark.parametrize("changed", [{}, {"seed": 3, "c1": 0.4, "c2": 0.9, "damping": 0.95}])
def test_the_notebooks_loop_makes_the_packages_run_on_22_unknowns(changed):
    feeder, answer, _ = lesson(**changed)
    assert_allclose(answer, feeder.search(feeder.database, 1).x[0], rtol=1e-9)


def test_a_loop_that_ends_elsewhere_is_told_so():
    answer = np.array([0.4, 0.6])
    assert "differs by 1e-06" in paper1_lesson.compare_loop(answer, answer + [1e-6, -1e-6])


def test_four_lines_are_spoiled_and_the_search_moves_the_others_too():
    feeder = paper1_lesson.Feeder(ParticleSwarm(22, 40), 0.25, 0)
    for table in feeder.distances(feeder.search(feeder.database, 1).x[0]).values():
        assert table.index[table["before: the database"] != 0].tolist() == [1, 2, 3, 4]
        assert (table.loc[5:, ["after our run", "after the paper's run"]].abs().max() > 10).all()


def test_the_papers_run_ends_about_where_it_began_and_ours_further_off():
    feeder = paper1_lesson.Feeder(ParticleSwarm(), 0.25, 0)
    distances = pd.concat(feeder.distances(feeder.search(feeder.database, 1).x[0])).abs()
    before, ours, papers = (distances**2).mean() ** 0.5
    assert papers == pytest.approx(before, rel=0.1) and ours > 1.5 * before
    worst = distances["before: the database"] > 10
    assert (distances.loc[worst, "after the paper's run"] < distances[worst].iloc[:, 0]).all()


def test_the_villages_nearest_fit_is_the_packages_and_as_the_lesson_says():
    *_, nearest = paper1_lesson.Village([0.44, 0.50], [0.40, 0.60], 0.25).places.values()
    lines = {"component": ["1", "2"], "from_node": ["A", "B"], "to_node": ["B", "C"]}
    lines |= {"failure_rate": [0.44, 0.50], "repair_h": 1.0}
    nodes = {"node": ["A", "C"], "source": [True, False], "customers": [0, 1], "average_kw": [0, 1]}
    village = reliab.read_network(pd.DataFrame(lines), pd.DataFrame(nodes))
    recorded = paper1.of_system(pd.Series(1.0, paper1.INDICES)).head(1)
    fit = reliab.calibrate(village, recorded).network.components["failure_rate"]
    assert_allclose(nearest, fit, atol=0.001)
    assert "smallest at {:.2f} and {:.2f}".format(*nearest) in " ".join(c.source for c in CELLS)


def test_narrow_bounds_do_less_harm_but_often_miss_the_valley():
    feeder = paper1_lesson.Feeder(ParticleSwarm(22, 150), 0.05, 0)
    fits, swarms = feeder.calibrate_many(30, 0.13, "normal")
    error = feeder.errors(fits).mean()
    assert error["swarm"] == pytest.approx(error["database"], rel=0.05)
    assert (swarms.value > feeder.level).mean() > 0.25


def test_without_the_pull_of_the_swarms_best_no_particle_moves():
    _, _, trail = lesson(c2=0.0)
    assert np.array_equal(trail[-1], trail[0])


def test_the_notebooks_own_checks_came_out_well():
    assert "and so does our package" in SHOWN and "formulas agree with" in SHOWN


def test_no_verdict_has_changed():
    verdicts = re.findall(r">(holds|does not hold|reproduced|differs|depends|cannot)\b", SHOWN)
    assert verdicts == [
        *("holds", "holds", "does not hold"),
        *("reproduced", "reproduced", "differs", "depends", "differs", "cannot"),
    ]


@pytest.mark.parametrize(
    ("misfit", "error", "verdicts"),
    [(1e-9, 0.2, ["reproduced", "differs"]), (1e-3, 0.05, ["differs", "reproduced"])],
)
def test_the_verdicts_follow_the_experiments(misfit, error, verdicts):
    history = np.full((3, 501), misfit)
    runs = Runs(np.ones((3, 22)), history[:, -1], np.zeros(3), history, history, np.ones(3))
    card = paper1.scorecard(runs, 0.005, {"database": 0.1, "PSO": error}).table.set_index("claim")
    claims = ["the swarm converges", "the fit makes the parameters accurate"]
    assert card["verdict"][claims].str.split(",").str[0].tolist() == verdicts


@pytest.mark.parametrize(
    ("swarm", "verdict"), [([1, 1], "reproduced"), ([1, 3], "depends"), ([3, 3], "differs")]
)
def test_the_verdict_on_predictions_follows_them(swarm, verdict):
    history, misses = np.zeros((1, 501)), pd.DataFrame({"database": 2, "swarm": swarm})
    runs = Runs(np.ones((1, 22)), np.zeros(1), np.zeros(1), history, history, np.ones(1))
    card = paper1.scorecard(runs, 0.005, {"database": 0.1, "PSO": 0.2}, predictions=misses).table
    assert card.set_index("where")["verdict"]["Conclusion"].startswith(verdict)


def test_predictions_on_the_series_feeder_by_hand():
    """One rate is doubled, on a line that causes 0.065 × 5 of the 26.332 hours a year."""
    x = recovery.values(paper1.series_feeder())
    hours = x[0, :11] * x[0, 11:]
    x[0, 0] *= 2
    miss = paper1_predictions.on_series_feeder({"doubled": x})["doubled"].droplevel("run")
    too_high = np.append(0.325 / 2, np.full(10, 0.325))
    expected = 100 * np.mean(too_high / (26.332 - hours / 2))
    assert miss["SAIDI after renewing one line"] == pytest.approx(expected)
    assert miss["the hours that renewing that line saves"] == pytest.approx(100 / 11)
    # The first main still interrupts everybody, of a SAIDI that is now 4.2009.
    assert miss.iloc[2] == pytest.approx(100 * 0.325 / 4.2009, rel=1e-4)


def test_the_added_tie_is_that_of_rbts():
    bus2, x = reliab.rbts(), recovery.values(FUSED)
    rate = bus2.components["failure_rate"].where(bus2.components["kind"] == "line", 0)
    true, off = (
        reliab.evaluate(bus2.with_parameters(rates)).feeders["SAIDI"]["S1"]
        for rates in (rate, rate.mask(rate.index == "S1", 0))
    )
    x[0, 0] = 0
    miss = paper1_predictions.on_fused_feeder({"without S1": x})["without S1"]
    assert miss["SAIDI after adding a tie", 0] == pytest.approx(100 * (1 - off / true))


def test_scaling_meets_the_five_indices_of_the_series_feeder():
    series = paper1.series_feeder()
    wrong = recovery.spoiled(series, 2, 0.3, "normal", 0)
    rate, repair = np.hsplit(recovery.scaled_fits(series, wrong), 2)
    assert_allclose([rate.sum(axis=1), (rate * repair).sum(axis=1)], [[1.94] * 2, [26.332] * 2])
    assert_allclose(np.ptp(rate / wrong[:, :11], axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("errors", ["normal", "uniform", "by kind", "by feeder"])
def test_spoiled_values_have_the_spread_and_share_what_they_should(errors):
    bus2 = reliab.rbts()
    names = ["S1", "S2", "S12"]  # lines, the first two on one feeder
    k = bus2.components.index.get_indexer(names)
    x = np.log(recovery.spoiled(bus2, 4000, 0.3, errors, 0)[:, k] / recovery.values(bus2)[:, k])
    assert_allclose(x.std(axis=0), 0.3, rtol=0.05)
    shared = {"by kind": [0.5, 0.5], "by feeder": [0.5, 0]}.get(errors, [0, 0])
    assert_allclose(np.corrcoef(x.T)[0, 1:], shared, atol=0.05)


@pytest.mark.parametrize("scope", ["system", "load points"])
def test_databases_side_by_side_are_calibrated_as_if_alone(scope):
    system = paper1.of_system(reliab.evaluate(FUSED).system)
    observed = system if scope == "system" else paper1.of_load_points(FUSED)
    databases = recovery.spoiled(FUSED, 3, 0.13, "normal", 0)
    alone = [
        reliab.calibrate(FUSED.with_parameters(*np.split(row, 2)), observed).parameters[
            "calibrated"
        ]
        for row in databases
    ]
    together = recovery.by_nearest(FUSED, databases, observed, 0.13)["error"]
    assert_allclose(together, recovery.error(np.array(alone), FUSED), rtol=1e-5)
    assert_allclose(recovery.nearest_fits(FUSED, databases, observed, 0.13), alone, rtol=1e-5)


def test_the_swarm_follows_each_years_own_indices():
    series = paper1.series_feeder()
    year = reliab.simulate(series, 12, 0).annual["SAIFI"].to_numpy()
    found = recovery.by_swarm_on_a_year(
        series, recovery.values(series, 12), ParticleSwarm(), 0.25, 0
    )
    assert found.index.tolist() == np.flatnonzero(year).tolist()
    assert (found["before"] == 0).all()
    assert found["after"].between(0.05, -np.log(0.75)).all()


def test_indices_get_the_error_that_a_simulation_shows():
    bus4 = reliab.rbts(4)
    log = reliab.simulate(bus4, 4, log=True).log.assign(district="0/system")
    record = reliab.read_outages(log, 4779, period=(2001, 2004), momentary_min=None)
    observed = recovery._as_indices(bus4, record.events, 4)
    summary = reliab.simulate(bus4, 50_000).summary.loc[["SAIFI", "SAIDI"]]
    assert_allclose(observed["value"], record.system[["SAIFI", "SAIDI"]].mean())
    assert_allclose(observed["error"], summary["std"] / summary["mean"] / 2, rtol=0.05)
