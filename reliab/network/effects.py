"""From the stages of each fault to reliability indices, for whole populations of (λ, r)."""

from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .._base import Floats, Ints
from ..tables import InputError, check_number, listed
from .model import Network
from .stages import analyse
from .tree import supply_tree

HOURS_A_YEAR = 8760


def system_indices(tco: Any, tcoh: Any, ens: Any, customers: Any) -> dict[str, Any]:
    """The indices from a year's customer outages, their hours, and energy not supplied (kWh).

    Paper 3's Eq. 3 to 6 and paper 2's Eq. 10 and 12. A ratio with nothing below the line is NaN.
    """
    customers = np.where(customers > 0, customers, np.nan)
    saidi = tcoh / customers
    return {
        "SAIFI": tco / customers,
        "SAIDI": saidi,
        "CAIDI": tcoh / np.where(tco > 0, tco, np.nan),
        "ASAI": 1 - saidi / HOURS_A_YEAR,
        "ASUI": saidi / HOURS_A_YEAR,
        "ENS": ens,
        "AENS": ens / customers,
        "TCO": tco,
        "TCOH": tcoh,
    }


class _Chain:
    """Sums along links that point to earlier items, in linear time: a sparse triangular solve."""

    def __init__(self, earlier: Ints, weight: Floats) -> None:
        n, linked = len(earlier), np.flatnonzero(weight)
        links = scipy.sparse.csc_array((weight[linked], (linked, earlier[linked])), (n, n))
        self._matrix = scipy.sparse.eye_array(n, format="csc") - links if linked.size else None

    def down(self, values: Floats) -> Floats:
        """Add to each item what its earlier items hold."""
        if self._matrix is None:
            return values
        return scipy.sparse.linalg.spsolve_triangular(self._matrix, values, unit_diagonal=True)

    def up(self, values: Floats) -> Floats:
        """Add to each item what the items that lead to it hold."""
        if self._matrix is None:
            return values
        return scipy.sparse.linalg.spsolve_triangular(
            self._matrix.T, values, lower=False, unit_diagonal=True
        )


class Exposure:
    """What each component's fault takes out, for some amounts (columns) such as customers and kW.

    `interrupted` is by component. `restored` is by term, and comes back at min(r, `stop_h`).
    """

    def __init__(
        self, interrupted: Floats, component: Ints, stop_h: Floats, restored: Floats
    ) -> None:
        self.interrupted, self.component = interrupted, component
        self.stop_h, self.restored = stop_h, restored
        waits = np.isinf(stop_h)
        self._by_repair = np.zeros_like(interrupted)
        self._by_repair[component[waits]] = restored[waits]
        self._switched = component[~waits], stop_h[~waits], restored[~waits]

    def hours(self, failure_rate: Floats, repair_h: Floats) -> Floats:
        """Σ amount × hours out, a year: arrays (..., components) -> (..., amounts)."""
        total = (failure_rate * repair_h) @ self._by_repair
        k, switching_h, restored = self._switched
        if k.size:
            total += (failure_rate[..., k] * np.minimum(repair_h[..., k], switching_h)) @ restored
        return total

    def hours_a_fault(self, repair_h: Floats) -> Floats:
        """Σ amount × hours out for one fault on each component: (components, amounts)."""
        total = np.zeros_like(self.interrupted)
        hours = np.minimum(repair_h[self.component], self.stop_h)
        np.add.at(total, self.component, hours[:, None] * self.restored)
        return total


