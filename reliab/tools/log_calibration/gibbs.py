"""The posterior of all failure rates and repair times given a log, by Gibbs sampling.

A component's failure rate is the database's times a factor, and so is its speed of repair, 1 / r.
Were it known which component each event was on, each factor f would have the likelihood

    f ^ count · exp(−exposure · f),

for so many faults where the database expects so many, or so many repairs in so many of the
database's repair times. A gamma prior is conjugate to this: Gamma(shape, rate) becomes
Gamma(shape + count, rate + exposure). That is the textbook gamma-Poisson model.

Here f is a product of *random effects*, each a gamma variable with mean 1: one that all components
share, one for each kind, feeder and size of outage, and one of the component's own. Each sweep
assigns every event to a component (data augmentation), and then draws each effect given the others,
and its shape too, unless that is stated. An event may also be assigned to a component's temporary
faults, whose rate is known. It then counts for the repair time alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats, Ints
from reliab.calibration.result import Database
from reliab.errors import warn

from .fault_location import Evidence

_BURN_IN = 40  # sweeps
_KEPT = 100  # states, spread over the last round of sweeps
_WORK = 15_000_000  # no round but the first draws more events and components than this, times runs
_OVERHEAD = 12_000  # what a sweep costs beside those, in the same unit
_SETTLED, _ROUGH = 0.004, 0.1  # the variance that sampling adds, as a part of the posterior's
_TINY = 1e-30  # a gamma variable of small shape can round to 0


@dataclass
class Effect:
    """A factor for each group of components, from Gamma(shape, shape).

    Its coefficient of variation is shape^(−1/2). If `usual` is given, that is estimated, under a
    gamma hyperprior of shape 2 with this mean: one that favoured 0 would make intervals too narrow.
    """

    group: Ints
    shape: float
    usual: float | None = None

    def draw_shape(self, count: Floats, exposure: Floats, rng: np.random.Generator) -> None:
        """A slice sampler's step, with the factors integrated out: counts are negative binomial."""
        if self.usual is None:
            return
        values, times = np.unique(count[count > 0], return_counts=True)
        informed = exposure > 0
        count, exposure, total, usual = count[informed], exposure[informed], count.sum(), self.usual

        def log_density(log_shape: float) -> float:
            shape = np.exp(log_shape)
            ways = times @ (scipy.special.gammaln(shape + values) - scipy.special.gammaln(shape))
            chance = -total * log_shape - ((shape + count) * np.log1p(exposure / shape)).sum()
            return ways + chance - 2 * shape**-0.5 / usual - log_shape

        now = np.log(self.shape)
        level = log_density(now) - rng.standard_exponential()
        low = now - 3 * rng.random()
        low, high = max(low, np.log(0.03)), min(low + 3, np.log(1e5))
        trial = rng.uniform(low, high)
        while log_density(trial) < level:
            low, high = (trial, high) if trial < now else (low, trial)
            trial = rng.uniform(low, high)
        self.shape = np.exp(trial)


class _Factors:
    """The factors on all failure rates, or on all speeds of repair. Own effects come last."""

    def __init__(self, effects: list[Effect]) -> None:
        self.effects = effects
        self.parts = np.ones((len(effects), len(effects[-1].group)))
        self.value = self.parts[0].copy()

    def draw(self, count: Floats, exposure: Floats, rng: np.random.Generator) -> None:
        for effect, part in zip(self.effects, self.parts, strict=True):
            self._others = self.value / part
            counts: Any = np.bincount(effect.group, count)  # floats, which its stub does not know
            exposures: Any = np.bincount(effect.group, exposure * self._others)
            effect.draw_shape(counts, exposures, rng)
            self._shape, self._rate = effect.shape + counts, effect.shape + exposures
            factor = rng.standard_gamma(self._shape) / self._rate
            part[:] = np.maximum(factor, _TINY)[effect.group]
            self.value = self._others * part

    def moments(self) -> Floats:
        """The mean of each factor, of its logarithm and of its square, given the shared effects.

        These are far steadier than the draws (Rao-Blackwellisation).
        """
        scale = self._others / self._rate
        mean = self._shape * scale
        log_mean = scipy.special.digamma(self._shape) + np.log(scale)
        return np.array([mean, log_mean, mean * (mean + scale)])


@dataclass(frozen=True)
class Posterior:
    """`mean` and `shape` have a row for the factors on λ, and one for those on 1 / r."""

    mean: Floats
    shape: Floats  # of the gamma distribution with the same mean and mean logarithm
    faults: Floats  # by component: the permanent faults assigned to it, on average
    repairs: Floats  # by component: its timed repairs, and their hours
    draws: Floats  # (states, components): of the factors on λ
    shapes: Floats  # (states, 2, effects)


