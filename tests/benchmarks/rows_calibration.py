"""How calibration grows with the network: to indices, and to a log of outages."""

import warnings

import numpy as np
import oracles
import pandas as pd
from harness import row, timed
from simulated_logs import spurs, trial

import reliab
from reliab.optimisers import minimise
from reliab.papers.paper1.experiment import Settings


def _case(count, spread, times=1):
    """A database whose rates are `times` the usual, and a truth that differs from it."""
    grid = reliab.read_network(*oracles.large_tables(count, "feeders"))
    values = grid.components[["failure_rate", "repair_h"]].to_numpy().T * [[times], [1]]
    factors = np.random.default_rng(0).lognormal(0, spread, values.shape)
    return grid.with_parameters(*values), grid.with_parameters(*values * factors)


def _to_indices(count):
    grid, truth = _case(count, 0.13)
    observed = oracles.observe(truth, "feeders")
    seconds, fit = timed(lambda: reliab.calibrate(grid, observed), 3)
    again = oracles.observe(fit.network, "feeders")
    np.testing.assert_allclose(again["value"], observed["value"], 1e-6)
    return seconds


def _to_log(count):
    """A third of the events name their component, a third their device, and a third a feeder."""
    grid, truth = _case(count, 0.6, times=32)
    with warnings.catch_warnings(action="ignore"):
        log = reliab.simulate(truth, 5, log=True).log
        log.loc[log["event"] % 3 > 0, "component"] = ""
        log.loc[log["event"] % 3 > 1, "device"] = ""
        record = reliab.read_outages(log, grid.nodes["customers"].sum(), period=(2001, 2005))
        seconds, fit = timed(lambda: reliab.calibrate(grid, record), 2)
    rates = fit.parameters.query("parameter == 'failure_rate'").set_index("component")
    held = truth.components["failure_rate"][rates.index].between(rates["low"], rates["high"]).mean()
    assert 0.85 < held < 0.95
    return seconds, len(record.events), held


def calibration():
    small, large = _to_indices(1000), _to_indices(10_000)
    work, check = "`calibrate` to indices, 10,000 components", "600 observations met to 1e-6"
    row(work, large, "1,000", small, check, at_most=15, also=large < 10)

    (small, _, _), (large, events, held) = _to_log(1000), _to_log(10_000)
    work = f"`calibrate` to a log, 10,000 components and {events:,} events"
    check = f"under 10 s; the intervals hold {held:.0%} of the true rates"
    row(work, large, "a tenth of both", small, check, at_most=15, also=large < 10)


def reproduce_1():
    settings = Settings()
    problem = settings.problem
    ours, result = timed(lambda: reliab.reproduce(1), 5)
    search, found = timed(lambda: minimise(problem, settings.search, settings.runs), 5)
    assert result.runs["misfit"].tolist() == found.value.tolist()
    row("`reproduce(1)`", ours, "its search alone", search, "the same misfits", at_most=1.2)


ROWS = [calibration, reproduce_1]


def accuracy(cases=((400, 1461, 20), (64_000, 182, 3))):
    """The simulated figures of docs/calibration.md: for (components, days of log, seeds)."""
    for count, days, seeds in cases:
        network, scores = spurs(count, 0.5), {}
        for truth in ("lognormal", 0.2), ("lognormal", 1.3), ("gamma", 0.2), ("gamma", 3):
            trials = pd.DataFrame(trial(network, *truth, seed, days) for seed in range(seeds))
            totals = trials[["faults", "hours", "SAIFI", "SAIDI"]]
            scores[truth] = trials.drop(columns=totals.columns).mean()
            scores[truth]["worst total"] = (totals - 1).abs().max(axis=None)
        print(f"{count} components, {days} days", pd.DataFrame(scores).T.round(3), sep="\n")


if __name__ == "__main__":
    accuracy()
