"""Monte Carlo simulation of a network, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base import Floats, Ints, Result, progress
from ..tables import check_choice, check_number
from .effects import FaultEffects
from .model import Network, parameters

_FAULTS_AT_ONCE = 2**15  # bounds the memory, and keeps the arrays in the processor's cache


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """`annual` has a row a year: SAIFI, SAIDI (h) and ENS (kWh). `summary` has a row an index."""

    summary: pd.DataFrame
    annual: pd.DataFrame

    def exceedance(self, limits: Mapping[str, float]) -> pd.DataFrame:
        """The chance that a year exceeds each limit, as in {"SAIDI": 5}, and its error."""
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
) -> Simulation:
    """Draw faults (Poisson), failures of protection and ties, and repair times, for many years.

    `repair` is "exponential", or "lognormal" with `repair_cv` its standard deviation over its mean.

    The means converge to those of `evaluate`. There, a switched load point waits min(r, s) for the
    mean repair time r and the switching time s. The mean of min(drawn time, s) is lower than that,
    so the choice is made on r, as a crew would before it knows how the repair goes: if r > s the
    load point is switched back at s, and otherwise it waits for the drawn repair.
    """
    check_number("years", years, 1, 10**8, whole=True)
    check_number("seed", seed, whole=True)
    check_choice("repair", repair, ("exponential", "lognormal"))
    check_number("repair_cv", repair_cv)
    effects = FaultEffects(network, transfer_probability)
    rate, repair_h = parameters(network)
    rate = np.where(effects.component_area >= 0, rate, 0)  # ties do not fail
    faults = _Faults(effects, repair_h)
    rng = np.random.default_rng(seed)
    sigma = np.sqrt(np.log1p(repair_cv**2))

    totals = np.zeros((3, years))
    # At least a fault a component in each block, so that no block is mostly overhead.
    block = max(1, int(min(years, max(_FAULTS_AT_ONCE, len(rate)) / max(rate.sum(), 1e-9))))
    with progress(years, "simulating") as bar:
        for start in range(0, years, block):
            span = min(block, years - start)
            component = np.repeat(np.arange(len(rate)), rng.poisson(rate * span))
            year = rng.integers(span, size=len(component))
            if repair == "exponential":
                stretch = rng.standard_exponential(len(component))
            else:
                stretch = rng.lognormal(-(sigma**2) / 2, sigma, len(component))
            count, switched_h, switched_kwh, repair_hours, repair_kwh = faults.draw(component, rng)
            losses = count, switched_h + stretch * repair_hours, switched_kwh + stretch * repair_kwh
            for total, loss in zip(totals, losses, strict=True):
                total[start : start + span] = np.bincount(year, loss, span)
            bar.update(span)

    totals[:2] /= effects.customers or np.nan
    totals[2] *= effects.energy_unit
    annual = pd.DataFrame(
        totals.T, pd.RangeIndex(1, years + 1, name="year"), ["SAIFI", "SAIDI", "ENS"]
    )
    low, median, high = np.quantile(totals, [0.05, 0.5, 0.95], axis=1)
    deviation = annual.std()
    summary = {
        "mean": annual.mean(),
        "standard_error": deviation / np.sqrt(years),
        "std": deviation,
    }
    return Simulation(pd.DataFrame(summary | {"low": low, "median": median, "high": high}), annual)


class _Faults:
    """The losses of single faults, given which devices fail to trip and whether the ties work."""

    def __init__(self, effects: FaultEffects, repair_h: Floats) -> None:
        self._stages, self._repair_h = effects.stages, repair_h
        self._transfer = effects.transfer_probability
        self._amounts = np.stack([effects.blackout_amounts(effects.amounts, q) for q in (0, 1)])
        self._first_term = np.searchsorted(self._stages.component, np.arange(len(repair_h)))
        closed = np.flatnonzero(effects.component_area >= 0)
        self._usual = np.zeros((5, len(repair_h)))  # when every device and tie works
        self._usual[:, closed] = self._losses(closed, np.zeros_like(closed), np.ones_like(closed))

    def draw(self, component: Ints, rng: np.random.Generator) -> Floats:
        """Five rows: customers; customer hours and kWh until switching; and until mean repair."""
        losses = self._usual.take(component, axis=1)
        if self._transfer == 1 and self._stages.holds.min(initial=1) == 1:
            return losses
        ties_work = (rng.random(len(component)) < self._transfer).astype(np.intp)
        failed = np.zeros_like(component)
        running = np.arange(len(component))
        blackout = self._stages.blackout[self._first_term[component]]
        while running.size:
            fails = rng.random(len(running)) >= self._stages.holds[blackout]
            running, blackout = running[fails], self._stages.backup[blackout[fails]]
            failed[running] += 1
        odd = (failed > 0) | (ties_work == 0)
        losses[:, odd] = self._losses(component[odd], failed[odd], ties_work[odd])
        return losses

    def _losses(self, component: Ints, failed: Ints, ties_work: Ints) -> Floats:
        stages = self._stages

        def out(fault: Ints, term: Ints) -> Floats:
            blackout = stages.blackout[term]
            for passed in range(failed[fault].max(initial=0)):
                blackout = np.where(failed[fault] > passed, stages.backup[blackout], blackout)
            return self._amounts[ties_work[fault], blackout].T

        losses = np.zeros((5, len(component)))
        fault, term = np.arange(len(component)), self._first_term[component]
        before = out(fault, term)
        losses[0] = before[0]
        while fault.size:
            repair_h = self._repair_h[component[fault]]
            waits = repair_h <= stages.stop_h[term]
            losses[3:, fault[waits]] = before[:, waits] * repair_h[waits]
            fault, term, before = fault[~waits], term[~waits] + 1, before[:, ~waits]
            after = out(fault, term)
            losses[1:3, fault] += (before - after) * stages.start_h[term]
            before = after
        return losses
