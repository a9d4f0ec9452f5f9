"""The loss of temporary faults, in terms of what is built.

Faults climb towards the source until a device clears them. What a fuse would do stays pending until
the next breaker or recloser, which decides whether that fuse is saved or blows.
"""

import math
from collections import defaultdict
from functools import partial
from heapq import nlargest
from typing import NamedTuple

from reliab._base import Floats

from .blocks import GroupTree
from .conditions import LossTerms, add, product, unless
from .feeder_groups import ScopedIndex
from .variants import Equipment

_MOST_CLIMBING = 2000  # terms of one kind; devices that may fail double them

# How long a fault lasts depends on the device that clears it, so faults are counted in three ways.
_COUNTS = _FAULTS, _IF_REPAIRED, _IF_RECLOSED = "faults", "if repaired", "if reclosed"
# Since the last breaker or recloser, a fault has met no fuse, or only fuses that failed.
_PASTS = _NO_FUSE, _FUSES_FAILED = "no fuse", "fuses failed"
# Pending: the faults that have met a fuse, counted as if reclosed, and the loss if the fuses blow.
_IF_SAVED, _IF_BLOWN = ("pending", "if saved"), ("pending", "if blown")

_Climbing = dict[tuple[str, str], LossTerms]


class _Protection(NamedTuple):
    kind: str = ""
    success: float = 0
    saves_fuses: bool = False
    switching_h: float = math.inf


def temporary_losses(
    group: GroupTree, index: ScopedIndex, weight: Floats, limit_h: float
) -> LossTerms:
    """What a group's temporary faults add to an index, whose `weight` is given by node."""
    if not any(row.temporary_rate for feed in group.feed for row in feed.rows.values()):
        return {}

    def counted(hours: float) -> float:
        return (hours > limit_h) * (1 if index.name == "SAIFI" else hours)

    # With no limit on what is momentary, a reclosing counts only as energy.
    reclosing_counts = limit_h >= 0 or index.name in ("ENS", "AENS")
    own_faults = {
        _FAULTS: lambda row: row.temporary_rate,
        _IF_REPAIRED: lambda row: row.temporary_rate * counted(row.repair_h),
        _IF_RECLOSED: lambda row: row.temporary_rate * counted(row.temporary_h) * reclosing_counts,
    }
    total: LossTerms = {}
    behind = weight.tolist()
    climbing: dict[int, _Climbing] = defaultdict(lambda: defaultdict(dict))
    for node in reversed(range(len(behind))):
        arriving, feed, above = climbing[node], group.feed[node], group.parent[node]
        for count, value in own_faults.items():
            add(arriving[_NO_FUSE, count], feed.loss(value))
        devices = list(dict.fromkeys(map(_protection, feed.rows.values())))
        for device in devices if above >= 0 else [_Protection("breaker", 1)]:  # or the source trips
            # What the device clears adds `count` × `cost` to the index.
            if device.kind == "recloser":
                count, cost = _IF_RECLOSED, behind[node]
            elif math.isfinite(device.switching_h):
                count, cost = _FAULTS, behind[node] * counted(device.switching_h)
            else:
                count, cost = _IF_REPAIRED, behind[node]

            loss: LossTerms = {}
            passing = arriving
            if device.kind == "fuse":
                passing = _at_fuse(arriving, device, count, cost)
            elif device.kind:
                loss, passing = _at_breaker(arriving, device, count, cost)
            if len(devices) > 1:
                is_there = unless(feed.where(partial(_has_another, device)))
                loss = product(loss, is_there)
                passing = {key: product(_largest(some), is_there) for key, some in passing.items()}
            add(total, loss)
            for key, some in passing.items():
                add(climbing[above][key], some)
        if above >= 0:
            behind[above] += behind[node]
        del climbing[node]
    return total


def _protection(row: Equipment) -> _Protection:
    if not row.protection:
        return _Protection()
    return _Protection(row.protection, row.protection_success, row.fuse_saving, row.switching_h)


def _has_another(device: _Protection, row: Equipment) -> bool:
    return _protection(row) != device


def _at_fuse(arriving: _Climbing, fuse: _Protection, count: str, cost: float) -> _Climbing:
    """What climbs on from a fuse. No loss is certain yet."""
    passing: _Climbing = defaultdict(dict)
    add(passing[_IF_SAVED], arriving[_IF_SAVED])
    add(passing[_IF_SAVED], arriving[_NO_FUSE, _IF_RECLOSED])
    add(passing[_IF_BLOWN], arriving[_IF_BLOWN])
    for past in _PASTS:
        add(passing[_IF_BLOWN], arriving[past, count], fuse.success * cost)
        for each in _COUNTS:
            add(passing[_FUSES_FAILED, each], arriving[past, each], 1 - fuse.success)
    return passing


def _at_breaker(
    arriving: _Climbing, breaker: _Protection, count: str, cost: float
) -> tuple[LossTerms, _Climbing]:
    """The loss at a breaker or a recloser, which settles what is pending, and what climbs on."""
    works = breaker.success
    loss = add({}, arriving[_NO_FUSE, count], works * cost)
    if breaker.saves_fuses:  # it has its turn before the fuses
        add(loss, arriving[_IF_SAVED], works * cost)
        add(loss, arriving[_IF_BLOWN], 1 - works)
    else:  # or after them
        add(loss, arriving[_IF_BLOWN])
        add(loss, arriving[_FUSES_FAILED, count], works * cost)

    passing: _Climbing = defaultdict(dict)
    for past in _PASTS:
        for each in _COUNTS:
            add(passing[_NO_FUSE, each], arriving[past, each], 1 - works)
    return loss, passing


def _largest(loss: LossTerms) -> LossTerms:
    return dict(nlargest(_MOST_CLIMBING, loss.items(), key=lambda term: term[1]))
