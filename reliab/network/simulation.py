"""Monte Carlo simulation of a network, year by year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Result, progress
from reliab.errors import InputError, check_choice, check_number

from .effects import FaultEffects
from .fmea.draws import FailureMode, PermanentDraws, TemporaryDraws
from .model import Network

_FAULTS_AT_ONCE = 2**15  # bounds the memory, and keeps the arrays in the processor's cache
_MOST_LOGGED_YEARS = 7_990  # a log's dates start with 2001, and end with the year 9999


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Many simulated years of a network.

    Attributes
    ----------
    summary : DataFrame
        A row an index: its mean, the mean's standard error, its standard deviation, and its 5%
        (`low`), 50% and 95% (`high`) points.
    annual : DataFrame
        A row a year: SAIFI, SAIDI (h) and ENS (kWh), and MAIFI_E if there are momentary events.
    log : DataFrame or None
        If asked for, the faults as a log for `read_outages`, a row a step of restoration.
    """

    summary: pd.DataFrame
    annual: pd.DataFrame
    log: pd.DataFrame | None = None

    def exceedance(self, limits: Mapping[str, float]) -> pd.DataFrame:
        """The chance that a year exceeds each limit.

        Parameters
        ----------
        limits : dict
            By index: SAIFI, SAIDI (h), ENS (kWh) or MAIFI_E.

        Returns
        -------
        DataFrame
            By index: the `limit`, the `chance` and its `standard_error`.

        Examples
        --------
        >>> import reliab
        >>> simulation = reliab.simulate(reliab.rbts(), years=10_000)
        >>> print(simulation.exceedance({"SAIFI": 1}).loc["SAIFI", "chance"].round(2))
        0.02
        """
        for name, limit in limits.items():
            check_choice("a limit's index", name, self.annual.columns)
            check_number(f"the limit on {name}", limit)
        limit = pd.Series(limits, dtype=float)
        years = self.annual[limit.index]
        chance = (years > limit).mean().where(years.notna().all())
        error = np.sqrt(chance * (1 - chance) / len(years))
        return pd.DataFrame({"limit": limit, "chance": chance, "standard_error": error})


