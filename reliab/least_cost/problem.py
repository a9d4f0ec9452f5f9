"""Paper 2's problem: the cost J of Eq. 1 and 2, under the limits of Eq. 3 to 12."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import refuse
from reliab.network import FaultEffects
from reliab.network.coefficients import IndexCoefficients
from reliab.optimisers import Problem

from .inputs import BOUNDS

MARGIN = 1e-14  # keeps a plan feasible when its indices are added up in another order
TINY = 1e-100  # stands in for a λ or r of 0 below a coefficient of 0


class CostProblem:
    """J = Σ α / λ² + Σ β / r + Σ Cp · energy not supplied, as a function of x = (λ, r).

    Each limit is a linear condition on four yearly totals: customer outages, customer hours, kWh
    and interruption cost. `excess` is `totals @ rows.T − offsets`, about the relative overshoot.
    """

    def __init__(
        self, effects: FaultEffects, costs: pd.DataFrame, limits: dict[str, float]
    ) -> None:
        self.effects, self.limits, self.size = effects, limits, len(costs)
        self.alpha, self.beta, price = (
            costs[c].to_numpy() for c in ("alpha", "beta", "interruption_cost")
        )
        rate_min, rate_max, repair_min, repair_max = (costs[c].to_numpy() for c in BOUNDS)
        self.lower, self.upper = np.append(rate_min, repair_min), np.append(rate_max, repair_max)
        _require_loads(effects, limits, bool(price.any()))
        base = effects.coefficients()
        counted = base.lasts(repair_max)  # a momentary repair counts for energy alone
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
        if temporary := effects.temporary_coefficients():
            self.fixed[:, 0] = temporary.outages(repair_max)
            self.fixed[:, 1:3], self.per_hour[:, 1:3] = temporary.fixed_hours, temporary.waiting
            self.per_hour[:, 1] *= counted
            self.fixed[:, 3], self.per_hour[:, 3] = price * [self.fixed[:, 2], self.per_hour[:, 2]]
        self._fixed_totals = self.fixed.sum(axis=0) if temporary else None

        self.rows, self.offsets = np.zeros((len(limits), 4)), np.ones(len(limits))
        self._caidi_scale = max(self._all_outages(rate_max), TINY)
        for row, (name, limit) in enumerate(limits.items()):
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

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """J (...) and the excess (..., limits), for plans x (..., 2 × components)."""
        inverse = x + TINY
        inverse_rate, inverse_repair = self.split(np.reciprocal(inverse, out=inverse))
        harm, excess = self.interruptions(x)
        return inverse_rate**2 @ self.alpha + inverse_repair @ self.beta + harm, excess  # Eq. 1

    def interruptions(self, x: Floats) -> tuple[Floats, Floats]:
        """`evaluate` without the maintenance: the cost of interruptions (Eq. 2), and the excess."""
        rate, repair = self.split(x)
        totals = np.concatenate(
            [rate @ self.outages[:, None], self.coefficients.hours(rate, repair)], axis=-1
        )
        if self._fixed_totals is not None:
            totals += self._fixed_totals + repair @ self.per_hour
        return totals[..., 3], totals @ self.rows.T - self.offsets

    def spending(self, x: Floats) -> pd.DataFrame:
        """The three terms of J for one plan, by component."""
        rate, repair = self.split(x)
        permanent = rate * self.coefficients.hours_a_fault(repair)[:, 2]  # Eq. 2
        terms = {
            "prevention_cost": self.alpha / (rate + TINY) ** 2,
            "repair_cost": self.beta / (repair + TINY),
            "interruption_cost": permanent + self.fixed[:, 3] + repair * self.per_hour[:, 3],
        }
        return pd.DataFrame(
            {"failure_rate": rate, "repair_h": repair} | terms, self.effects.components
        )

    def prices(self, multipliers: Floats, x: Floats) -> pd.Series:
        """What loosening each limit by one unit of its index would save a year, at the margin."""
        prices = pd.Series(multipliers, list(self.limits), float) / pd.Series(
            self.limits, dtype=float
        )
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


def _require_loads(effects: FaultEffects, limits: dict[str, float], is_priced: bool) -> None:
    problems = []
    for name in limits:
        if name != "ENS" and not effects.customers:
            problems.append(f"limits: {name} needs customers, and the network has none")
        if name in ("ENS", "AENS") and not effects.has_kw:
            problems.append(f"limits: {name} needs average_kw, and the network has none")
    if is_priced and not effects.has_kw:
        problems.append(
            "costs: interruptions are priced by energy, and the network has no average_kw"
        )
    refuse(problems)
