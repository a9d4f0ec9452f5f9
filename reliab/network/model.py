"""The network: two checked tables."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats
from reliab.errors import InputError, listed
from reliab.tables import Source

from .schema import NetworkTables


@dataclass(frozen=True, repr=False, eq=False)
class Network(NetworkTables):
    """A radial network, as `read_network` and `rbts` return it. Its tables may be edited.

    Attributes
    ----------
    components : DataFrame
        By component, with `failure_rate` (a year) and `repair_h` (h) filled in for every row.
        `switching_h` is infinite where a file says never. `capacity_kw`, `temporary_rate`,
        `temporary_h` and `fuse_saving` are there only if they were given.
    nodes : DataFrame
        By node: the sources, the load points, and any junctions that have coordinates.
    """

    def with_parameters(
        self, failure_rate: ArrayLike | None = None, repair_h: ArrayLike | None = None
    ) -> "Network":
        """A copy with other failure rates or repair times.

        Parameters
        ----------
        failure_rate, repair_h : number or array, optional
            Faults a year, and hours: one for all, or one for each row of `components`.

        Returns
        -------
        Network

        Examples
        --------
        >>> import reliab
        >>> quick = reliab.rbts().with_parameters(repair_h=2)
        >>> print(f"{reliab.evaluate(quick).system['SAIDI']:.2f}")
        0.36
        """
        given = {"failure_rate": failure_rate, "repair_h": repair_h}
        changes = {name: values for name, values in given.items() if values is not None}
        changed = replace(
            self, components=self.components.assign(**changes), nodes=self.nodes.copy()
        )
        parameters(changed)
        return changed

    def with_changes(self, changes: Source | None, nodes: Source | None = None) -> "Network":
        """A variant of the network, checked like one that was read. This one is not altered.

        Parameters
        ----------
        changes : path or DataFrame
            A column `component`, and any other columns of `components`. A blank cell changes
            nothing, `-40%` is 0.6 times the network's value, `none` removes a device, and a new
            name adds a component. A new `length_km` alone scales the rates. Or a folder with
            `components.csv`, `nodes.csv` or both. `docs/inputs.md` has the details.
        nodes : path or DataFrame, optional
            The same for `nodes`, with a column `node`.

        Returns
        -------
        Network

        Examples
        --------
        >>> import pandas as pd, reliab
        >>> changes = pd.DataFrame({"component": ["S4"], "protection": ["recloser"]})
        >>> reliab.rbts().with_changes(changes).components.loc["S4", "protection"]
        'recloser'
        """
        from .changes import changed

        return changed(self, changes, nodes)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `components.csv` and `nodes.csv`, for `read_network` to read back.

        A different file that is already there is kept as `components.csv.bak`, or `.bak2` and so
        on, with a warning. Only what the running program saved itself is simply replaced. If the
        writing fails, as on a full disk, both old files stay as they were.

        Parameters
        ----------
        folder : path
            Made if it is not there. Its other files are left alone.
        overwrite : bool
            Replace the two files without keeping a copy.

        Examples
        --------
        >>> import reliab
        >>> reliab.rbts().save("bus2")
        >>> len(reliab.read_network("bus2").components)
        58
        """
        from .saving import save

        save(self, Path(folder).expanduser().resolve(), overwrite)


def parameters(network: Network) -> tuple[Floats, Floats]:
    """λ (a year) and r (h) of every component, checked because the table may have been edited."""
    values = np.array([network.components["failure_rate"], network.components["repair_h"]], float)
    wrong = ~(np.isfinite(values) & (values >= 0)).all(axis=0)
    if wrong.any():
        names = listed(network.components.index[wrong])
        raise InputError(f"failure_rate or repair_h is missing, negative or not finite for {names}")
    return values[0], values[1]
