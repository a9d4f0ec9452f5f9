"""Both failure modes together: the yearly totals by component and by load point."""

from functools import cached_property

import numpy as np

from reliab._base import Floats, Ints, Mask
from reliab.methods.indices import system_indices

from .arrays import NetworkArrays, locate_devices
from .failure_effects import analyse
from .permanent import PermanentFaults
from .temporary import TemporaryFaults


class Analysis:
    """The effects of a network's faults, which then serve any failure rates and repair times.

    An interruption of up to `momentary_h` hours is a momentary event, and a longer one is
    sustained. With −∞, only a recloser's are momentary. Energy counts all of them.
    """

    def __init__(
        self, arrays: NetworkArrays, transfer_probability: float, momentary_h: float
    ) -> None:
        self.arrays, self.tree, self.loads = arrays, arrays.tree, arrays.loads
        self.transfer_probability, self.momentary_h = transfer_probability, momentary_h
        self.customers, self.has_kw = self.loads.amounts[:, 0].sum(), self.loads.has_kw
        self.energy_unit = 1.0 if self.has_kw else np.nan  # unknown, rather than zero

        self.locations = locate_devices(arrays)
        self.node_circuit = self.locations.circuit[::2] // 2
        if np.isfinite(arrays.capacity_kw).any():
            from .capacity import LimitedTies

            table = LimitedTies(arrays, self.locations).analyse()
        else:
            table = analyse(self.locations)
        self.permanent = PermanentFaults(table, arrays, transfer_probability, momentary_h)
        self._system = self.permanent.coefficients(self.loads.amounts)
        self.temporary, self._temporary_system = None, None
        if arrays.temporary_rate[~self.tree.is_tie].any():
            self.temporary = TemporaryFaults(arrays, momentary_h)
            self._temporary_system = self.temporary.coefficients(self.loads.amounts)

    def component_circuit(self) -> Ints:
        """By component: its circuit, or -1 for a tie or a dead stub."""
        return self.tree.by_component(self.node_circuit)

    def can_fail(self) -> Mask:
        """Which components have supply to lose: all but ties and dead stubs."""
        return self.component_circuit() >= 0

    @cached_property
    def has_momentary(self) -> bool:
        """Whether the results need MAIFI_E."""
        events = self.arrays.failure_rate @ self._system.momentary(self.arrays.repair_h)
        return bool(self.temporary or events > 0)

    def system(self, failure_rate: Floats, repair_h: Floats) -> dict[str, Floats]:
        """The system's indices by name: arrays (..., components) -> (...)."""
        tco = self._system.outages(failure_rate, repair_h)
        hours = self._system.hours(failure_rate, repair_h)
        temporary = self._temporary_system
        if temporary:
            tco = tco + temporary.outages(repair_h).sum(axis=-1)
            hours = hours + temporary.hours(repair_h).sum(axis=-2)
        found = system_indices(tco, hours[..., 0], hours[..., 1] * self.energy_unit, self.customers)
        if self.has_momentary:
            events = self.momentary_events(failure_rate, repair_h).sum(axis=-1)
            found["MAIFI_E"] = events / (self.customers or np.nan)
        return found

    def momentary_events(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        """Customers' momentary events a year: (..., components) -> (..., components)."""
        events = failure_rate * self._system.momentary(repair_h)
        if self._temporary_system:
            return events + self._temporary_system.momentary_events(repair_h)
        return events

    def by_component(self) -> Floats:
        """Three rows a year: sustained customer outages, their hours, and kWh."""
        rate, repair_h = self.arrays.failure_rate, self.arrays.repair_h
        totals = rate * self._system.a_fault(repair_h).T
        temporary = self._temporary_system
        if temporary:
            totals += np.vstack([temporary.outages(repair_h), temporary.hours(repair_h).T])
        return totals

    def by_load_point(self) -> Floats:
        """Four rows a year: sustained interruptions, their hours, all hours, momentary events."""
        rate, repair_h = self.arrays.failure_rate, self.arrays.repair_h
        sustained, hours = self.permanent.load_points(rate, repair_h, self.momentary_h)
        every, all_hours = sustained, hours
        if self.permanent.may_be_momentary(rate, repair_h):
            every, all_hours = self.permanent.load_points(rate, repair_h)
        short = np.where(every > sustained * (1 + 1e-12), every - sustained, 0)  # not by rounding
        totals = np.array([sustained, hours, all_hours, short + self.permanent.blinks(rate)])
        return totals + self.temporary.load_points(repair_h) if self.temporary else totals