def posterior(
    database: Database, log: Evidence, effects: list[list[Effect]], runs: int, seed: int
) -> Posterior:
    """Sweep in ever longer rounds, until the halves of one agree. `runs`=0 is one rough round."""
    chain = _Chain(database, log, effects, np.random.default_rng(seed))
    for sweep in range(_BURN_IN):
        # Repair times wait, or a line and a transformer could swap theirs for good.
        chain.sweep(with_repairs=sweep >= _BURN_IN // 4)

    n = len(database.rate)
    stride = 3 if runs and n + len(chain.place) < 1000 else 1  # few values can agree by chance
    while True:
        halves, totals, draws, shapes = np.zeros((2, 3, 2, n)), np.zeros((3, n)), [], []
        for state in range(_KEPT):
            for _ in range(stride):
                chain.sweep()
            halves[2 * state // _KEPT] += np.stack([f.moments() for f in chain.factors], axis=1)
            totals += chain.totals / _KEPT
            draws.append(chain.factors[0].value.astype(np.float32))
            shapes.append([[effect.shape for effect in row] for row in effects])
        mean, log_mean, square = halves.sum(axis=0) / _KEPT
        difference = (halves[0, 0] - halves[1, 0]) / _KEPT
        noise = (difference**2 / np.maximum(square - mean**2, _TINY)).ravel()[database.free].mean()
        stride *= 3
        work = stride * _KEPT * (n + len(chain.place) + _OVERHEAD)
        if noise < _SETTLED or work > _WORK * runs:
            break
    if runs and noise > _ROUGH:
        warn(
            "the log leaves open which components its many faults were on, and the sampling did "
            f"not settle, so single values are rough. Try runs={4 * runs}"
        )
    # Minka's approximation to the root of log(shape) − digamma(shape) = gap, good to 1.5%.
    gap = np.maximum(np.log(mean) - log_mean, 1e-14)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    return Posterior(mean, shape, totals[0], totals[1:], np.array(draws), np.array(shapes))


class _Chain:
    """The state: the `factors`, and the component that each event was `on`."""

    def __init__(
        self,
        database: Database,
        log: Evidence,
        effects: list[list[Effect]],
        rng: np.random.Generator,
    ) -> None:
        self.rng, self.places, self.rate = rng, log.places, database.rate
        self.repair = np.where(database.repair > 0, database.repair, 1)  # an r of 0 has no events
        self.expected = log.years * log.logged * self.rate
        self.factors = [_Factors(row) for row in effects]

        # An event that fits only one component is counted once. Sorted, the rest are quick to draw.
        order = np.lexsort((log.repair_h, log.place))
        place, repair_h = log.place[order], log.repair_h[order]
        timed, hours = ~np.isnan(repair_h), np.nan_to_num(repair_h)
        sure = np.diff(log.places.indptr)[place] == 1
        on = log.places.indices[log.places.indptr[place[sure]]]
        self.sure = self.totals = self._count(on, timed[sure], hours[sure])
        self.regularity = _shape_of_durations(on[timed[sure]], hours[sure & timed])
        self.place, self.timed, self.hours = place[~sure], timed[~sure].astype(float), hours[~sure]
        self.on = self._propose_components()

    def sweep(self, with_repairs: bool = True) -> None:
        if len(self.place):
            self._assign_events()
        faults, repairs, hours = self.totals
        self.factors[0].draw(faults, self.expected, self.rng)
        if with_repairs:
            exposure = self.regularity * hours / self.repair
            self.factors[1].draw(self.regularity * repairs, exposure, self.rng)

    def _assign_events(self) -> None:
        """Propose a component by its λ, and accept it by how well its r suits the duration."""
        old, new = self.on, self._propose_components()
        speed = np.tile(self.factors[1].value / self.repair, 2)  # for the temporary faults too
        gain = self.timed * np.log(speed[new] / speed[old]) - self.hours * (speed[new] - speed[old])
        accepted = self.regularity * gain > -self.rng.standard_exponential(len(old))
        self.on = np.where(accepted, new, old)
        self.totals = self.sure + self._count(self.on, self.timed, self.hours)

    def _propose_components(self) -> Ints:
        """For each event, a component of its place, drawn in proportion to its faults there."""
        places, rate = self.places, self.rate * self.factors[0].value
        rate = np.append(rate, np.ones(len(rate)))  # `places` holds the temporary faults' rates
        edges = np.append(0, np.cumsum(places.data * rate[places.indices]))
        ends = edges[places.indptr]
        point = ends[self.place] + self.rng.random(len(self.place)) * np.diff(ends)[self.place]
        return places.indices[np.searchsorted(edges[1:-1], point)]

    def _count(self, on: Ints, timed: Floats, hours: Floats) -> Floats:
        """By component: the permanent faults, the timed repairs and their hours."""
        n = len(self.rate)
        repairs = [np.bincount(on % n, weights, n) for weights in (timed, hours)]
        return np.array([np.bincount(on, minlength=n)[:n], *repairs], float)


def _shape_of_durations(component: Ints, hours: Floats) -> float:
    """The gamma shape k of a component's repair times: 1 if exponential, less if more scattered.

    It is estimated from the components that were repaired more than once. Whatever their means,
    the shares p of n repairs in their total have E[n Σp² − 1] = (n − 1) / (n k + 1). Ten imagined
    repairs with k = 1 decide where the log has few.
    """
    n, total, squares = (np.bincount(component, w) for w in (None, hours, hours**2))
    n, total, squares = n[total > 0], total[total > 0], squares[total > 0]
    scatter = n @ (n * squares / total**2 - 1) + 10

    def excess(k: float) -> float:
        return n @ ((n - 1) / (n * k + 1)) + 10 / k - scatter

    return scipy.optimize.brentq(excess, 1e-9, 1e9)
