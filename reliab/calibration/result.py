"""What every method of calibration returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from reliab._base import Z90, Floats, Mask, Result
from reliab.network import FaultEffects, Network
from reliab.network.edited import checked
from reliab.network.model import parameters

_ROUNDING = 1e-3  # an exact observation is met within the rounding of three or four digits


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result):
    """A calibrated network, and how well it fits.

    Attributes
    ----------
    network : Network
        With the calibrated failure rates and repair times.
    indices : DataFrame
        A row an observation: `scope`, `index`, `observed`, its relative `error`, what the
        `database` and the `calibrated` network give, and whether it is `met`. For a log, the rows
        are SAIFI and SAIDI a year from the events used, and `met` judges the column `expected`,
        which is that of `mean_network`.
    parameters : DataFrame
        A row for each λ (a year) and r (h) that is not 0: `component`, `parameter`, `database`,
        `calibrated`, and a 90% interval from `low` to `high`. A search gives no interval.
    rank : int
        How many independent directions the observations bear on.
    runs, history : DataFrame or None
        From a search: each run's `objective` and `evaluations`, and its best by generation.
    mean_network : Network or None
        From a log: each parameter at its mean. `network` has the medians, which lie nearest to the
        truth one by one, but whose sums run low where much is uncertain.
    kinds, zones : DataFrame or None
        From a log, by `kind` and by protective `device`, worst first: the `components`, their
        logged `faults`, the faults `expected` by the database, and the `factor` on its failure
        rates, from `low` to `high`. The `verdict` is "more", "fewer" or "".
    events : Series or None
        From a log: how many events were placed in each way, and left out for each cause.
    unknown : DataFrame or None
        From a log: each `column` and `name` that the network does not have, and its `events`.
    suggested_spread : float or None
        The likeliest `spread`, if the log contradicts the one given.
    """

    network: Network
    indices: pd.DataFrame
    parameters: pd.DataFrame
    rank: int
    runs: pd.DataFrame | None = None
    history: pd.DataFrame | None = None
    mean_network: Network | None = None
    kinds: pd.DataFrame | None = None
    zones: pd.DataFrame | None = None
    events: pd.Series | None = None
    unknown: pd.DataFrame | None = None
    suggested_spread: float | None = None


class Database:
    """A network's λ and then its r as one vector, `values`. Only the `free` ones can change."""

    def __init__(self, network: Network, effects: FaultEffects) -> None:
        self.network, self.effects = checked(network), effects
        self.rate, self.repair = parameters(self.network)
        self.values = np.append(self.rate, self.repair)
        self.fails = (self.rate > 0) & effects.can_fail()
        self.free = np.tile(self.fails, 2) & (self.values > 0)

    def with_values(self, values: Floats) -> Network:
        return self.network.with_parameters(*np.split(np.where(self.free, values, self.values), 2))

    def table(self, calibrated: Floats, deviation: Floats | float) -> pd.DataFrame:
        """`Calibration.parameters`, from the values and the standard deviations of their logs."""
        table = pd.DataFrame(
            {
                "component": np.tile(self.effects.components, 2),
                "parameter": np.repeat(["failure_rate", "repair_h"], len(self.rate)),
                "database": self.values,
                "calibrated": calibrated,
                "low": calibrated * np.exp(-Z90 * deviation),
                "high": calibrated * np.exp(Z90 * deviation),
            }
        )
        return table[self.free].reset_index(drop=True)


def within_error(gap: Floats, error: Floats) -> Mask:
    """Whether each relative `gap` is no more than its `error` explains."""
    # Wide enough that a thousand honest tables raise about one false alarm, however long they are.
    errors = max(3.0, -scipy.special.ndtri(0.0005 / len(gap)))
    return np.abs(gap) <= _ROUNDING + errors * error
