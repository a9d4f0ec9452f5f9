"""Paper 2's problem: the cost J of Eq. 1 and 2, under the limits of Eq. 3 to 12."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError
from reliab.network import FaultEffects
from reliab.network.fmea import IndexCoefficients
from reliab.network.model import parameters
from reliab.optimisers import Problem
from reliab.tables import Source

from .inputs import BOUNDS, read_costs
from .limits import Limits, read_limits

MARGIN = 1e-14  # keeps a plan feasible when its indices are added up in another order
TINY = 1e-100  # stands in for a λ or r of 0 below a coefficient of 0


class CostProblem:
    """J = Σ α / λ² + Σ β / r + Σ Cp · energy not supplied, as a function of x = (λ, r).

    Each limit is a linear condition on four yearly totals: customer outages, customer hours, kWh
    and interruption cost. `excess` is `totals @ rows.T − offsets`, about the relative overshoot.
    """

    def __init__(self, effects: FaultEffects, costs: Source, limits: Limits) -> None:
        self.effects, self.size = effects, len(effects.components)
        self.today = np.append(*parameters(effects.network))
        stated = read_limits(limits, self.indices(self.today))
        self.limits: dict[str, float] = dict(zip(stated["index"], stated["limit"], strict=True))
        no_crossing = effects.momentary_h if "CAIDI" in self.limits else -np.inf
        table = read_costs(effects.network, costs, no_crossing)
        self.listed = table["listed"].to_numpy()
        self.alpha, self.beta, price = (
            table[c].to_numpy() for c in ("alpha", "beta", "interruption_cost")
        )
        rate_min, rate_max, repair_min, repair_max = (table[c].to_numpy() for c in BOUNDS)
        self.lower, self.upper = np.append(rate_min, repair_min), np.append(rate_max, repair_max)
        if price.any() and not effects.has_kw:
            raise InputError("costs: interruption_cost is per kWh, and no node has average_kw")

        base = effects.coefficients()
        counted = base.lasts(repair_max)  # a momentary repair counts for energy alone
        self._may_jump = (counted != base.lasts(repair_min)).any()
        self.outages = base.interrupted[:, 0] * counted
        customers, kw = base.restored.T
        restored = np.column_stack(
            [customers * counted[base.component], kw, kw * price[base.component]]
        )
        self.coefficients = IndexCoefficients(
            np.zeros((self.size, 3)), base.component, base.stop_h, restored
        )

        # Temporary faults add `fixed + r × per_hour` to the four totals, whatever λ is.
        self.fixed, self.per_hour = np.zeros((2, self.size, 4))
        self.waiting_outages = np.zeros(self.size)  # the part that a momentary repair removes
        if temporary := effects.temporary_coefficients():
            self.waiting_outages = temporary.waiting[:, 0]
            self.fixed[:, 0] = temporary.outages(repair_max)
            self.fixed[:, 1:3], self.per_hour[:, 1:3] = temporary.fixed_hours, temporary.waiting
            self.per_hour[:, 1] *= counted
            self.fixed[:, 3], self.per_hour[:, 3] = price * [self.fixed[:, 2], self.per_hour[:, 2]]
        self._fixed_totals = self.fixed.sum(axis=0) if temporary else None

        self.rows, self.offsets = np.zeros((len(stated), 4)), np.ones(len(stated))
        self._caidi_scale = max(self._all_outages(rate_max), TINY)
        for row, (name, limit) in enumerate(self.limits.items()):
            if limit == 0:
                raise InputError(f"limits: {name} is 0 today, so a percentage of it is no limit")
            if name == "CAIDI":  # hours − limit × outages ≤ 0
                self.rows[row, :2] = np.array([-1, 1 / limit]) / self._caidi_scale
                self.offsets[row] = 0
            else:
                column = {"SAIFI": 0, "SAIDI": 1, "AENS": 2, "ENS": 2}[name]
                self.rows[row, column] = 1 / limit / (1 if name == "ENS" else effects.customers)

    def _all_outages(self, rate: Floats) -> float:
        return float(self.outages @ rate + self.fixed[:, 0].sum())

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """λ and r."""
        return x[..., : self.size], x[..., self.size :]

    def indices(self, x: Floats) -> dict[str, Floats]:
        """The system's indices under plans x."""
        return self.effects.indices(*self.split(x))

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """J (...) and the excess (..., limits), for plans x (..., 2 × components)."""
        inverse = x + TINY
        inverse_rate, inverse_repair = self.split(np.reciprocal(inverse, out=inverse))
        interruptions, excess = self.interruptions(x)
        maintenance = inverse_rate**2 @ self.alpha + inverse_repair @ self.beta
        return maintenance + interruptions, excess  # Eq. 1

    def interruptions(self, x: Floats) -> tuple[Floats, Floats]:
        """`evaluate` without the maintenance: the cost of interruptions (Eq. 2), and the excess."""
        rate, repair = self.split(x)
        totals = np.concatenate(
            [rate @ self.outages[:, None], self.coefficients.hours(rate, repair)], axis=-1
        )
        if self._fixed_totals is not None:
            totals += self._fixed_totals + repair @ self.per_hour
        if self._may_jump:  # the coefficients count every repair that can be sustained
            found = self.indices(x)
            totals[..., 0], totals[..., 1] = found["TCO"], found["TCOH"]
        return totals[..., 3], totals @ self.rows.T - self.offsets

    def spending(self, x: Floats) -> pd.DataFrame:
        """The three terms of J for one plan, by listed component."""
        rate, repair = self.split(x)
        permanent = rate * self.coefficients.hours_a_fault(repair)[:, 2]  # Eq. 2
        terms = {
            "prevention_cost": self.alpha / (rate + TINY) ** 2,
            "repair_cost": self.beta / (repair + TINY),
            "interruption_cost": permanent + self.fixed[:, 3] + repair * self.per_hour[:, 3],
        }
        columns = {"failure_rate": rate, "repair_h": repair} | terms
        return pd.DataFrame(columns, self.effects.components)[self.listed]

    def prices(self, multipliers: Floats, x: Floats) -> pd.Series:
        """What loosening each limit by one unit of its index would save a year, at the margin."""
        prices = multipliers / pd.Series(self.limits, dtype=float)
        if "CAIDI" in prices:
            prices["CAIDI"] *= self._all_outages(self.split(x)[0]) / self._caidi_scale
        return prices

    def for_search(self) -> Problem:
        """The problem as the population methods take it."""

        def objective(x: Floats) -> tuple[Floats, Floats]:
            cost, excess = self.evaluate(x)
            return cost, violation(excess)

        return Problem(objective, self.lower, self.upper)


def violation(excess: Floats) -> Floats:
    """How far a plan breaks all the limits together: (..., limits) -> (...)."""
    return np.maximum(excess + MARGIN, 0).sum(axis=-1)
