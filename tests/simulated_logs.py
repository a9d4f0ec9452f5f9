"""Logs whose truth is known, and the textbook fit to set beside ours."""

import warnings

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import reliab


def factors(rng, family, spread, size):
    """Factors with mean 1, whose logarithms have the standard deviation `spread`."""
    if family == "lognormal":
        return rng.lognormal(-(spread**2) / 2, spread, size)
    shape = optimize.brentq(lambda a: special.polygamma(1, a) - spread**2, 1e-3, 1e6)
    return rng.gamma(shape, 1 / shape, size)


def spurs(count, rate):
    """Fused spurs of three kinds on 20 feeders, with uneven rates and customers."""
    rng, names = np.random.default_rng(0), [f"c{i}" for i in range(count)]
    heads = [f"F{i}" for i in range(20)]
    lines = pd.DataFrame(
        {"component": names, "from_node": np.resize(heads, count), "to_node": names}
    )
    lines["kind"] = rng.choice(["line", "cable", "transformer"], count)
    lines["failure_rate"] = rate * rng.uniform(0.5, 1.5, count)
    lines = lines.assign(repair_h=3.0, protection="fuse")
    breakers = pd.DataFrame({"component": heads, "from_node": "S", "to_node": heads})
    breakers = breakers.assign(failure_rate=0.0, repair_h=0.0, protection="breaker")
    nodes = pd.DataFrame({"node": names, "customers": np.ceil(rng.lognormal(2, 1, count))})
    source = pd.DataFrame({"node": ["S"], "source": "yes"})
    return reliab.read_network(pd.concat([lines, breakers]), pd.concat([nodes, source]))


def textbook(counts, expected):
    """Empirical Bayes: one gamma prior, by maximum likelihood of the negative binomial counts."""

    def minus_log_likelihood(logs):
        shape, mean = np.exp(logs)
        return -stats.nbinom.logpmf(counts, shape, shape / (shape + mean * expected)).sum()

    start = [0, np.log(counts.sum() / expected.sum())]
    shape, mean = np.exp(optimize.minimize(minus_log_likelihood, start, bounds=[(-5, 9)] * 2).x)
    return expected * (shape + counts) / (shape / mean + expected)


def trial(network, family, spread, seed, days=182, scatter=None, bias=1.5, repair_spread=0.3):
    """Fit a simulated log of `spurs` by default, and score the fit.

    True rates are `bias` times the database's on average. Durations are exponential, or lognormal
    with a standard deviation of `scatter` times their mean.
    """
    rng, years = np.random.default_rng(seed), days / 365.25
    table = network.components.query("failure_rate > 0")
    customers = network.nodes["customers"][table.index].to_numpy()
    rate = bias * table["failure_rate"].to_numpy() * factors(rng, family, spread, len(table))
    repair = (
        0.8 * table["repair_h"].to_numpy() * factors(rng, "lognormal", repair_spread, len(table))
    )
    counts, held_out = rng.poisson(years * rate, (2, len(rate)))
    on = np.repeat(np.arange(len(rate)), counts)
    luck = rng.exponential(size=len(on))
    if scatter:
        luck = factors(rng, "lognormal", np.log1p(scatter**2) ** 0.5, len(on))
    first = pd.Timestamp("2001-01-01")
    log = pd.DataFrame({"component": table.index[on], "customers": customers[on]})
    log["start"] = first + pd.to_timedelta(rng.integers(days * 86400, size=len(on)), "s")
    log["duration_h"] = repair[on] * luck + 1e-3
    period = str(first.date()), str((first + pd.Timedelta(days=days - 1)).date())
    with warnings.catch_warnings(action="ignore"):
        record = reliab.read_outages(log, customers.sum(), period=period, momentary_min=None)
    fit = reliab.calibrate(network, record, major_days=True)

    fitted = fit.network.components.loc[table.index]
    ours = years * fitted["failure_rate"].to_numpy()
    theirs = textbook(counts, years * table["failure_rate"].to_numpy())
    held = fit.parameters.assign(true=np.append(rate, repair)).eval("low <= true <= high")
    system = reliab.evaluate(fit.network, momentary_min=None).system * years * customers.sum()
    return {
        "miss": np.sqrt(((ours - held_out) ** 2).sum() / ((theirs - held_out) ** 2).sum()),
        "faults": ours.sum() / len(log),
        "hours": ours @ fitted["repair_h"] / log["duration_h"].sum(),
        "SAIFI": system["SAIFI"] / log["customers"].sum(),
        "SAIDI": system["SAIDI"] / (log["customers"] @ log["duration_h"]),
        "rates held": held[: len(rate)].mean(),
        "repairs held": held[len(rate) :].mean(),
    }
