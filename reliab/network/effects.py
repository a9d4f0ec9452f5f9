"""`FaultEffects`: the finished failure mode and effect analysis, and what a study may ask of it."""

from dataclasses import fields
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints
from reliab.errors import InputError, check_number, listed
from reliab.methods.indices import HOURS_A_YEAR

from .fmea import Analysis, IndexCoefficients, TemporaryCoefficients
from .fmea.arrays import Loads, NetworkArrays
from .model import Network, parameters
from .reading import checked
from .tree import Tree, grow, supply_tree


def as_arrays(network: Network, tree: Tree | None = None) -> NetworkArrays:
    """A `checked` network in the form that the analysis takes."""
    tree = grow(network) if tree is None else tree
    nodes, is_load = network.nodes, network.is_load_point
    amounts = np.array([nodes["customers"], nodes["average_kw"]], float).T[is_load]
    loads = Loads(tree, nodes.index[is_load], tree.rows[is_load], amounts)
    columns = {field.name: network.column(field.name) for field in fields(NetworkArrays)[2:]}
    return NetworkArrays(tree, loads, **columns)


class FaultEffects(Analysis):
    """A network's failure mode and effect analysis (FMEA), as `fault_effects` returns it.

    `indices`, `one_fault` and `restoration` are public. The package's studies use the other methods
    too, and the attributes below. It never warns. With `check=False` it takes the network as
    valid, which saves time on variants of one that has been checked.

    Attributes
    ----------
    network : Network
        The one given, read anew if its tables were edited into another form.
    components : Index
        The components' names, in the order of every array by component.
    customers : float
        The customers served.
    has_kw : bool
        Whether the load points have `average_kw`, without which energy is unknown.
    momentary_h : float
        The longest interruption that is momentary; −∞ if all count.
    """

    def __init__(
        self,
        network: Network,
        transfer_probability: float = 1.0,
        momentary_min: float | None = 5,
        *,
        check: bool = True,
    ) -> None:
        check_number("transfer_probability", transfer_probability, 0, 1)
        momentary_h = -np.inf
        if momentary_min is not None:
            check_number("momentary_min", momentary_min)
            momentary_h = momentary_min / 60 * (1 + 1e-9)  # with room for rounding
        if check:
            network = checked(network)
            parameters(network)
        self.network, self.components = network, network.components.index
        tree = supply_tree(network) if check else grow(network)
        super().__init__(as_arrays(network, tree), transfer_probability, momentary_h)
        if check:
            self._refuse_more_than_a_year()

        # By node: the component that starts its feeder, and its zone's first node.
        starts_feeder = tree.leaves_source() | network.column("feeder_head")
        self.node_feeder = tree.feed[tree.nearest(starts_feeder)]
        self.node_zone = tree.nearest(self.arrays.protection != "")

    @cached_property
    def feeder(self) -> pd.Series:
        """By load point: the name of its feeder."""
        return self.named(self.node_feeder[self.loads.nodes], self.loads.names).rename("feeder")

    def _refuse_more_than_a_year(self) -> None:
        """Refuse rates and times that leave a load point out for more hours than a year has."""
        arrays = self.arrays
        rate, repair_h = arrays.failure_rate, arrays.repair_h
        if not self.temporary and rate @ repair_h <= HOURS_A_YEAR:  # all faults together take less
            return
        hours = self.by_load_point()[2]
        if hours.max(initial=0) <= HOURS_A_YEAR:
            return
        worst = np.argmax((rate + arrays.temporary_rate) * repair_h * self.can_fail())
        raise InputError(
            f"load point {self.loads.names[hours.argmax()]} would be out for {hours.max():,.0f} h "
            f"a year, and a year has {HOURS_A_YEAR:,}. Down longest is {self.components[worst]} "
            f"(failure_rate {rate[worst]:.4g}, repair_h {repair_h[worst]:.4g}). Check the units: "
            "rates are faults a year, lengths are km, and times are hours"
        )

    def __repr__(self) -> str:
        return f"FaultEffects({len(self.components)} components, {len(self.feeder)} load points)"

    def indices(self, failure_rate: ArrayLike, repair_h: ArrayLike) -> dict[str, Floats]:
        """The system's indices for many sets of parameters. `fault_effects` has an example.

        Parameters
        ----------
        failure_rate, repair_h : array (..., components)
            Faults a year, and hours, in the order of the network's components, ties included.
            The rates are those of permanent faults. Temporary faults keep the network's rates.

        Returns
        -------
        dict of arrays (...)
            By the names of `Evaluation.system`.
        """
        rate, repair = np.asarray(failure_rate, float), np.asarray(repair_h, float)
        for name, values in ("failure_rate", rate), ("repair_h", repair):
            if values.shape[-1:] != (len(self.components),):
                raise InputError(
                    f"{name} has shape {values.shape}; its last axis must hold "
                    f"the {len(self.components)} components, ties included"
                )
        return self.system(rate, repair)

    def one_fault(self, component: str) -> pd.Series:
        """Who is out after one permanent fault, and for how long.

        Parameters
        ----------
        component : str
            The name of what fails.

        Returns
        -------
        Series
            The expected hours out, however few, of each load point that the fault can reach.

        Examples
        --------
        >>> import reliab
        >>> reliab.fault_effects(reliab.rbts()).one_fault("S14").to_dict()
        {'LP8': 1.0, 'LP9': 5.0}
        """
        only = (np.arange(len(self.components)) == self._number(component)).astype(float)
        chance, hours = self.permanent.load_points(only, self.arrays.repair_h)
        return pd.Series(hours, self.loads.names, name="outage_h")[chance > 0]

    def restoration(self, component: str) -> pd.DataFrame:
        """How each load point gets its supply back after one permanent fault, if all devices work.

        Parameters
        ----------
        component : str
            The name of what fails.

        Returns
        -------
        DataFrame
            A row for each load point that is interrupted: its `section`, named for the component
            whose switch starts it; its `customers` and `average_kw`; `restored_by`, which is
            "switching", the name of a tie, or "repair"; and its `outage_h`.

        Examples
        --------
        >>> import reliab
        >>> table = reliab.fault_effects(reliab.rbts()).restoration("S12")
        >>> table["restored_by"].to_dict()
        {'LP8': 'repair', 'LP9': 'BS1'}
        """
        from .restoration import restoration_table

        return restoration_table(self, self.components, self._number(component))

    def _number(self, component: str) -> int:
        if component not in self.components:
            raise InputError(f"no component {component!r}; there are {listed(self.components)}")
        return self.components.get_loc(component)

    def component_table(self) -> pd.DataFrame:
        """By component: its `feeder`, and the `zone` whose device opens for it; NaN for none."""
        by_node = {"feeder": self.node_feeder, "zone": self.tree.feed[self.node_zone]}
        numbers = {name: self.tree.by_component(values) for name, values in by_node.items()}
        return pd.DataFrame({name: self.named(k, self.components) for name, k in numbers.items()})

    def load_point_table(self) -> pd.DataFrame:
        """By load point: its `feeder`, `customers` and `average_kw`, with 0 for a blank."""
        table = pd.DataFrame(self.loads.amounts, self.loads.names, ["customers", "average_kw"])
        return table.assign(feeder=self.feeder)

    def per_fault(self, repair_h: Floats) -> pd.DataFrame:
        """The `customers`, `customer_hours` and `kwh` that one permanent fault costs on average."""
        losses = self._system.a_fault(repair_h)
        return pd.DataFrame(losses, self.components, ["customers", "customer_hours", "kwh"])

    def coefficients(self) -> IndexCoefficients:
        """The yearly totals of permanent faults as functions of λ and r, for customers and kW."""
        return self._system

    def temporary_coefficients(self) -> TemporaryCoefficients | None:
        """The same for the temporary faults, if the network has any."""
        return self._temporary_system

    def named(self, components: Ints, index: pd.Index) -> pd.Series:
        """The names of components given by number, with NaN for -1."""
        return pd.Series(self.components[components], index).where(components >= 0)


def fault_effects(
    network: Network, transfer_probability: float = 1.0, *, momentary_min: float | None = 5
) -> FaultEffects:
    """Analyse a network's faults once, so that `indices` can evaluate many (λ, r) at a time.

    This is a failure mode and effect analysis (FMEA): for a fault on each component in turn, it
    finds which load points are interrupted, and when switching can bring each of them back.

    Parameters
    ----------
    network : Network
    transfer_probability : float, 0 to 1
        The chance that the ties can take the load.
    momentary_min : float or None
        As for `evaluate`.

    Returns
    -------
    FaultEffects

    References
    ----------
    R. N. Allan, R. Billinton, I. Sjarief, L. Goel and K. S. So, "A reliability test system for
    educational purposes: basic distribution system data and results", IEEE Transactions on Power
    Systems 6(2), 813–820, 1991. The analysis reproduces its results.

    Examples
    --------
    >>> import reliab
    >>> bus2 = reliab.rbts()
    >>> rate, repair = bus2.components["failure_rate"], bus2.components["repair_h"]
    >>> reliab.fault_effects(bus2).indices([rate, 2 * rate], repair)["SAIDI"].round(2)
    array([3.61, 7.23])
    """
    return FaultEffects(network, transfer_probability, momentary_min)
