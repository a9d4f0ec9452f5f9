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

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, check_choice, listed
from reliab.network.effects import FaultEffects
from reliab.network.model import Network, parameters
from reliab.network.tree_sums import nearest

from .recloser_flows import Flows


def with_reclosers(network: Network, names: pd.Index) -> Network:
    """A copy in which these components have a recloser that always works."""
    table = network.components.copy()
    table.loc[names, ["protection", "protection_success"]] = "recloser", 1.0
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


def savings_of(
    network: Network, objective: str, candidates: Iterable[str] | None = None, **model: Any
) -> RecloserSavings:
    """The savings on a checked network. The other arguments are those of `place`."""
    check_choice("objective", objective, ("ENS", "SAIDI", "SAIFI"))
    is_candidate = _candidates(network.components, candidates)
    today = FaultEffects(network, **model, check=False)
    drops_capacities = _capacities_spoil_the_sum(today, is_candidate)
    if drops_capacities:  # ties that carry any load give a lower bound
        network = replace(network, components=network.components.drop(columns="capacity_kw"))
        today = FaultEffects(network, **model, check=False)
    everywhere = with_reclosers(network, network.components.index[is_candidate])
    full = FaultEffects(everywhere, **model, check=False)
    with_all = full.indices(*parameters(network))[objective]
    if np.isnan(with_all):
        needs, other = ("average_kw", "SAIDI") if objective == "ENS" else ("customers", "ENS")
        raise InputError(f"{objective} needs the nodes' {needs}; add them, or choose {other}")

    flows = Flows(today, full, objective)
    locations, at = flows.locations, np.flatnonzero(flows.at_bodies(is_candidate))
    found = [*flows.permanent(drops_capacities), *flows.temporary()]
    found = [each for each in found if each.starts.any()]
    flow, gain, stops, log_passes = np.zeros((4, len(at), len(found)))
    for i, (starts, passes, gains) in enumerate(found):
        flow[:, i] = flows.sum_below(starts, passes)[at]
        gain[:, i] = gains[at]
        stops[:, i] = flows.sum_to_source(passes == 0)[at]
        log_passes[:, i] = flows.sum_to_source(np.log(np.where(passes > 0, passes, 1)))[at]

    place_at = np.full(len(locations.parent), -1)
    place_at[at] = np.arange(len(at))
    parent = place_at[nearest(locations.parent, place_at >= 0)[locations.parent[at]]]
    parent[(stops != stops[parent]).all(axis=1)] = -1
    names = network.components.index[locations.component[at]]
    end = np.searchsorted(at, locations.end[at])
    savings = RecloserSavings(names, parent, end, 0, flows.is_exact, flow, gain, stops, log_passes)

    # Count back from the plan with a recloser everywhere, for which even a bound is known.
    return replace(savings, baseline=with_all + savings.added(np.arange(len(at)), parent).sum())


def _capacities_spoil_the_sum(today: FaultEffects, is_candidate: Mask) -> bool:
    """Whether what fits a limited tie may depend on more than the device that is open.

    A new recloser may make a new section. And a tie keeps the load that it took before a later
    switch was opened, which depends on the device that tripped.
    """
    arrays, locations = today.arrays, today.locations
    needs_switch = today.tree.by_component(arrays.switches()[0]) == 0
    can_be_opened = np.isfinite(arrays.switching_h) & (arrays.protection != "breaker")
    makes_section = (is_candidate & needs_switch & can_be_opened).any()
    is_late = locations.opens_h > locations.tie_h.min(initial=np.inf)
    opens_late = np.isfinite(locations.opens_h[is_late]).any()
    return bool(np.isfinite(arrays.capacity_kw).any() and (makes_section or opens_late))


def _candidates(components: pd.DataFrame, candidates: Iterable[str] | None) -> Mask:
    is_tie, protection = components["normally_open"].to_numpy(bool), components["protection"]
    if candidates is None:
        return ~is_tie & (protection == "").to_numpy(bool)
    if isinstance(candidates, pd.DataFrame) or not isinstance(candidates, Iterable):
        raise InputError("candidates must be a list of the components' names")
    names = pd.Index([candidates] if isinstance(candidates, str) else [*map(str, candidates)])
    unfit = names.difference(components.index[~is_tie])
    if len(unfit):
        raise InputError(f"candidates: these are ties, or not in the network: {listed(unfit)}")
    return components.index.isin(names) & (protection != "recloser").to_numpy(bool)
