"""Single faults, for the simulation: which devices fail to trip, and who is back on when."""

from collections.abc import Iterator

import numpy as np

from reliab._base import Floats, Ints, Mask

from .analysis import Analysis
from .temporary import TemporaryFaults


class PermanentDraws:
    """A fault is its `component`, how many devices `failed` to trip, whether `ties_work`, and
    whether a fuse-saving recloser `blinks` first."""

    def __init__(self, effects: Analysis, repair_h: Floats) -> None:
        self.effects, self._fmea, self._repair_h = effects, effects.permanent.fmea, repair_h
        self._first_effect = np.searchsorted(self._fmea.component, np.arange(len(repair_h)))
        self._amounts = self._in_areas(effects.loads.amounts)
        self._saves_fuses = effects.permanent.blink_chance.any()
        self._blinked = effects.permanent.blinked(effects.loads.amounts[:, 0])
        closed = np.flatnonzero(effects.can_fail())
        self._usual = np.zeros((6, len(repair_h)))  # when every device and tie works
        self._usual[:, closed] = self._losses(closed, np.zeros_like(closed), np.ones_like(closed))

    def _in_areas(self, amounts: Floats) -> Floats:
        """(load points, amounts) -> (ties fail or work, areas, amounts)."""
        return np.stack([self.effects.permanent.in_areas(amounts, q) for q in (0, 1)])

    def draw(self, component: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, Mask]:
        """`failed`, `ties_work` and `blinks` for a fault on each of some components."""
        fmea, faults = self._fmea, self.effects.permanent
        failed, ties_work = np.zeros_like(component), np.ones_like(component)
        if faults.transfer_probability < 1 or fmea.success.min(initial=1) < 1:
            ties_work *= rng.random(len(component)) < faults.transfer_probability
            running, area = np.arange(len(component)), fmea.area[self._first_effect[component]]
            while running.size:
                fails = rng.random(len(running)) >= fmea.success[area]
                running, area = running[fails], fmea.backup[area[fails]]
                failed[running] += 1
        if not self._saves_fuses:
            return failed, ties_work, np.zeros(len(component), bool)
        draws = rng.spawn(1)[0].random(len(component))  # so that fuse saving moves no other draw
        return failed, ties_work, draws < faults.blink_chance[self.opened(component, failed)]

    def losses(
        self, component: Ints, stretch: Floats, failed: Ints, ties_work: Ints, blinks: Mask
    ) -> tuple[Floats, ...]:
        """Each fault's customers, their hours, kWh and momentary events, if repairs take
        `stretch` times r."""
        losses = self._usual.take(component, axis=1)
        odd = np.flatnonzero((failed > 0) | (ties_work == 0))
        losses[:, odd] = self._losses(component[odd], failed[odd], ties_work[odd])
        count, momentary, switched_h, switched_kwh, repair_hours, repair_kwh = losses
        if self._saves_fuses:
            momentary += blinks * self._blinked[self.opened(component, failed)]
        hours, kwh = switched_h + stretch * repair_hours, switched_kwh + stretch * repair_kwh
        return count, hours, kwh, momentary

    def opened(self, component: Ints, failed: Ints, *_: np.ndarray) -> Ints:
        """The node behind the device that clears each fault."""
        return self._fmea.first_node[self._area(self._first_effect[component], failed)]

    def restorations(
        self, amounts: Floats, component: Ints, stretch: Floats, *outcome: np.ndarray
    ) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Steps of restoration: which faults, how much of `amounts` is back, and when."""
        failed, ties_work, blinks = outcome
        steps = self._steps(component, failed, ties_work, self._in_areas(amounts))
        for fault, back, hours, waited in steps:
            yield fault, back, hours * stretch[fault] if waited else hours
        if blinks.any():
            fault = np.flatnonzero(blinks)
            blinked = np.column_stack([self.effects.permanent.blinked(x) for x in amounts.T])
            yield fault, blinked[self.opened(component[fault], failed[fault])], np.zeros(len(fault))

    def _steps(
        self, component: Ints, failed: Ints, ties_work: Ints, amounts: Floats
    ) -> Iterator[tuple[Ints, Floats, Floats, bool]]:
        """Steps of restoration: which faults, the amounts back on, after what hours, and whether
        by repair rather than switching. `amounts` comes from `_in_areas`."""
        fmea = self._fmea
        fault, effect = np.arange(len(component)), self._first_effect[component]
        before = amounts[ties_work, self._area(effect, failed)]
        while True:
            repair_h = self._repair_h[component[fault]]
            waits = repair_h <= fmea.stop_h[effect]
            yield fault[waits], before[waits], repair_h[waits], True
            if waits.all():
                return
            fault, effect, before = fault[~waits], effect[~waits] + 1, before[~waits]
            after = amounts[ties_work[fault], self._area(effect, failed[fault])]
            yield fault, before - after, fmea.start_h[effect], False
            before = after

    def _area(self, effect: Ints, failed: Ints) -> Ints:
        area = self._fmea.area[effect]
        for passed in range(failed.max(initial=0)):
            area = np.where(failed > passed, self._fmea.backup[area], area)
        return area

    def _losses(self, component: Ints, failed: Ints, ties_work: Ints) -> Floats:
        """Six rows: customers with a sustained interruption, and with a momentary one; customer
        hours and kWh until switching; and the same until the mean repair."""
        losses = np.zeros((6, len(component)))
        count, momentary, switched, repaired = losses[0], losses[1], losses[2:4], losses[4:]
        for fault, back, hours, waited in self._steps(component, failed, ties_work, self._amounts):
            customers = np.where(hours > self.effects.momentary_h, back[:, 0], 0)
            customer_hours, kwh = repaired if waited else switched
            count[fault] += customers
            momentary[fault] += back[:, 0] - customers
            customer_hours[fault] += customers * hours
            kwh[fault] += back[:, 1] * hours
        return losses


class TemporaryDraws:
    """The same for temporary faults. A fault is its `component`, and the clearing `attempt`."""

    def __init__(self, effects: Analysis, faults: TemporaryFaults, repair_h: Floats) -> None:
        self._faults, self._repair_h = faults, repair_h
        self._amounts = faults.behind(effects.loads.amounts)

    def draw(self, component: Ints, rng: np.random.Generator) -> tuple[Ints]:
        return (self._faults.draw(component, rng),)

    def losses(self, component: Ints, stretch: Floats, attempt: Ints) -> tuple[Floats, ...]:
        """Each fault's customers, customer hours and kWh, and its customers' momentary events."""
        customers, kw = self._amounts[attempt].T
        hours = self._drawn_h(component, stretch, attempt)
        sustained = customers * self._faults.is_sustained(component, attempt, self._repair_h)
        return sustained, sustained * hours, kw * hours, customers - sustained

    def opened(self, component: Ints, attempt: Ints) -> Ints:
        return self._faults.node[attempt]

    def restorations(
        self, amounts: Floats, component: Ints, stretch: Floats, attempt: Ints
    ) -> Iterator[tuple[Ints, Floats, Floats]]:
        back = self._faults.behind(amounts)[attempt]
        yield np.arange(len(component)), back, self._drawn_h(component, stretch, attempt)

    def _drawn_h(self, component: Ints, stretch: Floats, attempt: Ints) -> Floats:
        mean_h = self._faults.hours(component, attempt, self._repair_h)
        return np.where(self._faults.waits[attempt], stretch * mean_h, mean_h)


FailureMode = PermanentDraws | TemporaryDraws
