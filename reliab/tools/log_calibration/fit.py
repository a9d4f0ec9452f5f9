"""Calibration to a log of outages: the prior, the fit and its tables."""

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats
from reliab.calibration.gaussian import independent
from reliab.calibration.result import WIDEST, Calibration, Database, prior_table, within_error
from reliab.errors import warn
from reliab.network import Network
from reliab.tools.outages import OutageRecord

from .benchmarking import benchmarked, covered_indices, losses, relative_error
from .fault_location import Evidence, evidence
from .gibbs import Effect, Posterior, posterior

# Assumed, and soon outweighed by a log: each effect's usual coefficient of variation.
_USUAL = {"all": 1.0, "kind": 0.3, "feeder": 0.15, "size": 0.15, "own": 0.7}


def fit_log(
    network: Network,
    record: OutageRecord,
    spread: float | None,
    kind_correlation: float | None,
    major_days: bool,
    runs: int = 1,
    seed: int = 0,
    transfer_probability: float = 1.0,
) -> Calibration:
    """Each λ and 1 / r at its posterior mean, with a 90% interval. See `reliab.calibrate`."""
    database = Database(network, transfer_probability, record.momentary_min)
    log = evidence(database, record, major_days)
    found, prior, suggested = _sample(database, log, spread, kind_correlation, runs, seed)

    # What the log does not speak of stays as in the database: other feeders, and untimed kinds.
    kind = database.kinds(None)
    is_timed = np.bincount(kind, found.repairs[0])[kind] > 0
    known = np.array([log.covered, log.covered & is_timed])
    factors = np.where(known, found.mean, 1)
    low, high = (
        found.mean * scipy.special.gammaincinv(found.shape, tail) / found.shape
        for tail in (0.05, 0.95)
    )
    values = np.append(database.rate * factors[0], database.repair / factors[1])
    if spread is None:
        values = benchmarked(database, log, found, values, known / np.sqrt(found.shape))
    lowest = np.append(database.rate * low[0], database.repair / high[1])
    highest = np.append(database.rate * high[0], database.repair / np.maximum(low[1], 1e-9))

    expected = log.years * log.logged * database.rate
    each = pd.DataFrame({"components": 1, "faults": found.faults, "expected": expected})
    kinds = database.network.components["kind"].str.casefold().replace("", "(none)")
    zones = database.effects.component_table()["zone"].fillna("(source)").rename("device")
    return Calibration(
        database.with_values(values),
        _indices(database, log, values),
        database.table(values, np.minimum(lowest, values), np.maximum(highest, values)),
        _rank(log),
        prior=prior,
        kinds=_by(kinds, each, database, log, values, found),
        zones=_by(zones, each, database, log, values, found),
        events=log.tally,
        unknown=log.unknown,
        suggested_spread=suggested,
    )


def _sample(
    database: Database,
    log: Evidence,
    spread: float | None,
    correlation: float | None,
    runs: int,
    seed: int,
) -> tuple[Posterior, pd.DataFrame, float | None]:
    """The posterior, `Calibration.prior` and `suggested_spread`.

    The whole prior is estimated first. If a part of it is stated, a second fit uses that part.
    """
    n, kind = len(database.rate), database.kinds(correlation)
    feeder = pd.factorize(database.effects.component_table()["feeder"], use_na_sentinel=False)[0]
    customers = database.effects.per_fault(database.repair)["customers"].to_numpy()
    size = np.log1p(customers).astype(np.intp)  # classes of the customers whom a fault interrupts
    groups = {"all": 0 * kind, "kind": kind, "feeder": feeder, "size": size, "own": np.arange(n)}
    for name in ("kind", "feeder", "size"):  # one group, or groups of one, would repeat an effect
        if not 1 < len(np.unique(groups[name][database.fails])) <= database.fails.sum() / 2:
            del groups[name]

    def estimated(name: str) -> Effect:
        return Effect(groups[name], _USUAL[name] ** -2, _USUAL[name])

    effects = [[estimated(name) for name in groups] for _ in range(2)]
    is_free = spread is None and correlation is None
    found = posterior(database, log, effects, runs if is_free else 0, seed)
    variances = scipy.special.polygamma(1, found.shapes)  # of each effect's logarithm
    typical = dict(zip(groups, np.median(variances, axis=0).T, strict=True))
    total = sum(typical.values()) - typical["all"]
    prior = prior_table(np.sqrt(total), typical.get("kind", 0) / total)
    if is_free:
        return found, prior, None

    suggested = None
    if spread is not None:
        least = np.quantile(variances[..., 1:].sum(axis=-1), 0.02, axis=0)
        if least.max() > (1.5 * spread) ** 2:
            suggested = round(min(prior["spread"].iloc[least.argmax()], WIDEST), 2)
            warn(
                f"the log contradicts spread={spread:g}: its own is {suggested:g}. Leave spread "
                "out to have it estimated"
            )
        prior["spread"] = spread
    if correlation is not None:
        prior["kind_correlation"] = correlation
    effects = []
    for deviation, share in prior.to_numpy():
        shared = Effect(kind, _gamma_shape(deviation**2 * share))
        own = Effect(groups["own"], _gamma_shape(deviation**2 * (1 - share)))
        effects.append([estimated("all"), shared, own] if spread is None else [shared, own])
    return posterior(database, log, effects, runs, seed), prior, suggested


