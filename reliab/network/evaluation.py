"""The expected indices of a network: by system, feeder, zone, load point and component."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab.errors import check_choice, check_number
from reliab.methods.indices import system_indices
from reliab.tables import Source

from .effects import FaultEffects
from .model import Network


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation(Result):
    """Expected values for a year. Times are in hours and energy in kWh.

    Attributes
    ----------
    system : Series
        SAIFI, SAIDI, CAIDI, ASAI, ASUI, ENS, AENS, and all customers' outages (TCO) and hours
        (TCOH). An index that needs customers or loads is NaN without them. If the network has
        momentary events, this and the other tables also have MAIFI_E: a customer's in a year.
    feeders : DataFrame
        The same for the load points of each feeder.
    load_points : DataFrame
        `failure_rate` (λ), `unavailability_h` (U), `outage_h` (U / λ) and `feeder`.
    components : DataFrame
        The part of the system's SAIFI, SAIDI and ENS that each component's faults cause.
    zones : DataFrame
        The same by protection zone, the worst first. A zone holds the components whose faults one
        device clears, and is named for the component that has the device. Also its `protection`,
        `feeder`, the `customers` behind it, and its `components`, `length_km` and `failure_rate`.
        What no device protects is in a zone such as "source G".
    network : Network
        What was evaluated.
    """

    system: pd.Series
    feeders: pd.DataFrame
    load_points: pd.DataFrame
    components: pd.DataFrame
    zones: pd.DataFrame
    network: Network
    _effects: FaultEffects

    def measures(self, index: str = "SAIDI") -> pd.Series:
        """What a few common measures would each save alone, the most first. Costs play no part.

        Parameters
        ----------
        index : "SAIDI" or "ENS"

        Returns
        -------
        Series
            The saving a year, in hours or kWh, by the measure's description.

        Examples
        --------
        >>> import reliab
        >>> reliab.evaluate(reliab.rbts()).measures().index[0]
        'halve the faults in zone S3'
        """
        from .measures import try_measures

        check_choice("index", index, ("SAIDI", "ENS"))
        zone = worst_first(self.zones, index).index[0]
        savings = try_measures(self._effects, self.components[index].to_numpy(), index, zone)
        table = pd.DataFrame({"saving": savings}).rename_axis("measure")
        return worst_first(table[table["saving"] > 1e-6 * self.system[index]], "saving")["saving"]

    def tie_limits(self, extra_kw: float = 1000) -> pd.DataFrame:
        """Which ties limit restoration, and what more capacity on each of them alone would save.

        Parameters
        ----------
        extra_kw : float
            The capacity that is added to a tie. The default is one MW.

        Returns
        -------
        DataFrame
            A row for each tie that has a `capacity_kw`, the largest saving first. `SAIDI_saved`
            (h a year) and `ENS_saved` (kWh a year) are with `extra_kw` more, and `ENS_at_stake` is
            the saving with no limit at all. The tie `limits` restoration if either saves energy.
            Ties choose their sections by kW, so `SAIDI_saved` can be negative.

        Examples
        --------
        >>> import reliab
        >>> bus2 = reliab.rbts(2, "D")
        >>> bus2.components.loc["BS1", "capacity_kw"] = 2000
        >>> reliab.evaluate(bus2).tie_limits()["limits"].to_dict()
        {'BS1': True}
        """
        from .measures import try_capacities

        check_number("extra_kw", extra_kw)
        table = try_capacities(self._effects, extra_kw)
        return worst_first(worst_first(table, "ENS_at_stake"), "ENS_saved")


def evaluate(
    network: Network,
    transfer_probability: float = 1.0,
    *,
    damage_functions: Source | None = None,
    momentary_min: float | None = 5,
) -> Evaluation:
    """The reliability indices of a network, exact for its model of protection and switching.

    The method is a failure mode and effect analysis (FMEA), which takes one fault at a time. Load
    point i has λ_i = Σ λ_k and U_i = Σ λ_k r_ik, over the components k whose faults reach it.
    r_ik is the repair time, or the switching time if that brings it back sooner. Ties take over
    as much as their `capacity_kw` allows. A temporary fault adds a momentary event if a recloser
    clears it, and otherwise a sustained interruption. `docs/model.md` has the rules.

    Parameters
    ----------
    network : Network
    transfer_probability : float, 0 to 1
        The chance that the ties can take the load. It weighs the result with all against none.
    damage_functions : path or DataFrame, optional
        The cost of an outage per kW of peak load, by sector and duration. With it, `system`,
        `components` and `zones` also hold the expected interruption cost a year, ECOST.
    momentary_min : float or None
        An interruption of up to this many minutes is momentary, as in IEEE 1366. It counts in
        MAIFI_E, ENS and ECOST, and not in SAIFI or SAIDI. With None every interruption counts in
        SAIFI and SAIDI, but for a recloser's blinks.

    Returns
    -------
    Evaluation

    References
    ----------
    R. N. Allan, R. Billinton, I. Sjarief, L. Goel and K. S. So, "A reliability test system for
    educational purposes: basic distribution system data and results", IEEE Transactions on Power
    Systems 6(2), 813–820, 1991. The analysis reproduces its results.

    IEEE Std 1366, IEEE Guide for Electric Power Distribution Reliability Indices.

    J. Bratvold, Extended-RELRAD, https://github.com/JorgenBratvold/Extended-RELRAD. Its results are
    the reference for ties with a capacity.

    Examples
    --------
    >>> import reliab
    >>> result = reliab.evaluate(reliab.rbts())
    >>> result.system[["SAIFI", "SAIDI"]].round(3).to_dict()
    {'SAIFI': 0.248, 'SAIDI': 3.613}
    >>> result.zones.index[0]
    'S3'
    """
    effects = FaultEffects(network, transfer_probability, momentary_min)
    rate, repair_h = effects.arrays.failure_rate, effects.arrays.repair_h
    system = pd.Series({name: float(x) for name, x in effects.system(rate, repair_h).items()})
    load_points, feeders = _load_points_and_feeders(effects)
    components = _components(effects)
    if damage_functions is not None:
        from .damage import interruption_cost

        components["ECOST"] = interruption_cost(effects, damage_functions)
        system["ECOST"] = components["ECOST"].sum()
    zones = _zones(effects, components)
    return Evaluation(system, feeders, load_points, components, zones, effects.network, effects)


def _load_points_and_feeders(effects: FaultEffects) -> tuple[pd.DataFrame, pd.DataFrame]:
    frequency, hours, all_hours, momentary = effects.by_load_point()
    load_points = {
        "failure_rate": frequency,
        "unavailability_h": hours,
        "outage_h": hours / np.where(frequency > 0, frequency, np.nan),
        "feeder": effects.feeder,
    }
    feeder, names = pd.factorize(effects.feeder)

    def by_feeder(values: np.ndarray) -> np.ndarray:
        return np.bincount(feeder + 1, values)[1:]  # a load at a source has no feeder, or -1

    customers, kw = effects.loads.amounts.T
    served, ens = by_feeder(customers), by_feeder(all_hours * kw) * effects.energy_unit
    tco, tcoh = by_feeder(frequency * customers), by_feeder(hours * customers)
    indices = system_indices(tco, tcoh, ens, served)
    if effects.has_momentary:
        load_points["MAIFI_E"] = momentary
        indices["MAIFI_E"] = by_feeder(momentary * customers) / np.where(served > 0, served, np.nan)
    return pd.DataFrame(load_points), pd.DataFrame(indices, names.rename("feeder"))


def _components(effects: FaultEffects) -> pd.DataFrame:
    tco, tcoh, ens = effects.by_component()
    indices = system_indices(tco, tcoh, ens * effects.energy_unit, effects.customers)
    parts = {name: indices[name] for name in ("SAIFI", "SAIDI", "ENS")}
    if effects.has_momentary:
        events = effects.momentary_events(effects.arrays.failure_rate, effects.arrays.repair_h)
        parts["MAIFI_E"] = events / (effects.customers or np.nan)
    return pd.DataFrame(parts, effects.components)


def _zones(effects: FaultEffects, parts: pd.DataFrame) -> pd.DataFrame:
    tree, table = effects.tree, effects.network.components
    members = table.filter(["length_km", "failure_rate"]).assign(**parts)
    members.insert(0, "components", 1)
    zones = (
        members.groupby(tree.by_component(effects.node_zone))
        .sum(min_count=1)
        .drop(index=-1, errors="ignore")
    )

    first = zones.index.to_numpy(np.intp)
    device = tree.feed[first]
    names = np.where(device >= 0, table.index[device], "source " + tree.names[first].astype(str))
    zones.index = pd.Index(names, name="zone")
    zones.insert(0, "protection", np.where(device >= 0, table["protection"].iloc[device], "none"))
    zones.insert(1, "feeder", effects.named(effects.node_feeder[first], zones.index))
    zones.insert(2, "customers", effects.loads.behind(effects.loads.amounts[:, 0])[first])
    return worst_first(zones, "SAIDI" if effects.customers else "ENS")


def worst_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows by falling value. Those that differ only by rounding keep their order."""
    return table.iloc[np.argsort(-table[column].to_numpy(np.float32), kind="stable")]
