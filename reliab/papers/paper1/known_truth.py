"""Experiments in which the truth is known: spoil a network's values, calibrate, and compare.

Databases and truths are arrays with a row for each: a network's failure rates λ and then its repair
times r. A function named `..._fits` gives the calibrated values in the same form. One named
`by_...` scores them, in a table with a row for each database. Its `error` is the root mean square
of log(value / true value).
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.calibration import fit_indices
from reliab.calibration.observations import Observations
from reliab.calibration.result import Database
from reliab.calibration.search import misfit
from reliab.entry.calibrate import calibrate
from reliab.errors import check_choice, check_number
from reliab.methods import pso
from reliab.methods.indices import system_indices
from reliab.network import Network, fault_effects, read_network, simulate
from reliab.network.model import parameters
from reliab.network.simulated_log import FIRST_YEAR
from reliab.optimisers import ParticleSwarm, Problem, Runs, minimise
from reliab.tools.outages import read_outages

INDICES = ["SAIFI", "SAIDI", "CAIDI", "AENS", "ASAI"]


def values(network: Network, count: int = 1) -> Floats:
    """A network's λ and then its r, in each of `count` rows."""
    return np.tile(np.concatenate(parameters(network)), (count, 1))


def spoiled(network: Network, count: int, spread: float, errors: str, seed: int) -> Floats:
    """A network's `values`, with errors of the standard deviation `spread` in their logarithms.

    `errors` is "normal", "uniform", "heavy-tailed" (Student's t with 3 degrees of freedom, cut at
    5 standard deviations), or normal with half of the variance shared "by kind" or "by feeder".
    """
    check_number("databases", count, 1, whole=True)
    check_choice("errors", errors, ("normal", "uniform", "heavy-tailed", "by kind", "by feeder"))
    rng, shape = np.random.default_rng(seed), (count, 2, len(network.components))
    if errors == "uniform":
        draws = rng.uniform(-1, 1, shape) * 3**0.5
    elif errors == "heavy-tailed":
        draws = np.clip(rng.standard_t(3, shape) / 3**0.5, -5, 5)
    else:
        draws = rng.standard_normal(shape)
    if errors in ("by kind", "by feeder"):
        feeder = fault_effects(network).component_table()["feeder"]
        sharing = network.components["kind"] if errors == "by kind" else feeder
        group = pd.factorize(sharing, use_na_sentinel=False)[0]  # a tie is on no feeder
        draws = (draws + rng.standard_normal(shape)[..., group]) / 2**0.5
    return values(network) * np.exp(spread * draws.reshape(count, -1))


def error(fitted: Floats, truth: Network) -> Floats:
    """The root mean square of log(value / true value), for each row."""
    return _rms(fitted, values(truth))


def swarm_fits(
    truth: Network,
    centres: Floats,
    observed: pd.DataFrame,
    swarm: ParticleSwarm,
    within: float,
    seed: int,
) -> Runs:
    """One run of the swarm within bounds around each of `centres`. The values are in its `x`."""
    observations = Observations(Database(truth, fault_effects(truth)), observed)
    return minimise(misfit(observations, centres, within), swarm, len(centres), seed)


def nearest_fits(
    truth: Network, databases: Floats, observed: pd.DataFrame, spread: float
) -> Floats:
    """For each database, the nearest values that give the `observed` indices."""
    return _by_copy(_nearest(truth, databases, observed, spread), "calibrated", len(databases))


def scaled_fits(truth: Network, databases: Floats) -> Floats:
    """The simplest calibration: multiply all λ by SAIFI's shortfall, and all r by CAIDI's."""
    effects = fault_effects(truth)
    rate, repair = np.hsplit(databases, 2)
    actual, calculated = effects.indices(*parameters(truth)), effects.indices(rate, repair)
    saifi, caidi = (actual[name] / calculated[name][:, None] for name in ("SAIFI", "CAIDI"))
    return np.hstack([rate * saifi, repair * caidi])


def by_swarm(
    truth: Network,
    centres: Floats,
    observed: pd.DataFrame,
    swarm: ParticleSwarm,
    within: float,
    seed: int,
) -> pd.DataFrame:
    """The `error` and `misfit` of `swarm_fits`."""
    found = swarm_fits(truth, centres, observed, swarm, within, seed)
    return pd.DataFrame({"error": error(found.x, truth), "misfit": found.value})


def by_swarm_on_a_year(
    truth: Network, databases: Floats, swarm: ParticleSwarm, within: float, seed: int
) -> pd.DataFrame:
    """The error `before` and `after` the swarm fits one simulated year, if it had a fault."""
    effects = fault_effects(truth)
    year = simulate(truth, len(databases), seed).annual.reset_index(drop=True).query("SAIFI > 0")
    tco, tcoh = effects.customers * year[["SAIFI", "SAIDI"]].to_numpy().T
    starts = databases[year.index]

    def five(indices: dict[str, Floats]) -> Floats:
        return np.stack([indices[name] for name in INDICES], axis=-1)

    def objective(x: Floats, given: Floats) -> Floats:
        calculated = five(effects.indices(*np.split(x, 2, axis=-1)))
        return pso.misfit(given[:, None], calculated)

    actual = five(system_indices(tco, tcoh, year["ENS"], effects.customers))
    problem = Problem(objective, *pso.bounds(starts, within), actual)
    fitted = minimise(problem, swarm, len(starts), seed).x
    return pd.DataFrame({"before": error(starts, truth), "after": error(fitted, truth)}, year.index)


