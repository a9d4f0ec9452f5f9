"""What a new recloser saves at each place, alone and behind another one.

The effect of a fault travels towards the source until a device stops it. So a recloser saves

    flow × gain,

where the *flow* is the faults (or their hours) a year that reach its place today, and the *gain* is
how much less each of them takes out when it is stopped there. A second recloser behind the first
takes some of that flow away, and that is the only way in which two reclosers interact.

Flow and gain change as the crew operates switches, so each step of restoration has its own, and so
have temporary faults. The arrays here have a column for each. `dynamic_programme` has an example,
and `recloser_flows` says why the savings are sometimes only a bound.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.network.effects import FaultEffects
from reliab.network.model import Network, parameters
from reliab.network.tree_sums import nearest

from .recloser_flows import Flows


@dataclass(frozen=True)
class Objective:
    """An index of the system, and the settings with which `evaluate` works it out."""

    name: str
    transfer_probability: float = 1.0
    momentary_min: float | None = 5

    def effects(self, network: Network) -> FaultEffects:
        """The analysis of a variant of a network that has been checked."""
        return FaultEffects(network, self.transfer_probability, self.momentary_min, check=False)

    def of(self, network: Network) -> float:
        """The index of a network."""
        return float(self.effects(network).indices(*parameters(network))[self.name])


def with_reclosers(network: Network, names: pd.Index) -> Network:
    """A copy in which these components have a recloser that always works."""
    table = network.components.copy()
    table.loc[names, "protection"] = "recloser"
    table.loc[names, "protection_success"] = 1.0
    return replace(network, components=table, nodes=network.nodes.copy())


@dataclass(frozen=True)
class RecloserSavings:
    """The index of any plan, from the savings of its reclosers.

    Places are numbered depth first, so place v and those behind it are the range v to `end[v]`.
    """

    names: pd.Index  # the component of each place
    parent: Ints  # the nearest place above that faults from here can reach, or else -1
    end: Ints
    baseline: float  # the index before any saving
    is_exact: bool  # if not, every plan's index is at least what `values` gives

    # By place, and by flow:
    flow: Floats
    gain: Floats
    stops: Floats  # how many devices between here and the source stop every fault
    log_passes: Floats  # the logarithm of the chance that a fault passes all the others

    def added(self, place: Ints | int, above: Ints) -> Floats:
        """What a recloser saves, given the place of the nearest new one above it, or -1."""
        is_reached = (self.stops[place] == self.stops[above]) & (above >= 0)[..., None]
        chance = np.exp(np.minimum(self.log_passes[place] - self.log_passes[above], 0))
        gain = self.gain[place] - is_reached * chance * self.gain[above]
        return np.einsum("...i,...i", self.flow[place], gain)

    def values(self, plans: Ints) -> Floats:
        """The index of many plans of one size: (..., reclosers) -> (...)."""
        places = np.sort(np.moveaxis(plans, -1, 0), axis=0)
        above = np.full(places.shape, -1)
        for i, place in enumerate(places):  # of all that are above a place, the last is nearest
            np.copyto(above[i + 1 :], place, where=places[i + 1 :] < self.end[place])
        return self.baseline - self.added(places, above).sum(axis=0)


def recloser_savings(network: Network, candidates: Mask, objective: Objective) -> RecloserSavings:
    """The savings of a recloser on each of the marked components that have supply."""
    today = objective.effects(network)
    left_out = _capacities_to_leave_out(today, candidates)
    if left_out is not None:
        network = replace(network, components=network.components.drop(columns="capacity_kw"))
        today = objective.effects(network)
    full = objective.effects(with_reclosers(network, network.components.index[candidates]))
    flows = Flows(today, full, objective.name)
    locations, at = flows.locations, np.flatnonzero(flows.at_bodies(candidates))

    columns = []
    for starts, passes, gain in [*flows.permanent(left_out), *flows.temporary()]:
        if starts.any():
            log_passes = flows.sum_to_source(np.log(np.where(passes > 0, passes, 1)))
            by_location = (
                flows.sum_below(starts, passes),
                gain,
                flows.sum_to_source(passes == 0),
                log_passes,
            )
            columns.append([values[at] for values in by_location])
    arrays = np.reshape(columns, (len(columns), 4, len(at))).transpose(1, 2, 0)
    flow, gain, stops, log_passes = np.ascontiguousarray(arrays)

    number = np.full(len(locations.parent), -1)
    number[at] = np.arange(len(at))
    parent = number[nearest(locations.parent, number >= 0)[locations.parent[at]]]
    parent[(stops != stops[parent]).all(axis=1)] = -1
    names = network.components.index[locations.component[at]]
    end = np.searchsorted(at, locations.end[at])
    savings = RecloserSavings(names, parent, end, 0, flows.is_exact, flow, gain, stops, log_passes)

    # Count back from the plan with a recloser everywhere, for which even a bound is known.
    with_all = full.indices(*parameters(network))[objective.name] + flows.untransferable
    return replace(savings, baseline=with_all + savings.added(np.arange(len(at)), parent).sum())


def _capacities_to_leave_out(today: FaultEffects, candidates: Mask) -> Floats | None:
    """The ties' capacities, if what fits a tie may depend on more than the device that is open.

    A new recloser may make a new section. And a tie keeps the load that it took before a later
    switch was opened, which depends on the device that tripped.
    """
    capacity_kw = today.network.column("capacity_kw")
    if np.isinf(capacity_kw).all():
        return None
    table, locations = today.network.components, today.locations
    needs_switch = today.tree.by_component(today.arrays.switches()[0]) == 0
    can_be_opened = np.isfinite(table["switching_h"]) & (table["protection"] != "breaker")
    is_late = locations.opens_h > locations.tie_h.min(initial=np.inf)
    makes_section = (candidates & needs_switch & can_be_opened).any()
    return capacity_kw if makes_section or np.isfinite(locations.opens_h[is_late]).any() else None
