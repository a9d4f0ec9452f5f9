"""Temporary faults: they go out by themselves once the line is dead.

Nothing has to be isolated or repaired, so all depends on which device opens. A recloser closes
again by itself, and those behind it have a momentary interruption. A fuse or a breaker stays open
until a crew comes. With *fuse saving*, a recloser opens before the fuses behind it can blow.

A case by hand::

    G ──recloser── trunk ── A ──fuse── spur ── B

A has 75 customers and B has 25. A repair takes 4 h, and a new fuse 1.5 h.

============================= ====== ======= ===== ===== =======
Fault                         A year Out     SAIFI SAIDI MAIFI_E
============================= ====== ======= ===== ===== =======
trunk, permanent              0.2    A and B 0.2   0.8
trunk, temporary              0.8    A and B             0.8
spur, permanent               0.1    B       0.025 0.1
spur, temporary: fuse blows   0.4    B       0.1   0.15
spur, temporary: fuse saved   0.4    A and B             0.4
spur, permanent: blink before 0.1    A                   0.075
all, with fuse blowing                       0.325 1.05  0.8
all, with fuse saving                        0.225 0.9   1.275
============================= ====== ======= ===== ===== =======

Protection may fail, so a fault meets a chain of *attempts* to clear it, each with a chance of
success and a backup. Every device has one attempt. Every fuse has a second place in the arrays, for
the attempt that a fuse-saving recloser makes on its behalf.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask

from ..tree_sums import sum_above, sum_below
from .arrays import NetworkArrays
from .coefficients import TemporaryCoefficients

NEGLIGIBLE = 1e-6  # a chance that so many devices fail in a row is not followed further


class TemporaryFaults:
    """Arrays by component (`rate`, `reclosing_h`, `first`), and by attempt (the others)."""

    def __init__(self, arrays: NetworkArrays, momentary_h: float) -> None:
        tree, protection = arrays.tree, arrays.protection
        self._loads, self.momentary_h = arrays.loads, momentary_h
        zone = tree.nearest(protection != "")
        node, device_of = np.unique(zone, return_inverse=True)  # a source stands for a device too
        row, is_source, count = tree.feed[node], tree.feed[node] < 0, len(node)
        is_fuse, recloses = (~is_source & (protection[row] == p) for p in ("fuse", "recloser"))
        success = np.where(is_source, 1, arrays.protection_success[row])

        above = device_of[tree.parent[node]]
        saver = arrays.fuse_savers()[node]
        is_saved = saver >= 0
        main = np.where(is_saved, device_of[saver], np.arange(count))
        first = np.arange(count) + count * is_saved
        # Behind a recloser that has failed, the fuses try in turn, and then what is above it.
        if_saved = np.where(is_fuse[above], above, first[above[main]])
        self._backup = np.append(np.where(is_saved, if_saved, first[above]), np.arange(count))
        device = np.append(np.arange(count), main)
        self.node, self._success, self.recloses = node[device], success[device], recloses[device]

        switching_h = np.where(is_source, np.nan, arrays.switching_h[row])[device]
        self.waits = ~self.recloses & ~np.isfinite(switching_h)  # for the faulted row's repair_h
        self.reset_h = np.where(self.recloses | self.waits, 0, switching_h)
        self._counts = ~self.recloses & ~self.waits & (self.reset_h > momentary_h)

        own = tree.by_component(device_of)
        self.first = first[own]
        self.rate = np.where(own >= 0, arrays.temporary_rate, 0)
        self.reclosing_h = arrays.temporary_h
        # Where there is no limit, a reclosing is momentary however long it takes.
        self._slow_reclosing = (self.reclosing_h > momentary_h) & (momentary_h >= 0)

    def behind(self, amounts: Floats) -> Floats:
        """What each attempt interrupts: (load points, amounts) -> (attempts, amounts)."""
        return np.column_stack([self._loads.behind(amount)[self.node] for amount in amounts.T])

    def a_year(self, by_attempt: Floats) -> Floats:
        """For each component, the yearly sum of a value of the attempts that clear its faults."""
        expected = sum_above(self._backup, 1 - self._success, self._success * by_attempt)
        return self.rate * expected[self.first]

    def coefficients(self, amounts: Floats) -> TemporaryCoefficients:
        """What the faults take out in a year, of (load points, amounts) with customers first."""
        customers, *loads = self.behind(amounts).T
        reclosed, slow = self.a_year(customers * self.recloses), self._slow_reclosing
        reset_at_once = ~self.recloses & ~self.waits & ~self._counts
        reset_hours = self.a_year(customers * self.reset_h * self._counts)
        hours = [reset_hours + reclosed * slow * self.reclosing_h]
        for kw in loads:
            reclosing = self.reclosing_h * self.a_year(kw * self.recloses)
            hours.append(self.a_year(kw * self.reset_h) + reclosing)
        return TemporaryCoefficients(
            momentary=reclosed * ~slow + self.a_year(customers * reset_at_once),
            fixed_outages=reclosed * slow + self.a_year(customers * self._counts),
            fixed_hours=np.column_stack(hours),
            waiting=np.column_stack([self.a_year(x * self.waits) for x in (customers, *loads)]),
            momentary_h=self.momentary_h,
        )

    def load_points(self, repair_h: Floats) -> Floats:
        """By load point, four rows a year: sustained interruptions, their hours, the hours of all
        interruptions, and momentary events."""
        lasts, slow = repair_h > self.momentary_h, self._slow_reclosing
        reset = self._cleared(1.0) * (~self.recloses & ~self.waits)

        def others(if_waiting: ArrayLike, if_reclosed: ArrayLike) -> Floats:
            return (
                self._cleared(if_waiting) * self.waits + self._cleared(if_reclosed) * self.recloses
            )

        by_attempt = (
            reset * self._counts + others(lasts, slow),
            reset * self._counts * self.reset_h + others(lasts * repair_h, slow * self.reclosing_h),
            reset * self.reset_h + others(repair_h, self.reclosing_h),
            reset * ~self._counts + others(~lasts, ~slow),
        )
        at_nodes = (np.bincount(self.node, x, self._loads.tree_size) for x in by_attempt)
        return np.array([self._loads.above(values.astype(float)) for values in at_nodes])

    def _cleared(self, weight: ArrayLike) -> Floats:
        """For each attempt, the sum of the components' weights over the faults that it clears."""
        begun = np.bincount(self.first, self.rate * np.asarray(weight), len(self.node))
        return self._success * sum_below(self._backup, 1 - self._success, begun.astype(float))

    def hours(self, component: Ints, attempt: Ints, repair_h: Floats) -> Floats:
        """The mean length of the interruptions, for faults and the attempts that clear them."""
        fixed = np.where(self.recloses[attempt], self.reclosing_h[component], self.reset_h[attempt])
        return np.where(self.waits[attempt], repair_h[component], fixed)

    def is_sustained(self, component: Ints, attempt: Ints, repair_h: Floats) -> Mask:
        """Whether those interruptions count in SAIFI, and not in MAIFI_E."""
        lasts = self.hours(component, attempt, repair_h) > self.momentary_h
        return np.where(self.recloses[attempt], self._slow_reclosing[component], lasts)

    def clearings(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Components, an attempt, and how many of their faults it clears in a year."""
        k = np.flatnonzero(self.rate)
        attempt, reached = self.first[k], np.ones(len(k))
        while k.size:
            yield k, attempt, self.rate[k] * reached * self._success[attempt]
            reached = reached * (1 - self._success[attempt])
            on = reached > NEGLIGIBLE
            k, attempt, reached = k[on], self._backup[attempt[on]], reached[on]

    def draw(self, component: Ints, rng: np.random.Generator) -> Ints:
        """The attempt that clears a fault on each of some components."""
        attempt, running = self.first[component], np.arange(len(component))
        while running.size:
            running = running[rng.random(len(running)) >= self._success[attempt[running]]]
            attempt[running] = self._backup[attempt[running]]
        return attempt
