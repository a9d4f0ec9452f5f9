import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reading import Reader

import reliab
from reliab.calibration.result import Database
from reliab.papers import paper1
from reliab.papers.paper1.checks import predictions, records
from reliab.papers.paper1.experiment import Settings
from reliab.papers.paper1.known_truth import KnownTruth

SERIES, FUSED = KnownTruth(paper1.series_feeder()), KnownTruth(paper1.fused_feeder())


def answer(reader, number):
    return re.findall(r"(?s)<summary>Answer</summary>(.*?)</details>", reader.prose)[number - 1]


def test_the_answer_on_a_wide_spread_is_what_the_page_shows():
    reader = Reader("checks/01", spread=0.4)
    for words in ("import numpy", "searches = {"):
        reader.run(reader.cell(words))
    shown = reader.run(reader.cell("misfits = "))
    rows = "around the truth", "database", "swarm", "nearest fit"
    figures = [re.search(rf"{row} (0\.\d+)", shown)[1] for row in rows]
    assert re.findall(r"0\.\d+", answer(reader, 1)) == figures


def test_the_answer_on_a_log_of_devices_is_what_the_page_shows():
    reader = Reader("checks/01", placed_by="device")
    reader.run(reader.cell("import numpy"))
    shown = reader.run(reader.cell("by_years = ").replace("[1, 5, 10, 20]", "[10, 20]"))
    assert re.search('"(.*)"', answer(reader, 2))[1] in shown


def test_predictions_on_the_series_feeder_by_hand():
    """One rate is doubled, on a line that causes 0.065 × 5 of the 26.332 hours a year."""
    x = SERIES.values[None].copy()
    hours = x[0, :11] * x[0, 11:]
    x[0, 0] *= 2
    miss = predictions.on_series_feeder(SERIES, {"doubled": x})["doubled"].droplevel("run")
    too_high = np.append(0.325 / 2, np.full(10, 0.325))
    expected = 100 * np.mean(too_high / (26.332 - hours / 2))
    assert miss["SAIDI after renewing one line"] == pytest.approx(expected)
    assert miss["the hours that renewing that line saves"] == pytest.approx(100 / 11)
    # The first main still interrupts everybody, of a SAIDI that is now 4.2009.
    assert miss.iloc[2] == pytest.approx(100 * 0.325 / 4.2009, rel=1e-4)


def test_the_added_tie_is_that_of_rbts():
    bus2, x = reliab.rbts(), FUSED.values[None].copy()
    rate = bus2.components["failure_rate"].where(bus2.components["kind"] == "line", 0)
    true, off = (
        reliab.evaluate(bus2.with_parameters(rates)).feeders["SAIDI"]["S1"]
        for rates in (rate, rate.mask(rate.index == "S1", 0))
    )
    x[0, 0] = 0
    miss = predictions.on_fused_feeder(FUSED, {"without S1": x})["without S1"]
    assert miss["SAIDI after adding a tie", 0] == pytest.approx(100 * (1 - off / true))


def test_scaling_meets_the_five_indices_of_the_series_feeder():
    wrong = SERIES.spoiled(2, 0.3, 0)
    rate, repair = np.hsplit(predictions.scaled(SERIES, wrong), 2)
    assert_allclose([rate.sum(axis=1), (rate * repair).sum(axis=1)], [[1.94] * 2, [26.332] * 2])
    assert_allclose(np.ptp(rate / wrong[:, :11], axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("errors", ["normal", "uniform", "by kind", "by feeder"])
def test_spoiled_values_have_the_spread_and_share_what_they_should(errors):
    bus2 = KnownTruth(reliab.rbts())
    names = ["S1", "S2", "S12"]  # lines, the first two on one feeder
    k = bus2.network.components.index.get_indexer(names)
    x = np.log(bus2.spoiled(4000, 0.3, 0, errors)[:, k] / bus2.values[k])
    assert_allclose(x.std(axis=0), 0.3, rtol=0.05)
    shared = {"by kind": [0.5, 0.5], "by feeder": [0.5, 0]}.get(errors, [0, 0])
    assert_allclose(np.corrcoef(x.T)[0, 1:], shared, atol=0.05)


@pytest.mark.parametrize("scope", ["system", "load points"])
def test_databases_side_by_side_are_calibrated_as_if_alone(scope):
    observed = None if scope == "system" else records.of_load_points(FUSED.network)
    case = KnownTruth(FUSED.network, observed)
    databases = case.spoiled(3, 0.13, 0)
    together = case.nearest(databases, 0.13)
    for k, row in enumerate(databases):
        database = case.network.with_parameters(*np.split(row, 2))
        alone = reliab.calibrate(database, case.observed, spread=0.13).parameters
        assert_allclose(together[:, k].T, alone[["calibrated", "low", "high"]], rtol=1e-5)


def test_the_swarm_follows_each_years_own_indices():
    year = reliab.simulate(SERIES.network, 12, 0).annual["SAIFI"].to_numpy()
    found = records.by_swarm_on_a_year(SERIES, np.tile(SERIES.values, (12, 1)), Settings())
    assert found.index.tolist() == np.flatnonzero(year).tolist()
    assert (found["before"] == 0).all()
    assert found["after"].between(0.05, -np.log(0.75)).all()


def test_indices_get_the_error_that_a_simulation_shows():
    bus4 = reliab.rbts(4)
    log = reliab.simulate(bus4, 4, log=True).log.assign(district="0/system")
    record = reliab.read_outages(log, 4779, period=(2001, 2004), momentary_min=None)
    observed = records.as_indices(Database(bus4), record.events, 4)
    summary = reliab.simulate(bus4, 50_000).summary.loc[["SAIFI", "SAIDI"]]
    assert_allclose(observed["value"], record.system[["SAIFI", "SAIDI"]].mean())
    assert_allclose(observed["error"], summary["std"] / summary["mean"] / 2, rtol=0.05)
