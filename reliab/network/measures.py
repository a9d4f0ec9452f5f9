"""What to do first: a few common measures, and more capacity on ties, each tried on the model."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.errors import InputError

from .effects import FaultEffects
from .fmea import Analysis
from .tree_sums import groups, nearest, sum_above, sum_below

_PLACES = 4  # for a new recloser, that each of two estimates may propose
MOST_TRIED = 2_000_000  # rounds of enlarged ties, times components: about a minute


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

    A tie changes the supply only in the regions at its ends. So ties that share no region are
    enlarged together, and each is credited with what is saved in its own regions.
    """
    capacity, region = effects.arrays.capacity_kw, _regions(effects)
    regions_of = _regions_of_limited_ties(effects, region)
    rounds = _rounds(regions_of)
    if len(rounds) * len(capacity) > MOST_TRIED:
        raise InputError(
            f"{len(rounds):,} limited ties bear on each other, so each needs its own analysis of "
            f"{len(capacity):,} components; the limit is {MOST_TRIED:,} components in all"
        )
    today = _by_region(effects, region)
    saved = np.zeros((len(capacity), 3))
    for ties in rounds:
        # The other regions are not looked at, and are far quicker to analyse with no limits.
        watched = set().union(*(regions_of[tie] for tie in ties))
        limits = np.full(len(capacity), np.inf)
        beside = [tie for tie, regions in regions_of.items() if regions & watched]
        limits[beside] = capacity[beside]
        is_tried = np.isin(np.arange(len(capacity)), ties)
        more = _by_region(_with(effects, capacity_kw=limits + extra_kw * is_tried), region)
        free = _by_region(_with(effects, capacity_kw=np.where(is_tried, np.inf, limits)), region)
        before, after = today[[0, 1, 1]], np.vstack([more, free[1]])
        gain = np.where(np.abs(before - after) > 1e-10 * before, before - after, 0)  # not rounding
        for tie in ties:
            saved[tie] = gain[:, list(regions_of[tie])].sum(axis=1)
    saved[:, 0] /= effects.customers or np.nan

    names = effects.components.rename("tie")
    table = pd.DataFrame(saved, names, ["SAIDI_saved", "ENS_saved", "ENS_at_stake"])
    table.insert(0, "capacity_kw", capacity)
    table.insert(1, "limits", (saved[:, 1:] > 0).any(axis=1))
    return table[np.isfinite(capacity)]


def _regions(effects: FaultEffects) -> Ints:
    """By node: a number that it shares with all whose transfers may bear on its own, or else -1.

    A region is a largest branch that some fault leaves to limited ties, or several coupled ones.
    """
    tree, limited = effects.tree, effects.permanent.fmea.limited
    coupled = np.array(limited.coupled if limited else [], np.intp).reshape(-1, 2).T
    starts_branch = np.isin(np.arange(len(tree)), coupled[0]).astype(float)
    depth = sum_above(tree.parent, (tree.feed >= 0).astype(float), starts_branch)
    largest = nearest(tree.parent, depth * starts_branch == 1)
    return np.where(depth > 0, groups(largest[coupled], len(tree))[largest], -1)


def _by_region(analysis: Analysis, region: Ints) -> Floats:
    """Two rows a year, customer hours and kWh, for the load points of each region."""
    losses = analysis.by_load_point()[1:3] * analysis.loads.amounts.T
    place = region[analysis.loads.nodes] + 1
    return np.array([np.bincount(place, row, len(region) + 1)[1:] for row in losses])


def _regions_of_limited_ties(effects: FaultEffects, region: Ints) -> dict[int, set[int]]:
    """For each tie that has a capacity and can be closed, the regions at its ends."""
    a, b, _, routes = effects.tree.ties(effects.arrays.switching_h)
    found: dict[int, set[int]] = defaultdict(set)
    for ends, route in zip(region[np.column_stack([a, b])].tolist(), routes, strict=True):
        for tie in route:
            if np.isfinite(effects.arrays.capacity_kw[tie]):
                found[tie] |= set(ends) - {-1}
    return found


def _rounds(regions_of: dict[int, set[int]]) -> list[list[int]]:
    """The ties in groups whose members share no region. Each joins the first that it can."""
    rounds: dict[int, list[int]] = defaultdict(list)
    rounds_of: dict[int, set[int]] = defaultdict(set)  # by region
    for tie, regions in regions_of.items():
        busy = set().union(*(rounds_of[region] for region in regions))
        first = min(set(range(len(busy) + 1)) - busy)
        rounds[first].append(tie)
        for region in regions:
            rounds_of[region].add(first)
    return list(rounds.values())
