"""Calibration to a log of outages: the fit, its tables, and its warnings."""

import numpy as np
import pandas as pd
import scipy

from reliab._base import Z90, Floats
from reliab.calibration.gaussian import Prior, independent, kinds
from reliab.calibration.result import Calibration, Database, within_error
from reliab.errors import warn
from reliab.tools.outages import OutageRecord

from . import variational
from .fault_location import Evidence, evidence
from .gibbs import Posterior, posterior


def fit_log(
    database: Database,
    record: OutageRecord,
    spread: float,
    kind_correlation: float,
    major_days: bool,
    runs: int,
    seed: int,
) -> Calibration:
    """Each parameter at the posterior mean of its logarithm, with a 90% interval."""
    log = evidence(database, record, major_days)
    prior = Prior(spread, kind_correlation, kinds(database.network, kind_correlation))
    rates = variational.fit_rates(log, database.rate, prior)
    found = posterior(database, log, prior, rates, runs, seed)
    calibrated, means = database.values * np.exp(found.mean), database.values * found.factor
    indices = _indices(database, log, record.customers, calibrated, means, found.draws)

    count, exposure = found.repairs
    repairs = variational.Counts(count, exposure, scipy.sparse.eye_array(len(count), format="csr"))
    wider = [variational.wider_spread(x, prior) for x in (rates, variational.fit(repairs, prior))]
    _warn_of_doubts(record.customers, database.effects.customers, indices, spread, *wider)

    expected = log.years * log.logged * database.rate
    each = pd.DataFrame({"components": 1, "faults": found.faults, "expected": expected})
    kind = database.network.components["kind"].str.casefold().replace("", "(none)")
    zone = database.effects.component_table()["zone"].fillna("(source)").rename("device")
    return Calibration(
        database.with_values(calibrated),
        indices,
        database.table(calibrated, np.sqrt(found.variance)),
        _rank(log),
        mean_network=database.with_values(means),
        kinds=_by(kind, each, database, found),
        zones=_by(zone, each, database, found),
        events=log.tally,
        unknown=log.unknown,
        suggested_spread=max(wider) if max(wider) > spread else None,
    )


def _rank(log: Evidence) -> int:
    """A place bears on one sum of rates, and, if it has durations, on one of repair times."""
    timed = log.places[np.unique(log.place[~np.isnan(log.repair_h)])]
    rates = log.places[:, : len(log.logged)]
    both = scipy.sparse.block_array([[rates, None], [None, timed]], format="csr")
    return int(independent(both, np.zeros(both.shape[0], bool)).sum())


def _indices(
    database: Database,
    log: Evidence,
    customers: float,
    calibrated: Floats,
    means: Floats,
    draws: Floats,
) -> pd.DataFrame:
    """SAIFI and SAIDI a year, by the events used and by the networks. They only check the fit."""
    effects, names = database.effects, ["SAIFI", "SAIDI"]
    found = effects.indices(*np.hsplit(np.array([database.values, calibrated, means]), 2))
    table = pd.DataFrame({"scope": "system", "index": names})
    table["observed"] = log.losses.sum(axis=0) / log.years / customers
    table[["database", "calibrated", "expected"]] = [found[name] for name in names]

    # A Poisson sum has the variance Σ loss². Take the model's or the log's, whichever is larger.
    rate, repair = np.split(means, 2)
    loss = effects.per_fault(repair)[["customers", "customer_hours"]].to_numpy()
    variance = np.maximum(
        log.years * rate @ (loss / effects.customers) ** 2,
        ((log.losses / customers) ** 2).sum(axis=0),
    )
    noise = np.sqrt(variance) / log.years / table["expected"]
    # The repair times that no duration speaks of leave SAIDI in doubt too.
    doubt = np.std(draws[:, len(rate) :] @ (rate * loss[:, 1] / (rate @ loss[:, 1])))
    table.insert(3, "error", np.hypot(noise, np.array([0, doubt])))
    gap = table["observed"] / table["expected"] - 1
    return table.assign(met=within_error(gap.to_numpy(), table["error"].to_numpy()))


def _by(name: pd.Series, each: pd.DataFrame, database: Database, found: Posterior) -> pd.DataFrame:
    """`Calibration.kinds` or `zones`: the sums of `each` by name, and the factor on their rates."""
    k = np.flatnonzero(database.fails)
    group, names = pd.factorize(name.iloc[k])
    table = each.iloc[k].groupby(group).sum().set_axis(pd.Index(names, name=name.name))
    rate = database.rate[k] / np.bincount(group, database.rate[k])[group]
    shares = scipy.sparse.csr_array((rate, (group, k)), (len(names), len(name)))
    deviation = np.log(shares @ np.exp(found.draws[:, : len(name)].T)).std(axis=1)
    factor = shares @ found.factor[: len(name)] * np.exp(-(deviation**2) / 2)
    low, high = factor * np.exp(-Z90 * deviation), factor * np.exp(Z90 * deviation)
    # A verdict needs the group's own faults too: its kind or the prior alone can move the factor.
    more = (low > 1) & (scipy.special.gammainc(table["faults"], table["expected"]) < 0.05)
    fewer = (high < 1) & (scipy.special.gammaincc(table["faults"] + 1, table["expected"]) < 0.05)
    verdict = np.select([more, fewer], ["more", "fewer"], "")
    table = table.assign(factor=factor, low=low, high=high, verdict=verdict)
    return table.sort_values("low", ascending=False, kind="stable", key=lambda low: low.round(6))


def _warn_of_doubts(
    served: float,
    customers: float,
    indices: pd.DataFrame,
    spread: float,
    by_faults: float,
    by_repairs: float,
) -> None:
    """Warn of whatever suggests that the log, the network and the prior do not belong together."""
    if abs(customers / served - 1) > 0.2:
        warn(
            f"the log is of {served:,.0f} customers, and the network has {customers:,.0f}. A part "
            "of the network that the log does not cover counts as never failing"
        )
    if max(by_faults, by_repairs) > spread:
        what = "counts of faults" if by_faults >= by_repairs else "repair times"
        warn(
            f"the log contradicts a spread of {spread:g}, so the fit stays too near the database "
            f"and its intervals are too narrow. Its {what} suggest "
            f"spread={max(by_faults, by_repairs):g}"
        )
    for row in indices[~indices["met"]].itertuples(index=False):
        warn(
            f"the log's {row.index} is {row.observed:.3g}, and the fit's is {row.expected:.3g}. "
            "Try another spread, or check the network's protection, switching and customers"
        )