def by_nearest(
    truth: Network, databases: Floats, observed: pd.DataFrame, spread: float
) -> pd.DataFrame:
    """The `error` of the nearest fit, and the share of true values `held` by its intervals."""
    return _scores(_nearest(truth, databases, observed, spread), values(truth, len(databases)))


def by_record(
    network: Network,
    truths: Floats,
    spans: list[int],
    spread: float,
    kind_correlation: float,
    seed: int,
    placed_by: str = "component",
) -> pd.DataFrame:
    """Simulate each truth, and calibrate `network` to its first years: as indices, and as a log.

    There is a row for each of the `spans` of years and each truth. "database", "indices" and "log"
    have the error of λ alone, and "log held" the share of true λ inside the log's intervals. The
    log names each fault's "component" or its "device".
    """
    check_choice("placed_by", placed_by, ("component", "device"))
    truth, database = (_side_by_side(network, x) for x in (truths, values(network, len(truths))))
    fails = np.flatnonzero(network.components["failure_rate"] > 0)
    before = _rms(values(network)[:, fails], truths[:, fails])

    def rate_scores(observed: Any, **options: Any) -> pd.DataFrame:
        fit = calibrate(
            database, observed, spread=spread, kind_correlation=kind_correlation, **options
        )
        return _scores(fit.parameters.query("parameter == 'failure_rate'"), truths[:, fails])

    served, found = truth.nodes["customers"].sum(), {}
    with warnings.catch_warnings(action="ignore"):  # of a prior that is wrong on purpose
        log = pd.DataFrame(simulate(truth, max(spans), seed, log=True).log)
        if placed_by == "device":
            log = log.drop(columns="component")
        for years in spans:
            period = FIRST_YEAR, FIRST_YEAR + years - 1
            record = read_outages(log, served, period=period, momentary_min=None)
            by_indices = rate_scores(_as_indices(network, record.events, years))
            by_log = rate_scores(record, major_days=True)
            found[years] = pd.DataFrame({
                "database": before, "indices": by_indices["error"],
                "log": by_log["error"], "log held": by_log["held"],
            })  # fmt: skip
    return pd.concat(found, names=["years", "utility"])


def _nearest(
    truth: Network, databases: Floats, observed: pd.DataFrame, spread: float
) -> pd.DataFrame:
    """`Calibration.parameters` of all the databases at once."""
    table = _repeated(observed, len(databases), "scope")
    with warnings.catch_warnings(action="ignore"):  # an unlikely database counts as it is
        return fit_indices(_side_by_side(truth, databases), table, spread).parameters


def _as_indices(network: Network, events: pd.DataFrame, years: int) -> pd.DataFrame:
    """SAIFI and SAIDI of each copy that had a fault, with the errors that the database predicts."""
    effects, (rate, repair) = fault_effects(network), parameters(network)
    out, hours = effects.per_fault(repair)[["customers", "customer_hours"]].to_numpy().T
    # A Poisson sum has the variance Σ λ · loss², and an exponential time doubles the square.
    noise = {
        "SAIFI": np.sqrt(rate @ out**2 / years) / (rate @ out),
        "SAIDI": np.sqrt(2 * rate @ hours**2 / years) / (rate @ hours),
    }
    totals = events.groupby("district")[["TCO", "TCOH"]].sum() / years / effects.customers
    table = totals.set_axis(list(noise), axis=1).reset_index(names="scope")
    table = table.melt("scope", var_name="index")
    return table.assign(error=table["index"].map(noise))


def _repeated(table: pd.DataFrame, count: int, *names: str) -> pd.DataFrame:
    """A table `count` times, with "0/", "1/", ... before the cells of the columns `names`."""
    table = pd.DataFrame({"tag": [f"{i}/" for i in range(count)]}).merge(table, "cross")
    tag = table.pop("tag")
    return table.assign(**{name: tag + table[name] for name in names})


def _side_by_side(network: Network, copies: Floats) -> Network:
    """One network in which copy i is the feeder "i/system", so that one call calibrates them all.

    The copies have no kind in common, so none learns from another.
    """
    count, sources = len(copies), network.nodes.index[network.nodes["source"]]
    parts = network.components.reset_index().replace({"from_node": dict.fromkeys(sources, "bus")})
    parts = _repeated(parts, count, "component", "from_node", "to_node", "kind")
    parts["failure_rate"], parts["repair_h"] = (half.ravel() for half in np.hsplit(copies, 2))
    head = {"component": ["system"], "from_node": "grid", "to_node": "bus", "protection": "breaker"}
    heads = _repeated(pd.DataFrame(head), count, "component", "to_node")
    loads = _repeated(network.nodes.drop(sources).reset_index(), count, "node")
    return read_network(
        pd.concat([parts, heads.assign(failure_rate=0, repair_h=0)]),
        pd.concat([loads, pd.DataFrame({"node": ["grid"], "source": True})]),
    )


def _by_copy(fit: pd.DataFrame, column: str, count: int) -> Floats:
    """A column of `Calibration.parameters`, with a row for each copy: λ, and then perhaps r."""
    return np.hstack(
        [rows.to_numpy().reshape(count, -1) for _, rows in fit.groupby("parameter")[column]]
    )


def _scores(fit: pd.DataFrame, true: Floats) -> pd.DataFrame:
    """By copy, from `Calibration.parameters` and a row of `true` values for each copy."""
    fitted, low, high = (_by_copy(fit, name, len(true)) for name in ("calibrated", "low", "high"))
    held = (low <= true) & (true <= high)
    return pd.DataFrame({"error": _rms(fitted, true), "held": held.mean(axis=1)})


def _rms(fitted: Floats, true: Floats) -> Floats:
    return np.sqrt(np.mean(np.log(fitted / true) ** 2, axis=1))
