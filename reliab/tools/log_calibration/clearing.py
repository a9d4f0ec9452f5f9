"""How a network's faults would show in a log: which device opens, and who waits for the repair."""

from typing import Any

import numpy as np
import scipy

from reliab._base import Floats, Ints, Mask
from reliab.network import FaultEffects
from reliab.network.fmea.temporary import NEGLIGIBLE

_NONE = np.empty(0, np.intp)


def clearing_chances(effects: FaultEffects, repair_h: Floats) -> Any:
    """The chance that a permanent fault opens a device, and some customer's outage is sustained.

    A sparse matrix (devices, components). A device has the number of its component, and one more
    row stands for the sources.
    """
    faults, fmea, works = effects.permanent, effects.permanent.fmea, effects.transfer_probability
    without, with_ties = (faults.in_areas(effects.loads.amounts, t)[:, 0] > 1e-9 for t in (0, 1))
    interrupts = (1 - works) * without + works * with_ties

    # The device is that of the first step. What counts is who is out after the momentary limit.
    k = fmea.component[faults.is_first]
    first, later = fmea.area[faults.is_first], fmea.area[faults.counted(effects.momentary_h)]
    reached, parts = (repair_h > effects.momentary_h)[k].astype(float), []
    while k.size:
        parts.append((k, fmea.first_node[first], reached * fmea.success[first] * interrupts[later]))
        reached = reached * (1 - fmea.success[first])
        on = reached > NEGLIGIBLE
        k, reached = k[on], reached[on]
        first, later = fmea.backup[first[on]], fmea.backup[later[on]]
    return _by_device(effects, *map(np.concatenate, zip(*parts, strict=True)))


def temporary_clearings(effects: FaultEffects, repair_h: Floats) -> tuple[Any, Mask]:
    """The same for temporary faults, as a number a year; and by component, whether these
    interruptions all last for its repair time."""
    faults, waits = effects.temporary, np.ones(len(repair_h), bool)
    if not (faults and faults.rate.any()):
        return _by_device(effects, _NONE, _NONE, np.empty(0)), waits
    k, attempt, rate = map(np.concatenate, zip(*faults.clearings(), strict=True))
    rate *= faults.is_sustained(k, attempt, repair_h)
    rate *= faults.behind(effects.loads.amounts)[attempt, 0] > 0
    waits[k[(rate > 0) & ~faults.waits[attempt]]] = False
    return _by_device(effects, k, faults.node[attempt], rate), waits


def _by_device(effects: FaultEffects, component: Ints, node: Ints, values: Floats) -> Any:
    n, feed = len(effects.components), effects.tree.feed[node]
    return scipy.sparse.csr_array((values, (np.where(feed < 0, n, feed), component)), (n + 1, n))


def waits_for_repair(effects: FaultEffects, repair_h: Floats) -> tuple[Mask, Floats]:
    """By component: whether a customer is sure to wait for it, and when the others are back."""
    fmea, ties_may_work = effects.permanent.fmea, float(effects.transfer_probability > 0)
    out = effects.permanent.in_areas(effects.loads.amounts, ties_may_work)[fmea.area, 0]
    repair = repair_h[fmea.component]
    ends_here = (fmea.start_h < repair) & (repair <= fmea.stop_h)
    waits = np.zeros(len(repair_h), bool)
    waits[fmea.component[ends_here & (out > 1e-9)]] = True
    restores = (fmea.stop_h < repair) & (out > np.roll(out, -1) + 1e-9)
    switched_h = np.zeros(len(repair_h))
    np.maximum.at(switched_h, fmea.component[restores], fmea.stop_h[restores])
    return waits, switched_h
