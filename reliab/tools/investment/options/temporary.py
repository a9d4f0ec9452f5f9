"""The harm of temporary faults, in terms of what is built.

Faults climb towards the source until a device clears them. Those that a fuse has met climb on, for
the next breaker or recloser decides whether that fuse blows.
"""

import math
from collections import defaultdict
from heapq import nlargest
from typing import NamedTuple

from reliab._base import Floats

from .conditions import Harm, add, product, unless
from .parts import Measure
from .restoration import Part
from .variants import Row

_MOST_CLIMBING = 2000  # terms of one kind; devices that may fail double them

# What climbs is known by its past and by what it counts.
_FRESH, _PAST_FUSES = "no fuse yet, or none since a breaker or recloser", "fuses have failed"
_COUNTS = "faults", "if repaired", "if reclosed"
_IF_SAVED, _IF_BLOWN = ("met a fuse", "if reclosed"), ("met a fuse", "harm of the blown fuses")

_Climbing = dict[tuple[str, str], Harm]


class _Device(NamedTuple):
    kind: str = ""
    success: float = 0
    saves_fuses: bool = False
    switching_h: float = math.inf


def temporary_harm(part: Part, measure: Measure, weight: Floats, limit_h: float) -> Harm:
    """What a part's temporary faults add to a measure, whose `weight` is given by node."""
    if not any(row.temporary_rate for feed in part.feed for row in feed.rows.values()):
        return {}

    def sustained(hours: float) -> float:
        return (hours > limit_h) * (1 if measure.name == "SAIFI" else hours)

    own = (
        lambda row: row.temporary_rate,
        lambda row: row.temporary_rate * sustained(row.repair_h),
        lambda row: row.temporary_rate * row.temporary_h * (measure.name in ("ENS", "AENS")),
    )
    total: Harm = {}
    behind = weight.tolist()
    climbing: dict[int, _Climbing] = defaultdict(lambda: defaultdict(dict))
    for node in reversed(range(len(behind))):
        here, feed, above = climbing[node], part.feed[node], part.parent[node]
        for count, value in zip(_COUNTS, own, strict=True):
            add(here[_FRESH, count], feed.harm(value))
        devices = list(dict.fromkeys(map(_device, feed.rows.values())))
        for device in devices if above >= 0 else [_Device("breaker", 1)]:  # or the source trips
            if device.kind == "recloser":
                cleared = "if reclosed", behind[node]
            elif math.isfinite(device.switching_h):
                cleared = "faults", behind[node] * sustained(device.switching_h)
            else:
                cleared = "if repaired", behind[node]
            harm, passing = _meet(here, device, *cleared)
            if len(devices) > 1:
                is_there = unless(feed.where(lambda row, d=device: _device(row) != d))  # type: ignore[misc]
                harm = product(harm, is_there)
                passing = {
                    name: product(_largest(some), is_there) for name, some in passing.items()
                }
            add(total, harm)
            for name, some in passing.items():
                add(climbing[above][name], some)
        if above >= 0:
            behind[above] += behind[node]
        del climbing[node]
    return total


def _device(row: Row) -> _Device:
    if not row.protection:
        return _Device()
    hours = row.switching_h if math.isfinite(row.switching_h) else math.inf
    return _Device(row.protection, row.protection_success, bool(row.fuse_saving), hours)


def _meet(here: _Climbing, device: _Device, count: str, factor: float) -> tuple[Harm, _Climbing]:
    """The harm done at a device, and what climbs on. What it clears counts `count` × `factor`."""
    if not device.kind:
        return {}, here
    harm: Harm = {}
    passing: _Climbing = defaultdict(dict)
    works, is_fuse = device.success, device.kind == "fuse"
    if is_fuse:
        add(add(passing[_IF_SAVED], here[_IF_SAVED]), here[_FRESH, "if reclosed"])
        add(passing[_IF_BLOWN], here[_IF_BLOWN])
    elif device.saves_fuses:
        add(add(harm, here[_IF_SAVED], works * factor), here[_IF_BLOWN], 1 - works)
    else:
        add(harm, here[_IF_BLOWN])

    for past in _FRESH, _PAST_FUSES:
        if not (device.saves_fuses and past == _PAST_FUSES):  # else it had its turn before them
            add(passing[_IF_BLOWN] if is_fuse else harm, here[past, count], works * factor)
        for each in _COUNTS:
            add(passing[_PAST_FUSES if is_fuse else _FRESH, each], here[past, each], 1 - works)
    return harm, passing


def _largest(harm: Harm) -> Harm:
    return dict(nlargest(_MOST_CLIMBING, harm.items(), key=lambda term: term[1]))
