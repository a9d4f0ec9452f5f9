"""What to do first: a few common measures, and more capacity on ties, each tried on the model."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints

from .effects import FaultEffects
from .fmea import Analysis
from .tree_sums import sum_below

_PLACES = 4  # for a new recloser, that each of two estimates may propose


def _with(effects: FaultEffects, **arrays: Any) -> Analysis:
    """The analysis with some of the network's arrays replaced."""
    changed = replace(effects.arrays, **arrays)
    return Analysis(changed, effects.transfer_probability, effects.momentary_h)


def try_measures(effects: FaultEffects, parts: Floats, index: str, zone: str) -> dict[str, float]:
    """What each measure alone would save of `index`, of which each component causes its part.

    `zone` is the name of the zone that causes most.
    """
    arrays, today = effects.arrays, parts.sum()

    def saving(analysis: Analysis, repair_h: Floats = arrays.repair_h) -> float:
        return today - float(analysis.system(arrays.failure_rate, repair_h)[index])

    zone_of = effects.tree.by_component(effects.node_zone)
    by_zone = np.bincount(zone_of + 1, parts)[1:]
    in_worst = zone_of == by_zone.astype(np.float32).argmax()
    quicker_h = np.where(in_worst, arrays.repair_h / 2, arrays.repair_h)
    savings = {
        f"halve the faults in zone {zone}": parts[in_worst].sum() / 2,
        f"halve the repair times in zone {zone}": saving(effects, quicker_h),
        "halve every switching time": saving(_with(effects, switching_h=arrays.switching_h / 2)),
    }
    reclosers = {}
    for place in _places(effects, parts, index).tolist():
        protection = arrays.protection.copy()
        protection[place] = "recloser"
        reclosers[effects.components[place]] = saving(_with(effects, protection=protection))
    if reclosers:
        best = pd.Series(reclosers, dtype=np.float32).idxmax()
        savings[f"add a recloser on {best}"] = reclosers[best]
    return savings


def _places(effects: FaultEffects, parts: Floats, index: str) -> Ints:
    """Promising components for new protection, which shields the rest of a zone from what follows.

    The estimate is the zone's customers (or load) that are not behind the component, times the
    zone's faults behind it: once by their number, and once by their hours.
    """
    tree, zone_of = effects.tree, effects.node_zone
    behind = effects.loads.behind(effects.loads.amounts[:, 0 if index == "SAIDI" else 1])
    in_zone = (zone_of != np.arange(len(tree))).astype(float)
    faults = effects.arrays.failure_rate[tree.feed]
    hours = parts[tree.feed] / np.maximum(behind[zone_of], 1e-9)
    places = []
    for weight in faults, hours:
        gain = (behind[zone_of] - behind) * sum_below(tree.parent, in_zone, weight * in_zone)
        best = np.argsort(-gain.astype(np.float32), kind="stable")[:_PLACES]
        places.append(tree.feed[best[gain[best] > 0]])
    return pd.unique(np.concatenate(places))


def try_capacities(effects: FaultEffects, extra_kw: float) -> pd.DataFrame:
    """`Evaluation.tie_limits`, in the order of the ties' rows.

    A tie changes only the faults of the circuits at its ends. So ties that share no circuit are
    enlarged together, and each is credited with what is saved in its own circuits.
    """
    capacity = effects.arrays.capacity_kw
    circuits_of = _circuits_of_limited_ties(effects)
    today = _by_circuit(effects)
    saved = np.zeros((len(capacity), 3))
    for ties in _rounds(circuits_of):
        # The other circuits are not looked at, and are far quicker to analyse with no limits.
        watched = set().union(*(circuits_of[tie] for tie in ties))
        limits = np.full(len(capacity), np.inf)
        beside = [tie for tie, circuits in circuits_of.items() if circuits & watched]
        limits[beside] = capacity[beside]
        is_tried = np.isin(np.arange(len(capacity)), ties)
        more = _by_circuit(_with(effects, capacity_kw=limits + extra_kw * is_tried))
        free = _by_circuit(_with(effects, capacity_kw=np.where(is_tried, np.inf, limits)))
        before, after = today[[0, 1, 1]], np.vstack([more, free[1]])
        gain = np.where(np.abs(before - after) > 1e-12 * before, before - after, 0)  # not rounding
        for tie in ties:
            saved[tie] = gain[:, list(circuits_of[tie])].sum(axis=1)
    saved[:, 0] /= effects.customers or np.nan

    names = effects.components.rename("tie")
    table = pd.DataFrame(saved, names, ["SAIDI_saved", "ENS_saved", "ENS_at_stake"])
    table.insert(0, "capacity_kw", capacity)
    table.insert(1, "limits", (saved[:, 1:] > 0).any(axis=1))
    return table[np.isfinite(capacity)]


def _by_circuit(analysis: Analysis) -> Floats:
    """Two rows a year, customer hours and kWh, for the faults of each circuit."""
    circuit, size = analysis.component_circuit() + 1, len(analysis.tree) + 1
    return np.array([np.bincount(circuit, row, size)[1:] for row in analysis.by_component()[1:]])


def _circuits_of_limited_ties(effects: FaultEffects) -> dict[int, set[int]]:
    """For each tie that has a capacity and can be closed, its circuits that have faults."""
    arrays, with_faults = effects.arrays, set(effects.component_circuit().tolist())
    a, b, _, routes = effects.tree.ties(arrays.switching_h)
    found = defaultdict(set)
    for ends, route in zip(effects.node_circuit[np.column_stack([a, b])], routes, strict=True):
        for tie in route:
            if np.isfinite(arrays.capacity_kw[tie]):
                found[tie] |= with_faults.intersection(ends.tolist())
    return found


def _rounds(circuits_of: dict[int, set[int]]) -> list[list[int]]:
    """The ties in groups whose members share no circuit. Each joins the first that it can."""
    rounds: dict[int, list[int]] = defaultdict(list)
    rounds_of: dict[int, set[int]] = defaultdict(set)  # by circuit
    for tie, circuits in circuits_of.items():
        busy = set().union(*(rounds_of[circuit] for circuit in circuits))
        first = min(set(range(len(busy) + 1)) - busy)
        rounds[first].append(tie)
        for circuit in circuits:
            rounds_of[circuit].add(first)
    return list(rounds.values())
