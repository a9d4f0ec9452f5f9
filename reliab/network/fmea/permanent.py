"""Permanent faults: from the FMEA's table to what they cost the system and each load point."""

import numpy as np

from reliab._base import Floats, Mask

from ..tree_sums import sum_above, sum_below
from .arrays import NetworkArrays
from .coefficients import IndexCoefficients
from .failure_effects import FmeaTable


class PermanentFaults:
    """Sums over the failure effects. Customers who are back within `momentary_h` do not count."""

    def __init__(
        self,
        fmea: FmeaTable,
        arrays: NetworkArrays,
        transfer_probability: float,
        momentary_h: float,
    ) -> None:
        self.fmea, self._loads, self._size = fmea, arrays.loads, len(arrays.failure_rate)
        self.transfer_probability, self.momentary_h = transfer_probability, momentary_h
        self.is_first = np.diff(fmea.component, prepend=-1) > 0  # by effect: of its fault

        # By node behind a fuse: the recloser that tries to save it, and the chance that it opens.
        self.saver = arrays.fuse_savers()
        success = arrays.protection_success[arrays.tree.feed[self.saver]]
        self.blink_chance = np.where(self.saver >= 0, success, 0)

    def in_areas(self, amounts: Floats, transfer_probability: float) -> Floats:
        """The amounts in each interrupted area: (load points, amounts) -> (areas, amounts)."""
        fmea, columns = self.fmea, []
        for amount in amounts.T:
            behind = self._loads.behind(amount)
            moved = fmea.transferred(behind)
            columns.append(np.maximum(behind[fmea.first_node] - transfer_probability * moved, 0))
        return np.column_stack(columns)

    def coefficients(self, amounts: Floats) -> IndexCoefficients:
        """What each fault takes out on average, of (load points, amounts) with customers first."""
        fmea = self.fmea
        is_last = np.isinf(fmea.stop_h)
        interrupted = np.zeros((self._size, amounts.shape[1]))
        restored = np.zeros((len(fmea.component), amounts.shape[1]))
        for column, amount in enumerate(self.in_areas(amounts, self.transfer_probability).T):
            out = self._expected(amount)
            if column == 0:
                reached = self._at_first(out)
            back = out - np.where(is_last, 0, np.roll(out, -1))  # less what the next one has out
            limit_h = self.momentary_h if column == 0 else -np.inf  # energy always counts
            counted = self.counted(limit_h)
            interrupted[fmea.component[counted], column] = out[counted]
            real = np.abs(back) > 1e-13 * interrupted[fmea.component, column]  # not just rounding
            restored[:, column] = np.where(real & (fmea.stop_h > limit_h), back, 0)
        keep = restored.any(axis=1)
        effects = fmea.component[keep], fmea.stop_h[keep], restored[keep]
        switched_at_once = reached - interrupted[:, 0]
        switched_at_once[switched_at_once <= 1e-13 * reached] = 0  # rounding
        if self.blink_chance.any():  # those who only see the recloser's blink
            by_node = self.blink_chance * self.blinked(amounts[:, 0])
            switched_at_once += self._at_first(self._expected(by_node[fmea.first_node]))
        return IndexCoefficients(interrupted, *effects, self.momentary_h, switched_at_once)

    def _at_first(self, by_effect: Floats) -> Floats:
        """By component: the value of its fault's first effect, or 0 if it has none."""
        return np.bincount(self.fmea.component, by_effect * self.is_first, self._size).astype(float)

    def blinked(self, amount: Floats) -> Floats:
        """By node behind a saved fuse: the amount elsewhere behind its recloser. Otherwise 0.

        The recloser cannot know that a fault is permanent, so it opens before the fuse blows.
        """
        behind = self._loads.behind(amount)
        return np.where(self.saver >= 0, np.maximum(behind[self.saver] - behind, 0), 0)

    def blinks(self, failure_rate: Floats) -> Floats:
        """By load point: how many of those blinks it has in a year."""
        fmea, size = self.fmea, self._loads.tree_size
        if not self.blink_chance.any():
            return np.zeros(len(self._loads.nodes))
        cleared = self._held(failure_rate[fmea.component] * self.is_first)
        at_fuse = self.blink_chance * np.bincount(fmea.first_node, cleared, size)
        at_recloser = np.bincount(np.maximum(self.saver, 0), at_fuse, size).astype(float)
        totals = self._loads.above(at_recloser - at_fuse)
        return np.where(totals > 1e-14 * at_fuse.sum(), totals, 0)  # less is left by rounding

    def may_be_momentary(self, failure_rate: Floats, repair_h: Floats) -> bool:
        """Whether some fault is repaired, or has a step of restoration, within `momentary_h`."""
        k = self.fmea.component
        is_short = np.minimum(repair_h[k], self.fmea.stop_h) <= self.momentary_h
        return bool(failure_rate[k[is_short]].any())

    def load_points(
        self, failure_rate: Floats, repair_h: Floats, limit_h: float = -np.inf
    ) -> tuple[Floats, Floats]:
        """λ (a year) and U (h a year) of each load point, from interruptions past `limit_h`."""
        fmea, counted = self.fmea, self.counted(limit_h)
        repair = repair_h[fmea.component]
        rate = failure_rate[fmea.component] * ((repair > limit_h) & (fmea.stop_h > limit_h))
        start_h = np.where(counted, 0, fmea.start_h)  # who counts has been out from the start
        hours = np.clip(repair, start_h, fmea.stop_h) - start_h
        return self._spread(rate * counted), self._spread(rate * hours)

    def counted(self, limit_h: float) -> Mask:
        """The one effect of each fault that is running just after `limit_h`: who is out, counts."""
        return (self.is_first | (self.fmea.start_h <= limit_h)) & (self.fmea.stop_h > limit_h)

    def _expected(self, by_area: Floats) -> Floats:
        """By effect: the value of its area if the device works, and else that of the backups."""
        fmea = self.fmea
        return sum_above(fmea.backup, 1 - fmea.success, fmea.success * by_area)[fmea.area]

    def _held(self, by_effect: Floats) -> Floats:
        """The reverse. By area: the effects' values, times the chance that it confines each."""
        fmea = self.fmea
        caused = np.bincount(fmea.area, by_effect, len(fmea.backup)).astype(float)
        return fmea.success * sum_below(fmea.backup, 1 - fmea.success, caused)

    def _spread(self, by_effect: Floats) -> Floats:
        """For each load point, the sum over the effects whose areas it is in."""
        fmea, size = self.fmea, self._loads.tree_size
        held = self._held(by_effect)
        moved = fmea.transferred_from(held, size)
        at_node = np.bincount(fmea.first_node, held, size) - self.transfer_probability * moved
        totals = self._loads.above(at_node)
        return np.where(totals > 1e-14 * held.sum(), totals, 0)  # less is left by rounding