def _gamma_shape(variance: float) -> float:
    """The shape of the gamma variable whose logarithm has this variance."""
    variance = max(variance, 1e-10)
    return scipy.optimize.brentq(lambda a: scipy.special.polygamma(1, a) - variance, 1e-3, 1e11)


def _indices(database: Database, log: Evidence, values: Floats) -> pd.DataFrame:
    """`Calibration.indices`, with a warning for each that the fit misses."""
    table = pd.DataFrame({"scope": "system", "index": ["SAIFI", "SAIDI"]})
    rate, repair = np.split(values, 2)
    by_model = relative_error(log.years * log.covered * rate, losses(database, repair))
    by_log = relative_error(np.ones(len(log.losses)), log.losses)
    table["observed"], table["error"] = log.indices, np.maximum(by_model, by_log)
    table["database"] = covered_indices(database, log, database.rate, database.repair)
    table["calibrated"] = table["expected"] = covered_indices(database, log, rate, repair)
    gap = table["observed"] / table["calibrated"] - 1
    table["met"] = within_error(gap.to_numpy(), table["error"].to_numpy())
    causes = "the network's protection, switching and customers, and any stated spread"
    if np.isnan(log.repair_h).all():
        causes += ". No event tells how long a repair took, so repair_h is the database's"
    for row in table[~table["met"]].itertuples(index=False):
        warn(
            f"the log's {row.index} is {row.observed:.3g}, and the fit's is {row.calibrated:.3g}. "
            f"Check {causes}"
        )
    return table


def _rank(log: Evidence) -> int:
    """A place bears on one sum of rates, and, if it has durations, on one of repair times."""
    timed = log.places[np.unique(log.place[~np.isnan(log.repair_h)])]
    rates = log.places[:, : len(log.logged)]
    both = scipy.sparse.block_array([[rates, None], [None, timed]], format="csr")
    return int(independent(both, np.zeros(both.shape[0], bool)).sum())


def _by(
    name: pd.Series,
    each: pd.DataFrame,
    database: Database,
    log: Evidence,
    values: Floats,
    found: Posterior,
) -> pd.DataFrame:
    """`Calibration.kinds` or `zones`: the sums of `each` by name, and the factor on their rates."""
    k = np.flatnonzero(database.fails & log.covered)
    group, names = pd.factorize(name.iloc[k])
    table = each.iloc[k].groupby(group).sum().set_axis(pd.Index(names, name=name.name))
    rate = np.bincount(group, database.rate[k])
    factor = np.bincount(group, values[k]) / rate
    members = scipy.sparse.csr_array((database.rate[k], (group, k)), (len(names), len(name)))
    # A sum of gamma variables is about gamma, with the same mean and variance.
    draws = members @ found.draws.T
    shape = 1 / np.maximum(draws.var(axis=1) / draws.mean(axis=1) ** 2, 1e-12)
    low, high = (factor * scipy.special.gammaincinv(shape, tail) / shape for tail in (0.05, 0.95))
    # A verdict needs the group's own faults too: its kind or the prior alone can move the factor.
    more = (low > 1) & (scipy.special.gammainc(table["faults"], table["expected"]) < 0.05)
    fewer = (high < 1) & (scipy.special.gammaincc(table["faults"] + 1, table["expected"]) < 0.05)
    verdict = np.select([more, fewer], ["more", "fewer"], "")
    table = table.assign(factor=factor, low=low, high=np.maximum(high, factor), verdict=verdict)
    return table.sort_values("low", ascending=False, kind="stable", key=lambda low: low.round(6))
