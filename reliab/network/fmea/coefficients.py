"""The indices' coefficients: yearly totals as plain sums over the faults, for any (λ, r)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliab._base import Floats, Ints, Mask


@dataclass(eq=False)
class IndexCoefficients:
    """What each component's permanent fault takes out, of customers (column 0) and of loads.

    `interrupted` is by component. `restored` is by failure effect: back at min(r, `stop_h`).
    Customers who are back within `momentary_h`, by switching or after a blink, are in neither, but
    in `switched_at_once`. A repair that short leaves out all of them, but that depends on r:
    the methods apply it, by way of `lasts`.
    """

    interrupted: Floats
    component: Ints
    stop_h: Floats
    restored: Floats
    momentary_h: float = -np.inf
    switched_at_once: Floats | float = 0.0

    def __post_init__(self) -> None:
        waits = np.isinf(self.stop_h)
        self._by_repair = np.zeros_like(self.interrupted)
        self._by_repair[self.component[waits]] = self.restored[waits]
        self._switched = self.component[~waits], self.stop_h[~waits], self.restored[~waits]

    def lasts(self, repair_h: Floats) -> Mask:
        """Which repairs take long enough for their faults to count in the customers' indices."""
        return repair_h > self.momentary_h

    def outages(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        """Customer outages a year: arrays (..., components) -> (...)."""
        return self._sustained(failure_rate, repair_h) @ self.interrupted[:, 0]

    def momentary(self, repair_h: Floats) -> Floats:
        """The customers who are back within `momentary_h` of one fault: (..., components)."""
        return self.switched_at_once + ~self.lasts(repair_h) * self.interrupted[:, 0]

    def hours(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        """Σ amount × hours out, a year: arrays (..., components) -> (..., amounts)."""
        total = self._hours(failure_rate, repair_h)
        sustained = self._sustained(failure_rate, repair_h)
        if sustained is not failure_rate:
            total[..., 0] = self._hours(sustained, repair_h)[..., 0]
        return total

    def _sustained(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        """The rates of the faults that last: as a rule, `failure_rate` itself."""
        lasts = self.lasts(repair_h)
        if failure_rate.shape == lasts.shape and not failure_rate[~lasts].any():
            return failure_rate
        return failure_rate * lasts

    def _hours(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        total = (failure_rate * repair_h) @ self._by_repair
        k, switching_h, restored = self._switched
        if k.size:
            total += (failure_rate[..., k] * np.minimum(repair_h[..., k], switching_h)) @ restored
        return total

    def hours_a_fault(self, repair_h: Floats) -> Floats:
        """Σ amount × hours out for one fault on each component: (components, amounts)."""
        hours = np.minimum(repair_h[self.component], self.stop_h)
        total = np.zeros_like(self.interrupted)
        for column, restored in enumerate(self.restored.T):
            total[:, column] = np.bincount(self.component, hours * restored, len(total))
        total[:, 0] *= self.lasts(repair_h)
        return total

    def a_fault(self, repair_h: Floats) -> Floats:
        """The same after a first column of sustained customer outages."""
        customers = self.interrupted[:, 0] * self.lasts(repair_h)
        return np.column_stack([customers, self.hours_a_fault(repair_h)])


class TemporaryCoefficients(NamedTuple):
    """What each component's temporary faults take out in a year. It does not depend on λ.

    The amounts are customers (column 0) and loads. Those `waiting` are out for the component's r.
    """

    momentary: Floats  # customers' momentary events, of a length that r does not change
    fixed_outages: Floats  # customers' sustained interruptions, of a length that r does not change
    fixed_hours: Floats  # Σ amount × hours of those; for loads, of the momentary events too
    waiting: Floats
    momentary_h: float = -np.inf

    def outages(self, repair_h: Floats) -> Floats:
        """Customer outages a year, by component: (..., components) -> (..., components)."""
        return self.fixed_outages + (repair_h > self.momentary_h) * self.waiting[:, 0]

    def momentary_events(self, repair_h: Floats) -> Floats:
        """Customers' momentary events a year: (..., components) -> (..., components)."""
        return self.momentary + (repair_h <= self.momentary_h) * self.waiting[:, 0]

    def hours(self, repair_h: Floats) -> Floats:
        """Σ amount × hours out, a year: (..., components) -> (..., components, amounts)."""
        waited = repair_h[..., None] * self.waiting
        waited[..., 0] *= repair_h > self.momentary_h
        return self.fixed_hours + waited