class FaultEffects:
    """A network's topology, analysed once. `indices` is public; the rest serves the package."""

    def __init__(self, network: Network, transfer_probability: float = 1.0) -> None:
        check_number("transfer_probability", transfer_probability, 0, 1)
        tree = supply_tree(network)
        self.stages = stages = analyse(network, tree)
        self.transfer_probability = transfer_probability
        self.components = network.components.index
        self._repair_h = network.components["repair_h"].to_numpy(float, copy=True)
        self.is_first = np.diff(stages.component, prepend=-1) > 0

        loads = network.load_points
        self._nodes = tree.nodes.get_indexer(loads.index)
        head = tree.feed[tree.feeder_heads()[self._nodes]]
        self.feeder = pd.Series(self.components[head], loads.index, name="feeder").where(head >= 0)
        self.load_area = stages.area[self._nodes]
        self.component_area = np.full(len(self.components), -1)
        self.component_area[tree.feed[tree.feed >= 0]] = stages.area[tree.feed >= 0]

        self._tree = _Chain(tree.parent, (tree.feed >= 0).astype(float))
        self._backups = _Chain(stages.backup, 1 - stages.holds)
        self._fed = scipy.sparse.csr_array(
            (np.ones(len(stages.fed_node)), (stages.fed_blackout, stages.fed_node)),
            (len(stages.top), len(tree.nodes)),
        )
        self.amounts = np.nan_to_num(loads[["customers", "average_kw"]].to_numpy(float))
        self.customers = self.amounts[:, 0].sum()
        # With no loads given, energy is unknown rather than zero.
        self.energy_unit = 1.0 if loads["average_kw"].notna().any() else np.nan
        self.exposure = self.expose(self.amounts)

    def __repr__(self) -> str:
        return f"FaultEffects({len(self.components)} components, {len(self.feeder)} load points)"

    def indices(self, failure_rate: ArrayLike, repair_h: ArrayLike) -> dict[str, Floats]:
        """System indices by name, for λ (a year) and r (h): arrays (..., components) -> (...)."""
        rate, repair = np.asarray(failure_rate, float), np.asarray(repair_h, float)
        for name, values in ("failure_rate", rate), ("repair_h", repair):
            if values.shape[-1:] != (len(self.components),):
                raise InputError(
                    f"{name} has shape {values.shape}; its last axis must hold "
                    f"the {len(self.components)} components, ties included"
                )
        hours = self.exposure.hours(rate, repair)
        tco = rate @ self.exposure.interrupted[:, 0] + np.zeros(hours.shape[:-1])
        return system_indices(tco, hours[..., 0], hours[..., 1] * self.energy_unit, self.customers)

    def blackout_amounts(self, amounts: Floats, transfer_probability: float) -> Floats:
        """The amounts in each blackout: (load points, amounts) -> (blackouts, amounts)."""
        at_node = np.zeros((self._fed.shape[1], amounts.shape[1]))
        at_node[self._nodes] = amounts
        behind = self._tree.up(at_node)
        return np.maximum(behind[self.stages.top] - transfer_probability * (self._fed @ behind), 0)

    def expose(self, amounts: Floats) -> Exposure:
        """What each fault takes out of `amounts` (load points, amounts), on average."""
        stages = self.stages
        held = stages.holds[:, None] * self.blackout_amounts(amounts, self.transfer_probability)
        out = self._backups.down(held)[stages.blackout]
        interrupted = np.zeros((len(self.components), amounts.shape[1]))
        interrupted[stages.component[self.is_first]] = out[self.is_first]
        restored = out - np.roll(out, -1, axis=0) * np.isfinite(stages.stop_h)[:, None]
        restored[restored <= 1e-13 * interrupted[stages.component]] = 0  # rounding
        keep = restored.any(axis=1)
        return Exposure(interrupted, stages.component[keep], stages.stop_h[keep], restored[keep])

    def load_points(self, failure_rate: Floats, repair_h: Floats) -> tuple[Floats, Floats]:
        """λ (a year) and U (h a year) of each load point, for one set of parameters."""
        stages = self.stages
        rate = failure_rate[stages.component]
        hours = np.clip(repair_h[stages.component], stages.start_h, stages.stop_h) - stages.start_h
        caused = np.column_stack(
            [
                np.bincount(stages.blackout, rate * x, len(stages.top))
                for x in (self.is_first, hours)
            ]
        ).astype(float)
        held = stages.holds[:, None] * self._backups.up(caused)
        at_node = -self.transfer_probability * (self._fed.T @ held)
        np.add.at(at_node, stages.top, held)
        totals = np.maximum(self._tree.down(at_node)[self._nodes], 0)
        return totals[:, 0], totals[:, 1]

    def one_fault(self, component: str) -> pd.Series:
        """Expected hours out after one fault on a component, for each load point it can reach."""
        only = (self.components == component).astype(float)
        if not only.any():
            raise InputError(f"no component {component!r}; there are {listed(self.components)}")
        chance, hours = self.load_points(only, self._repair_h)
        return pd.Series(hours, self.feeder.index, name="outage_h")[chance > 0]


def fault_effects(network: Network, transfer_probability: float = 1.0) -> FaultEffects:
    """Analyse a network's topology once, so that `indices` can evaluate many (λ, r) at a time."""
    return FaultEffects(network, transfer_probability)
