"""The network: two checked tables."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base import Floats, Result
from ..tables import InputError, listed, write_csv


@dataclass(frozen=True, repr=False, eq=False)
class Network(Result):
    """A radial network, as `read_network` and `rbts` return it.

    `components` is indexed by component, with `failure_rate` (a year) and `repair_h` resolved.
    `nodes` is indexed by node and holds the sources and load points.
    """

    components: pd.DataFrame
    nodes: pd.DataFrame

    @property
    def load_points(self) -> pd.DataFrame:
        """The rows of `nodes` that take supply; a source counts if it has a load of its own."""
        nodes = self.nodes
        return nodes[~nodes["source"] | (nodes["customers"] > 0) | (nodes["average_kw"] > 0)]

    def with_parameters(
        self, failure_rate: ArrayLike | None = None, repair_h: ArrayLike | None = None
    ) -> "Network":
        """A copy with other failure rates (a year) or repair times (h), in component order."""
        given = {"failure_rate": failure_rate, "repair_h": repair_h}
        changes = {name: values for name, values in given.items() if values is not None}
        changed = replace(
            self, components=self.components.assign(**changes), nodes=self.nodes.copy()
        )
        parameters(changed)
        return changed

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `components.csv` and `nodes.csv` to a folder, for `read_network` to read back."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, flag in ("components", "normally_open"), ("nodes", "source"):
            table = getattr(self, name)
            marked = table.assign(**{flag: np.where(table[flag], "yes", "")})
            write_csv(marked, Path(folder) / f"{name}.csv")


def parameters(network: Network) -> tuple[Floats, Floats]:
    """λ (a year) and r (h) of every component, checked because the table may have been edited."""
    values = network.components[["failure_rate", "repair_h"]].to_numpy(float)
    wrong = ~(np.isfinite(values) & (values >= 0)).all(axis=1)
    if wrong.any():
        names = listed(network.components.index[wrong])
        raise InputError(f"failure_rate or repair_h is missing, negative or not finite for {names}")
    return values[:, 0].copy(), values[:, 1].copy()
