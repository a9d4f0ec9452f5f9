"""A normal approximation to the posterior: where the sampler starts, and a test of the spread.

Here x = log(rate / the database's rate). Its posterior is taken as normal, with the mean and
variance at which the slope and curvature of the log-likelihood, *averaged over that normal*,
balance the prior (variational Bayes). The mode would not do: with few counts the posterior is
skewed, and a kind's shared error would add up the bias of all its components.

The sampler needs this start. Where many events name only a feeder it moves slowly, and from the
prior it can end further from the truth, with intervals that hold it less often.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats
from reliab.calibration.gaussian import Linearised, Prior

from .fault_location import Evidence

_GUESSES = 3  # events are allocated by the database's rates at first, and then by the last fit
_WIDEST = 3.0  # the largest spread that `calibrate` takes
_CONTRADICTS = 3.3  # a gain in log-likelihood that chance gives about once in 200 times


@dataclass(frozen=True)
class Counts:
    """Poisson counts, whose means are `exposure` · exp(`shares` @ x)."""

    observed: Floats
    exposure: Floats
    shares: Any


@dataclass(frozen=True)
class Normal:
    """What `counts` say of x. `slope` is that of their log-likelihood, at the mean."""

    counts: Counts
    mean: Floats
    variance: Floats
    slope: Floats
    linear: Linearised


def fit(counts: Counts, prior: Prior, start: Normal | None = None) -> Normal:
    """Take Newton steps in the mean, and renew the variance after each."""
    m, zero = len(counts.observed), np.zeros(len(prior.group))
    mean, variance = (start.mean, start.variance) if start else (zero, zero + prior.spread**2)
    for _ in range(200):
        expected = counts.exposure * np.exp(counts.shares @ (mean + variance / 2))
        slope = (counts.observed - expected) @ counts.shares
        root = scipy.sparse.diags_array(np.sqrt(expected)) @ counts.shares  # of the curvature
        linear = Linearised(root, prior, np.ones(m), np.zeros(m, bool), jitter=0)
        step = linear.covariance_times(slope + root.T @ (root @ mean)) - mean
        widening = linear.variance_of() - variance
        mean = mean + step / max(1, np.abs(step).max())
        variance = variance + widening / (1 + prior.spread**2 / 8)  # or wide priors would swing
        if max(np.abs(step).max(), np.abs(widening).max()) < 0.02 * prior.spread:
            break
    return Normal(counts, mean, variance, slope - root.T @ (root @ step), linear)


def fit_rates(log: Evidence, rate: Floats, prior: Prior) -> Normal:
    """The failure rates, from a count of the events that name each component and each wider place.

    A wider place's count is shared out by a *guess* of the rates. Shared by the rates being
    fitted, all its events would go to whichever component led.
    """
    diagonal = scipy.sparse.diags_array
    places, events = log.permanent_counts(rate)
    wide = np.diff(places.indptr) > 1
    fits = places[wide] @ diagonal(1 / np.where(log.logged > 0, log.logged, 1))
    guess, found = np.ones(len(rate)), None
    for _ in range(_GUESSES):
        allocation = diagonal(1 / (places @ (rate * guess))) @ places @ diagonal(rate * guess)
        # A wide place takes the part of its components' faults that the log puts down to it.
        parts = diagonal(events[wide] / (fits @ (events @ allocation))) @ fits
        taken = parts.sum(axis=0)
        each = log.years * log.logged * rate * guess / np.maximum(taken, 1)
        guessed = np.append(each * np.maximum(1 - taken, 0), parts @ each)
        shares = scipy.sparse.vstack([scipy.sparse.eye_array(len(rate)), allocation[wide]], "csr")
        observed = np.append(events[~wide] @ allocation[~wide], events[wide])
        counts = Counts(observed, guessed / np.exp(shares @ np.log(guess)), shares)
        found = fit(counts, prior, found)
        guess = np.exp(found.mean + found.variance / 2)
    assert found
    return found


def wider_spread(found: Normal, prior: Prior) -> float:
    """The prior's spread, or the likeliest one if the counts contradict the prior's as too tight.

    Their log-likelihood rises with log(spread) by the posterior mean of x · slope(x). Walk up
    until it stops rising. The area under the rise is the gain.
    """
    counts = found.counts

    def rise(found: Normal) -> float:
        curvature = counts.observed @ found.linear.variance_of(counts.shares)
        return float((found.mean + found.variance) @ found.slope - curvature)

    spread, rising, gain = prior.spread, rise(found), 0.0
    while rising > 0 and spread < _WIDEST:
        wider = min(max(1.4 * spread, 0.05), _WIDEST)
        found = fit(counts, replace(prior, spread=wider), found)
        before, rising, stride = rising, rise(found), np.log(wider / spread)
        if rising < 0:
            stride *= before / (before - rising)
        gain += stride * (before + max(rising, 0)) / 2
        spread = spread * np.exp(stride) if rising < 0 else wider
    return round(float(spread), 2) if gain > _CONTRADICTS else prior.spread
