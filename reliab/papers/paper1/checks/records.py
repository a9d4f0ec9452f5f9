"""Other records than the five exact indices: those of load points, a year's luck, and a log."""

import warnings

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.calibration import fit_indices
from reliab.calibration.result import Calibration, Database
from reliab.errors import check_choice
from reliab.methods import pso
from reliab.methods.indices import system_indices
from reliab.network import Network, evaluate
from reliab.network.simulated_log import FIRST_YEAR
from reliab.network.simulation import simulate
from reliab.optimisers import Problem, minimise
from reliab.papers.paper1 import INDICES
from reliab.papers.paper1.experiment import Settings, error
from reliab.papers.paper1.known_truth import KnownTruth, by_copy, side_by_side
from reliab.tools.log_calibration.fit import fit_log
from reliab.tools.outages import read_outages


def of_load_points(network: Network) -> pd.DataFrame:
    """λ and U of each load point, as a table of observations."""
    names = {"failure_rate": "SAIFI", "unavailability_h": "SAIDI"}
    points = evaluate(network).load_points[list(names)].rename(columns=names)
    return points.reset_index(names="scope").melt("scope", var_name="index")


def scores(fit: Floats, true: Floats) -> pd.DataFrame:
    """For each row of (calibrated, low, high): the `error`, and the share of true values `held`."""
    calibrated, low, high = fit
    held = (low <= true) & (true <= high)
    return pd.DataFrame({"error": error(calibrated, true), "held": held.mean(axis=1)})


def by_swarm_on_a_year(case: KnownTruth, databases: Floats, settings: Settings) -> pd.DataFrame:
    """The error `before` and `after` the swarm fits one simulated year, if it had a fault."""
    years = simulate(case.network, len(databases), settings.seed).annual
    year = years.reset_index(drop=True).query("SAIFI > 0")
    customers, starts = case.effects.customers, databases[year.index]
    tco, tcoh = customers * year[["SAIFI", "SAIDI"]].to_numpy().T

    def five(indices: dict[str, Floats]) -> Floats:
        return np.stack([indices[name] for name in INDICES], axis=-1)

    def objective(x: Floats, given: Floats) -> Floats:
        return pso.misfit(given[:, None], five(case.effects.indices(*np.split(x, 2, axis=-1))))

    actual = five(system_indices(tco, tcoh, year["ENS"], customers))
    problem = Problem(objective, *pso.bounds(starts, settings.within), actual)
    fitted = minimise(problem, settings.search, len(starts), settings.seed).x
    return pd.DataFrame({"before": case.error(starts), "after": case.error(fitted)}, year.index)


def by_record(
    network: Network, truths: Floats, spans: list[int], spread: float, seed: int, placed_by: str
) -> pd.DataFrame:
    """Simulate each truth, and calibrate `network` to its first years: as indices, and as a log.

    There is a row for each of the `spans` of years and each truth. "database", "indices" and "log"
    have the error of λ alone, and "log held" the share of true λ inside the log's intervals. The
    log names each fault's "component" or its "device". Both fits are told the `spread`, and that
    half of its variance is shared by kind.
    """
    check_choice("placed_by", placed_by, ("component", "device"))
    one = Database(network)
    truth = side_by_side(network, truths)
    copies = side_by_side(network, np.tile(one.values, (len(truths), 1)))
    true_rates = np.hsplit(truths, 2)[0][:, one.fails]

    def of_rates(fit: Calibration) -> pd.DataFrame:
        return scores(by_copy(fit.parameters, len(truths))[0], true_rates)

    served, found = truth.nodes["customers"].sum(), {}
    with warnings.catch_warnings(action="ignore"):  # of a prior that is wrong on purpose
        log = pd.DataFrame(simulate(truth, max(spans), seed, log=True).log)
        if placed_by == "device":
            log = log.drop(columns="component")
        for years in spans:
            period = FIRST_YEAR, FIRST_YEAR + years - 1
            record = read_outages(log, served, period=period, momentary_min=None)
            observed = as_indices(one, record.events, years)
            by_log = of_rates(fit_log(copies, record, spread, 0.5, major_days=True))
            found[years] = pd.DataFrame(
                {
                    "database": error(one.rate[one.fails], true_rates),
                    "indices": of_rates(fit_indices(copies, observed, spread, 0.5))["error"],
                    "log": by_log["error"],
                    "log held": by_log["held"],
                }
            )
    return pd.concat(found, names=["years", "utility"])


def as_indices(database: Database, events: pd.DataFrame, years: int) -> pd.DataFrame:
    """SAIFI and SAIDI of each copy that had a fault, with the errors that the database predicts."""
    effects, rate = database.effects, database.rate
    out, hours = effects.per_fault(database.repair)[["customers", "customer_hours"]].to_numpy().T
    # A Poisson sum has the variance Σ λ · loss², and an exponential time doubles the square.
    noise = {
        "SAIFI": np.sqrt(rate @ out**2 / years) / (rate @ out),
        "SAIDI": np.sqrt(2 * rate @ hours**2 / years) / (rate @ hours),
    }
    totals = events.groupby("district")[["TCO", "TCOH"]].sum() / years / effects.customers
    table = totals.set_axis(list(noise), axis=1).reset_index(names="scope")
    table = table.melt("scope", var_name="index")
    return table.assign(error=table["index"].map(noise))