def simulate(
    network: Network,
    years: int = 100_000,
    seed: int = 0,
    *,
    repair: str = "exponential",
    repair_cv: float = 1.0,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5,
    log: bool = False,
) -> Simulation:
    """Draw faults (Poisson), failures of protection and ties, and repair times, for many years.

    The means converge to those of `evaluate`. There, a switched load point waits min(r, s) for the
    mean repair time r and the switching time s. The mean of min(drawn time, s) is lower than that,
    so the choice is made on r, as a crew would before it knows how the repair goes: if r > s the
    load point is switched back at s, and otherwise it waits for the drawn repair. Whether a wait
    for the repair is momentary is decided on r too. Temporary faults are drawn in the same way.

    Parameters
    ----------
    network : Network
    years, seed : int
    repair : {"exponential", "lognormal"}
        The law of repair times.
    repair_cv : float
        The lognormal's standard deviation over its mean.
    transfer_probability : float
        The chance that the ties work after a fault.
    momentary_min : float or None
        Interruptions of up to so many minutes count in MAIFI_E and ENS, and not in SAIFI or SAIDI.
    log : bool
        Also give every interruption of customers as a log, with feeders as districts. Its years
        run from 2001. It changes no other result.

    Returns
    -------
    Simulation

    References
    ----------
    IEEE Std 1366, IEEE Guide for Electric Power Distribution Reliability Indices. It defines
    SAIFI, SAIDI and MAIFI_E.

    Examples
    --------
    >>> import reliab
    >>> simulation = reliab.simulate(reliab.rbts(), years=10_000)
    >>> print(simulation.summary.loc["SAIFI", "mean"].round(2))
    0.25
    >>> list(reliab.simulate(reliab.rbts(), years=5, log=True).log)
    ['event', 'start', 'end', 'customers', 'district', 'component', 'device']
    """
    check_number("years", years, 1, 10**8, whole=True)
    check_number("seed", seed, whole=True)
    check_choice("repair", repair, ("exponential", "lognormal"))
    check_number("repair_cv", repair_cv)
    if log and years > _MOST_LOGGED_YEARS:
        raise InputError(f"years is {years:,}; a log's dates allow at most {_MOST_LOGGED_YEARS:,}")
    effects = FaultEffects(network, transfer_probability, momentary_min)
    rate, repair_h = effects.arrays.failure_rate, effects.arrays.repair_h
    rng = np.random.default_rng(seed)
    modes: list[tuple[FailureMode, Floats, np.random.Generator]] = [
        (PermanentDraws(effects, repair_h), np.where(effects.can_fail(), rate, 0), rng)
    ]
    if effects.temporary:  # with random numbers of their own, so the permanent faults stay the same
        draws = TemporaryDraws(effects, effects.temporary, repair_h)
        modes.append((draws, effects.temporary.rate, np.random.default_rng([seed, 1])))
    sigma = np.sqrt(np.log1p(repair_cv**2)) if repair == "lognormal" else None

    names = ["SAIFI", "SAIDI", "ENS", "MAIFI_E"][: 4 if effects.has_momentary else 3]
    totals = np.zeros((len(names), years))
    logged: list[list[tuple[np.ndarray, ...]]] = [[] for _ in modes]
    with progress(years * len(modes), "simulating") as bar:
        for (mode, rate, stream), kept in zip(modes, logged, strict=True):
            for start, span, component, year, stretch in _blocks(rate, years, sigma, stream):
                outcome = mode.draw(component, stream)
                losses = mode.losses(component, stretch, *outcome)
                for row, loss in enumerate(losses[: len(names)]):
                    totals[row, start : start + span] += np.bincount(year, loss, span)
                if log:
                    kept.append((start + year, component, stretch, *outcome))
                bar.update(span)

    totals[:2] /= effects.customers or np.nan
    totals[2] *= effects.energy_unit
    totals[3:] /= effects.customers or np.nan
    annual = pd.DataFrame(totals.T, pd.RangeIndex(1, years + 1, name="year"), names)
    if not log:
        return Simulation(_summary(annual), annual)
    from .simulated_log import as_one_log, log_rows

    parts = [
        log_rows(effects, mode, stream, *map(np.concatenate, zip(*kept, strict=True)))
        for (mode, _, stream), kept in zip(modes, logged, strict=True)
    ]
    return Simulation(_summary(annual), annual, as_one_log(parts))


def _blocks(
    rate: Floats, years: int, sigma: float | None, rng: np.random.Generator
) -> Iterator[tuple[int, int, Ints, Ints, Floats]]:
    """Blocks of years: the first, how many, and each fault's component, year and `stretch`.

    The stretch is the drawn repair time over its mean: lognormal with `sigma`, or else exponential.
    """
    # At least a fault a component in each block, so that no block is mostly overhead.
    block = max(1, int(min(years, max(_FAULTS_AT_ONCE, len(rate)) / max(rate.sum(), 1e-9))))
    for start in range(0, years, block):
        span = min(block, years - start)
        component = np.repeat(np.arange(len(rate)), rng.poisson(rate * span))
        year = rng.integers(span, size=len(component))
        if sigma is None:
            stretch = rng.standard_exponential(len(component))
        else:
            stretch = rng.lognormal(-(sigma**2) / 2, sigma, len(component))
        yield start, span, component, year, stretch


def _summary(annual: pd.DataFrame) -> pd.DataFrame:
    low, median, high = np.quantile(annual.to_numpy().T, [0.05, 0.5, 0.95], axis=1)
    std = annual.std()
    moments = {"mean": annual.mean(), "standard_error": std / np.sqrt(len(annual)), "std": std}
    return pd.DataFrame(moments | {"low": low, "median": median, "high": high})
