"""Single faults, for the simulation: which devices fail to trip, and who is back on when."""

from collections.abc import Iterator

import numpy as np

from .._base import Floats, Ints
from .effects import FaultEffects


class Faults:
    """A fault is its `component`, how many devices `failed` to trip, and whether `ties_work`."""

    def __init__(self, effects: FaultEffects, repair_h: Floats) -> None:
        self.effects, self._stages, self._repair_h = effects, effects.stages, repair_h
        self._first_term = np.searchsorted(self._stages.component, np.arange(len(repair_h)))
        self._amounts = self.in_blackouts(effects.amounts)
        closed = np.flatnonzero(effects.component_area >= 0)
        self._usual = np.zeros((5, len(repair_h)))  # when every device and tie works
        self._usual[:, closed] = self._losses(closed, np.zeros_like(closed), np.ones_like(closed))

    def in_blackouts(self, amounts: Floats) -> Floats:
        """(load points, amounts) -> (ties fail or work, blackouts, amounts)."""
        return np.stack([self.effects.blackout_amounts(amounts, q) for q in (0, 1)])

    def draw(self, component: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """`failed` and `ties_work` for a fault on each of some components."""
        stages, transfer = self._stages, self.effects.transfer_probability
        failed = np.zeros(len(component), np.intp)
        if transfer == 1 and stages.holds.min(initial=1) == 1:
            return failed, np.ones_like(failed)
        ties_work = (rng.random(len(component)) < transfer).astype(np.intp)
        running = np.arange(len(component))
        blackout = stages.blackout[self._first_term[component]]
        while running.size:
            fails = rng.random(len(running)) >= stages.holds[blackout]
            running, blackout = running[fails], stages.backup[blackout[fails]]
            failed[running] += 1
        return failed, ties_work

    def losses(self, component: Ints, failed: Ints, ties_work: Ints) -> Floats:
        """Five rows: customers; customer hours and kWh until switching; and until mean repair."""
        losses = self._usual.take(component, axis=1)
        odd = np.flatnonzero((failed > 0) | (ties_work == 0))
        losses[:, odd] = self._losses(component[odd], failed[odd], ties_work[odd])
        return losses

    def tripped(self, component: Ints, failed: Ints) -> Ints:
        """The blackout with which each fault begins."""
        return self._blackout(self._first_term[component], failed)

    def steps(
        self, component: Ints, failed: Ints, ties_work: Ints, amounts: Floats
    ) -> Iterator[tuple[Ints, Floats, Floats, bool]]:
        """Steps of restoration: which faults, the amounts back on, after what hours, and whether
        by repair rather than switching. `amounts` comes from `in_blackouts`."""
        stages = self._stages
        fault, term = np.arange(len(component)), self._first_term[component]
        before = amounts[ties_work, self._blackout(term, failed)]
        while True:
            repair_h = self._repair_h[component[fault]]
            waits = repair_h <= stages.stop_h[term]
            yield fault[waits], before[waits], repair_h[waits], True
            if waits.all():
                return
            fault, term, before = fault[~waits], term[~waits] + 1, before[~waits]
            after = amounts[ties_work[fault], self._blackout(term, failed[fault])]
            yield fault, before - after, stages.start_h[term], False
            before = after

    def _blackout(self, term: Ints, failed: Ints) -> Ints:
        blackout = self._stages.blackout[term]
        for passed in range(failed.max(initial=0)):
            blackout = np.where(failed > passed, self._stages.backup[blackout], blackout)
        return blackout

    def _losses(self, component: Ints, failed: Ints, ties_work: Ints) -> Floats:
        losses = np.zeros((5, len(component)))
        count, switched, repaired = losses[0], losses[1:3], losses[3:]
        for fault, back, hours, waited in self.steps(component, failed, ties_work, self._amounts):
            customers = np.where(hours > self.effects.momentary_h, back[:, 0], 0)
            customer_hours, kwh = repaired if waited else switched
            count[fault] += customers
            customer_hours[fault] += customers * hours
            kwh[fault] += back[:, 1] * hours
        return losses
