"""The flows and gains of which `recloser_savings` makes a recloser's saving.

Arrays here are by location, as in `DeviceLocations`.

When there is only a bound
--------------------------
If a crew can open a new recloser where there was no switch before, a tie can take over the load
behind it. The recloser then helps with faults *above* it too, and how much depends on all the
reclosers around it. The flows then count only the hours that are sure to be lost. A load waits:

- if it hangs on the way from the fault to the source: unless a device between them clears the
  fault, or can be opened;
- if it lies behind the fault, with a tie behind it: unless a device between them can be opened;
- if it lies on another branch, with a tie behind it: never, if a candidate there could cut it off.
  Only here do the flows count too little;
- if it cannot be fed even with a recloser on every candidate: always.

The first two again depend only on the nearest recloser above, so the dynamic programme finds the
plan with the least bound. Where capacities matter, the ties are taken to carry any load.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliab._base import Floats, Ints, Mask
from reliab.network.effects import FaultEffects
from reliab.network.fmea import clocks
from reliab.network.tree_sums import nearest, sum_above, sum_below


class Flow(NamedTuple):
    """Something that travels towards the source until a device stops it."""

    starts: Floats  # how much of it starts here
    passes: Floats  # the share that today's devices let through to the location above
    gain: Floats  # by how much the index falls for each unit that a new recloser stops here


class Flows:
    """The network as it is `today`, beside the `full` one with a recloser on every candidate."""

    def __init__(self, today: FaultEffects, full: FaultEffects, objective: str) -> None:
        self._today, self._full, self._objective = today, full, objective
        self.locations, self._full_locations = today.locations, full.locations
        self._parent = self.locations.parent
        self._has_parent = self._parent != np.arange(len(self._parent))
        self._is_body = self.locations.component >= 0
        self._rate = self.at_bodies(today.arrays.failure_rate)
        self._repair_h = self.at_bodies(today.arrays.repair_h)

        # Loads are in the unit that makes flow × gain a part of the index: kW, or a share of all
        # customers. Energy counts however short the interruption.
        is_energy = objective == "ENS"
        self._column = 1 if is_energy else 0
        self._unit: float = 1.0 if is_energy else 1 / today.customers
        self._limit_h = -np.inf if is_energy else today.momentary_h
        self._load = np.zeros(len(self._parent))
        self._load[1::2] = self._unit * today.loads.at_nodes(today.loads.amounts[:, self._column])
        self._behind = self.sum_below(self._load, self._has_parent)

        self.is_exact = True  # until `permanent` finds otherwise

    def at_bodies(self, by_component: np.ndarray) -> Floats:
        """A value of each component at its body, and 0 at the nodes."""
        return np.where(self._is_body, by_component[self.locations.component], 0.0)

    def sum_below(self, values: Floats, passes: Floats | Mask) -> Floats:
        """The sum of what reaches each location from itself and from behind it."""
        return sum_below(self._parent, np.where(self._has_parent, passes, 0.0), values)

    def sum_to_source(self, values: Floats | Mask, passes: Floats | Mask | float = 1.0) -> Floats:
        """The sum of what is met on the way to the source, each by the chance to get that far."""
        weight = np.where(self._has_parent, passes, 0.0)
        return sum_above(self._parent, weight, values.astype(float))

    def permanent(self, drops_capacities: bool) -> Iterator[Flow]:
        """A flow for each step of restoration. Ties whose limits were dropped give only a bound."""
        locations, full = self.locations, self._full_locations
        for now, until in clocks(replace(locations, opens_h=full.opens_h)):
            faults = self._faults(now, until)
            if not faults.any():
                continue
            is_open = (locations.opens_h <= now) | locations.starts_circuit | np.isnan(now)
            passes = np.where(is_open, 0, 1 - np.nan_to_num(locations.success))
            gain = self._out(self._today, now) - self._out(self._full, now)

            # A crew may be able to open a new recloser, and feed what is behind it through a tie.
            # It then helps with the faults above it too, and flow × gain is only a bound.
            is_closed = locations.tie_h <= now[locations.tie_near]
            is_cut = (full.opens_h <= now) & self._has_behind(locations.tie_near[is_closed])
            section = nearest(self._parent, is_open)
            is_inexact = np.isin(section, section[is_cut & ~is_open])
            if drops_capacities and is_closed.any():
                self.is_exact = False
            if is_inexact.any():
                self.is_exact = False
                gain = np.where(is_inexact, self._least_gain(passes, is_cut), gain)
                yield self._waiting_loads(faults, is_open, is_cut, is_closed)
            yield Flow(faults, passes, gain)

    def _faults(self, now: Floats, until: Floats) -> Floats:
        """The faults a year that count in this step, or the hours that they last in it."""
        rate = self._rate * ((self._repair_h > self._limit_h) & (until > self._limit_h))
        is_first = now <= self._limit_h  # who is out in the first step that counts was all along
        if self._objective == "SAIFI":
            return rate * is_first
        start_h = np.where(is_first, 0, np.maximum(now, 0))
        return np.nan_to_num(rate * (np.clip(self._repair_h, start_h, until) - start_h))

    def _out(self, effects: FaultEffects, now: Floats) -> Floats:
        """What a fault at each location has out just after `now`."""
        terms, count = effects.coefficients(), len(effects.components)
        now_by_component = np.full(count, np.nan)
        now_by_component[self.locations.component[self._is_body]] = now[self._is_body]
        is_later = terms.stop_h > now_by_component[terms.component]
        out = np.bincount(terms.component, terms.restored[:, self._column] * is_later, count)
        return self._unit * self.at_bodies(out)

    def _has_behind(self, marked: Ints) -> Mask:
        """Which locations have one of the `marked` ones at or behind them."""
        spans = [np.arange(len(self._parent)), self.locations.end]
        before_start, before_end = np.searchsorted(np.sort(marked), spans)
        return before_end > before_start

    def _least_gain(self, passes: Floats, is_cut: Mask) -> Floats:
        """A gain that counts only the load that no choice of reclosers lets a tie take over.

        A fault that passes a location also takes out what hangs on the next, up to the cuts.
        """
        stays = 1 - self._today.transfer_probability * is_cut
        hanging = self.sum_below(self._load, stays)
        return self.sum_to_source(passes * (hanging[self._parent] - stays * hanging), passes)

    def _waiting_loads(self, faults: Floats, is_open: Mask, is_cut: Mask, is_closed: Mask) -> Flow:
        """Load that a tie could take waits for the faults on its own path, up to an open device.

        Here the roles are swapped: the load is what flows, and the gain is the faults.
        """
        full = self._full_locations
        leads_out = is_closed & (full.circuit[full.tie_near] != full.circuit[full.tie_far])
        can_be_fed = is_cut & self._has_behind(full.tie_near[leads_out])
        load = self._today.transfer_probability * self.sum_below(self._load, ~is_cut)
        passes = np.where(is_open, 0.0, 1.0)
        return Flow(
            load * can_be_fed, passes, self.sum_to_source(passes * faults[self._parent], passes)
        )

    def temporary(self) -> Iterator[Flow]:
        """The flows of temporary faults, which nobody switches for.

        The device that trips decides how long such a fault lasts. So each way to end it has a flow,
        and a cost for each unit of that flow which a device clears.
        """
        arrays = self._today.arrays
        rate = self.at_bodies(arrays.temporary_rate)
        if not rate.any():
            return
        trips = np.where(self._has_parent, np.nan_to_num(self.locations.success), 1)
        is_recloser = self.at_bodies(arrays.protection == "recloser") > 0
        is_reset = self._is_body & np.isfinite(self.locations.opens_h) & ~is_recloser

        # A crew resets the device that tripped, however long the faulted row's repair would take.
        reset_h = np.where(is_reset, self.locations.opens_h, 0)
        by_reset = rate, self._behind * is_reset * self._counted(reset_h)
        # A device with no time of its own waits for that repair.
        by_repair = rate * self._counted(self._repair_h), self._behind * ~(is_reset | is_recloser)
        # A recloser takes the faulted row's reclosing time. With no limit on what is momentary,
        # that counts only as energy.
        reclosing = self._counted(self.at_bodies(arrays.temporary_h))
        reclosing_counts = self._objective == "ENS" or self._limit_h >= 0
        by_reclosing = rate * reclosing * reclosing_counts, self._behind * is_recloser

        endings = [by_reset, by_repair, by_reclosing]
        for (faults, cost), is_reclosing in zip(endings, [False, False, True], strict=True):
            cost_today = self.sum_to_source(trips * cost, 1 - trips)
            yield Flow(faults, 1 - trips, cost_today - is_reclosing * self._behind)
        yield from self._fuse_saving(endings, trips)

    def _counted(self, hours: Floats) -> Floats:
        """What an interruption of some length counts for in the index."""
        return np.where(hours > self._limit_h, 1.0 if self._objective == "SAIFI" else hours, 0)

    def _fuse_saving(self, endings: list[tuple[Floats, Floats]], trips: Floats) -> Iterator[Flow]:
        """Fuse saving changes what some temporary faults cost, and here that change is what flows.

        It is lost where a new recloser stops the fault before it reaches the saving one, which may
        lie beyond breakers that fail. So savers with as many breakers above them share a flow.
        """
        is_fuse = self.at_bodies(self._today.arrays.protection == "fuse") > 0
        is_breaker = ~np.isnan(self.locations.success) & ~is_fuse  # or a recloser
        saver, depth = nearest(self._parent, is_breaker), self.sum_to_source(is_breaker)
        is_saving = self.at_bodies(self._today.arrays.fuse_saving)
        saved = is_fuse * trips * (is_saving * trips)[saver]  # the chance, at each fuse
        for level in np.unique(depth[saved > 0]):
            change = np.zeros(len(trips))
            for starts, cost in endings:
                at_fuses = saved * (depth == level) * (cost[saver] - cost)
                change += starts * self.sum_to_source(at_fuses, 1 - trips)
            is_end = is_breaker & ((depth <= level) | (trips == 1))
            yield Flow(change, np.where(is_end, 0.0, 1.0), np.ones(len(trips)))
