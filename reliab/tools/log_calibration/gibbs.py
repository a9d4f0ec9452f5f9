"""The posterior of all failure rates and repair times given a log, by Gibbs sampling.

Here x = log(value / the database's), of each λ and then of each speed of repair, 1 / r. Were it
known which component each event was on, every x would have the log-likelihood

    count · x − exposure · exp(x),

for so many faults in so many years, or so many repairs in so many hours. So each sweep of the
sampler assigns every event to a component, given x, and then draws x, given those assignments
(data augmentation). An event may also be assigned to a component's temporary faults, whose rate is
known. It then counts for the repair time alone.

Arrays have a row for each Markov chain. Chains go in pairs whose random steps mirror each other
(antithetic variates). That cancels much of the noise, and all of it where the log says nothing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from reliab._base import Floats, Ints
from reliab.calibration.gaussian import Prior
from reliab.calibration.result import Database
from reliab.errors import warn

from .fault_location import Evidence
from .variational import Normal

_KEPT = 50  # states of each chain, spread over the last round of sweeps
_WORK = 30_000_000  # no round but the first draws more events and parameters than this, times runs
_SETTLED, _ROUGH = 0.005, 0.1  # the variance that sampling adds, as a part of the posterior's
_FREEDOM = 8  # of the t distribution that proposes an x: its tails outlast the posterior's
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


@dataclass(frozen=True)
class Posterior:
    """Of log(value / the database's), for each λ and then each r."""

    mean: Floats
    variance: Floats
    factor: Floats  # the mean of value / the database's
    draws: Floats
    faults: Floats  # by component: those assigned to it, on average
    repairs: Floats  # by component: their count, and their exposure, in one draw of the assignments


def posterior(
    database: Database, log: Evidence, prior: Prior, rates: Normal, runs: int, seed: int
) -> Posterior:
    """Start from draws of `rates`, and sweep in ever longer rounds until the chains agree."""
    n, size = len(database.rate), len(database.values) + len(log.place)
    pairs = int(np.clip(20_000 // size, 1, 16))
    chains = _Chains(database, log, prior, rates, pairs, np.random.default_rng(seed))
    for sweep in range(_KEPT):
        if sweep < _KEPT // 2:  # or a line and a transformer could swap their repair times for good
            chains.x[:, n:] = 0
        chains.sweep()

    sign, stride = np.repeat([1, -1], n), 2
    while True:
        sums, draws = np.zeros((4, *chains.x.shape)), []
        for _ in range(_KEPT):
            for _ in range(stride):
                conditional = chains.sweep()
            # Conditional moments are far steadier than those of the draws (Rao-Blackwellisation).
            sums[:3] += conditional.moments(sign[chains.first]).take(chains.set_of, axis=-1)
            sums[3] += chains.count
            draws.append((sign * chains.x).astype(np.float32))
        mean, square, factor, count = sums.mean(axis=1) / _KEPT
        variance = square - mean**2
        noise = (sums[0] / _KEPT).var(axis=0, ddof=1) / (2 * pairs) / variance
        noise = noise[database.free].mean()
        stride *= 2
        if noise < _SETTLED or stride * _KEPT * 2 * pairs * size > _WORK * runs:
            break
    if noise > _ROUGH:
        warn(
            "the log leaves open which components its many faults were on, and the sampling did "
            f"not settle, so single values are rough. Try runs={4 * runs}"
        )
    repairs = np.array([chains.count[0, n:], chains.exposure[0, n:]])
    return Posterior(sign * mean, variance, factor, np.vstack(draws), count[:n], repairs)


class _Chains:
    """The state: x, and the component that each event was `on`."""

    def __init__(
        self,
        database: Database,
        log: Evidence,
        prior: Prior,
        rates: Normal,
        pairs: int,
        rng: np.random.Generator,
    ) -> None:
        self.rng, self.log, self.prior, self.rate = (
            rng,
            log,
            prior.of_rates_and_repairs(),
            database.rate,
        )
        self.repair = np.where(database.repair > 0, database.repair, 1)  # an r of 0 has no events
        self.own = max(prior.own, 1e-3 * prior.spread)
        n = len(self.rate)
        away = np.array([np.append(rates.linear.deviation(rng), np.zeros(n)) for _ in range(pairs)])
        self.x = np.append(rates.mean, np.zeros(n)) + np.vstack([away, -away])

        # An event that fits only one component is counted once. Sorted, the rest are quick to draw.
        order = np.lexsort((log.repair_h, log.place))
        place, repair_h = log.place[order], log.repair_h[order]
        timed, hours = ~np.isnan(repair_h), np.nan_to_num(repair_h)
        sure = np.diff(log.places.indptr)[place] == 1
        on = log.places.indices[log.places.indptr[place[sure]]]
        self.sure = self._count(on, timed[sure], hours[sure])
        self.sure[1, :n] = log.years * log.logged * self.rate
        self.place, self.timed, self.hours = place[~sure], timed[~sure].astype(float), hours[~sure]
        self.on = np.array([self._propose_components(x) for x in self.x])

        # Where no event is in doubt, the x of one kind that have the same count and exposure share
        # a full conditional. Most do, so it is worked out for the `first` of each such set alone.
        self.first = self.set_of = np.arange(2 * n)
        if not len(self.place):
            evidence = np.vstack([self.prior.group, self.sure])
            _, self.first, set_of = np.unique(
                evidence, return_index=True, return_inverse=True, axis=1
            )
            self.set_of = set_of.ravel()

    def sweep(self) -> "_Conditional":
        """Draw everything once. Returns the full conditionals of the `first` x of each set."""
        assigned = [self.sure]  # for all chains alike
        if len(self.place):
            assigned = [self._assign_events(x, on) for x, on in zip(self.x, self.on, strict=True)]
        self.count, self.exposure = np.stack(assigned, axis=1)
        centre = self._draw_kind_effects() if self.prior.shared else np.zeros_like(self.count)
        centre, count, exposure = (
            each.take(self.first, axis=1) for each in (centre, self.count, self.exposure)
        )
        conditional = _Conditional.given(centre, self.own, count, exposure)
        self.x = conditional.take(self.set_of).redraw(self.x, self.rng)
        return conditional

    def _assign_events(self, x: Floats, on: np.ndarray) -> Floats:
        """Propose a component by its λ, and accept it by how well its r suits the duration."""
        new, log_speed = self._propose_components(x), x[len(self.rate) :] - np.log(self.repair)
        log_speed = np.append(log_speed, log_speed)  # for the temporary faults too
        speed = np.exp(log_speed)
        gain = self.timed * (log_speed[new] - log_speed[on]) - self.hours * (speed[new] - speed[on])
        np.copyto(on, new, where=gain > -self.rng.standard_exponential(len(on)))
        return self.sure + self._count(on, self.timed, self.hours)

    def _propose_components(self, x: Floats) -> np.ndarray:
        """For each event, a component of its place, drawn in proportion to its faults there."""
        places, rate = self.log.places, self.rate * np.exp(x[: len(self.rate)])
        rate = np.append(rate, np.ones(len(rate)))  # `places` holds the temporary faults' rates
        edges = np.append(0, np.cumsum(places.data * rate[places.indices]))
        ends = edges[places.indptr]
        point = ends[self.place] + self.rng.random(len(self.place)) * np.diff(ends)[self.place]
        return places.indices[np.searchsorted(edges[1:-1], point)]

    def _count(self, on: np.ndarray, timed: Floats, hours: Floats) -> Floats:
        """The count and the exposure that these events give each x."""
        n = len(self.rate)
        sums = [np.bincount(on, w, 2 * n).reshape(2, n) for w in (None, timed, hours)]
        faults, repairs, took = sums[0][0], sums[1].sum(axis=0), sums[2].sum(axis=0)
        return np.reshape([faults, repairs, np.zeros_like(faults), took / self.repair], (2, -1))

    def _draw_kind_effects(self) -> Floats:
        """Draw the error that each kind shares: first given x, and then with x carried along.

        The first, centred step mixes well where counts are high. The second, non-centred one mixes
        well where they are low.
        """
        kind, sd = self.prior.group, self.prior.shared

        def by_kind(rows: Floats) -> Floats:
            return np.array([np.bincount(kind, row) for row in rows])

        precision = np.bincount(kind) / self.own**2 + 1 / sd**2
        normal = self.rng.standard_normal((len(self.x) // 2, len(precision))) / np.sqrt(precision)
        shared = by_kind(self.x) / self.own**2 / precision + np.vstack([normal, -normal])
        own = self.x - shared.take(kind, axis=1)
        conditional = _Conditional.given(
            0.0, sd, by_kind(self.count), by_kind(self.exposure * np.exp(own))
        )
        centre = conditional.redraw(shared, self.rng).take(kind, axis=1)
        self.x = own + centre
        return centre


@dataclass(frozen=True)
class _Conditional:
    """The full conditional of each x: a normal prior, and a Poisson count of exposure · exp(x)."""

    sd: float  # of the prior
    mode: Floats
    width: Floats
    expected: Floats  # the count, at the mode

    @classmethod
    def given(cls, centre: Floats | float, sd: float, count: Floats, exposure: Floats) -> Self:
        top = centre + sd**2 * count
        with np.errstate(divide="ignore"):
            omega = scipy.special.wrightomega(top + np.log(sd**2 * exposure))
        return cls(sd, top - omega, sd / np.sqrt(1 + omega), omega / sd**2)

    def take(self, columns: Ints) -> "_Conditional":
        parts = self.mode, self.width, self.expected
        return _Conditional(self.sd, *(part.take(columns, axis=1) for part in parts))

    def _log_density(self, d: Floats) -> Floats:
        """At a distance d from the mode."""
        return self.expected * (1 + d - np.exp(d)) - d * d * (0.5 / self.sd**2)

    def redraw(self, x: Floats, rng: np.random.Generator) -> Floats:
        """A Metropolis-Hastings step, which proposes from a t distribution around the mode."""
        half = (len(x) // 2, x.shape[1])
        t, margin = rng.standard_t(_FREEDOM, half), np.tile(rng.standard_exponential(half), (2, 1))
        t, t_before = np.vstack([t, -t]), (x - self.mode) / self.width
        d, d_before = np.minimum(self.width * t, 100), np.minimum(x - self.mode, 100)
        gain = self._log_density(d) - self._log_density(d_before)
        gain += (_FREEDOM + 1) / 2 * np.log((_FREEDOM + t**2) / (_FREEDOM + t_before**2))
        return np.where(gain > -margin, self.mode + d, x)

    def moments(self, sign: np.ndarray) -> Floats:
        """The means of x, x² and exp(sign · x), by Gauss-Hermite quadrature."""
        sums = np.zeros((4, *self.mode.shape))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            d = node * self.width
            x, density = self.mode + d, weight * np.exp(self._log_density(d) + node**2 / 2)
            values: tuple[Floats | float, ...] = 1.0, x, x * x, np.exp(sign * x)
            for total, value in zip(sums, values, strict=True):
                total += density * value
        return sums[1:] / sums[0]
