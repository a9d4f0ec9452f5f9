"""What every method of calibration returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask, Result
from reliab.errors import InputError, listed
from reliab.network import FaultEffects, Network
from reliab.network.model import parameters

WIDEST = 3.0  # the largest spread that may be stated
_PARAMETERS = ["failure_rate", "repair_h"]
_ROUNDING = 1e-3  # an exact observation is met within the rounding of three or four digits


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result):
    """A calibrated network, and how well it fits.

    Attributes
    ----------
    network : Network
        With the calibrated failure rates and repair times: the one to plan with.
    indices : DataFrame
        A row an observation: `scope`, `index`, `observed`, its relative `error`, what the
        `database` and the `calibrated` network give, and whether it is `met`. For a log, the rows
        are SAIFI and SAIDI a year from the events used, and `expected` repeats `calibrated`.
    parameters : DataFrame
        A row for each λ (a year) and r (h) that is not 0: `component`, `parameter`, `database`,
        `calibrated`, and a 90% interval from `low` to `high`. A search gives no interval.
    rank : int
        How many independent directions the observations bear on.
    runs, history : DataFrame or None
        From a search: each run's `objective` and `evaluations`, and its best by generation.
    prior : DataFrame or None
        The `spread` and `kind_correlation` that were used, stated or estimated, for
        `failure_rate` and for `repair_h`. A search has none.
    kinds, zones : DataFrame or None
        From a log, by `kind` and by protective `device`, worst first: the `components`, their
        logged `faults`, the faults `expected` by the database, and the `factor` on its failure
        rates, from `low` to `high`. The `verdict` is "more", "fewer" or "".
    events : Series or None
        From a log: how many events were placed in each way, and left out for each cause.
    unknown : DataFrame or None
        From a log: each `column` and `name` that the network does not have, and its `events`.
    suggested_spread : float or None
        The log's own `spread`, if it contradicts the one stated.
    """

    network: Network
    indices: pd.DataFrame
    parameters: pd.DataFrame
    rank: int
    runs: pd.DataFrame | None = None
    history: pd.DataFrame | None = None
    prior: pd.DataFrame | None = None
    kinds: pd.DataFrame | None = None
    zones: pd.DataFrame | None = None
    events: pd.Series | None = None
    unknown: pd.DataFrame | None = None
    suggested_spread: float | None = None

    @property
    def mean_network(self) -> Network | None:
        """From a log: `network` again, whose sums are those of the log."""
        return None if self.events is None else self.network


def prior_table(spread: ArrayLike, kind_correlation: ArrayLike) -> pd.DataFrame:
    """`Calibration.prior`, from one value or from a pair for λ and r."""
    columns = {"spread": spread, "kind_correlation": kind_correlation}
    return pd.DataFrame(columns, pd.Index(_PARAMETERS, name="parameter"))


class Database:
    """A network's λ and then its r as one vector, `values`. Only the `free` ones can change."""

    def __init__(
        self, network: Network, transfer_probability: float = 1.0, momentary_min: float | None = 5
    ) -> None:
        self.effects = effects = FaultEffects(network, transfer_probability, momentary_min)
        self.network = effects.network
        self.rate, self.repair = parameters(self.network)
        self.values = np.append(self.rate, self.repair)
        self.fails = (self.rate > 0) & effects.can_fail()
        self.free = np.tile(self.fails, 2) & (self.values > 0)
        names = _PARAMETERS, effects.components
        self.names = pd.MultiIndex.from_product(names, names=["parameter", "component"]).swaplevel()

    def with_values(self, values: Floats) -> Network:
        return self.network.with_parameters(*np.split(np.where(self.free, values, self.values), 2))

    def kinds(self, kind_correlation: float | None) -> Ints:
        """A number for each component's kind. Blanks are one kind, if no correlation is stated."""
        kind = self.network.components["kind"].str.casefold()
        blank = (kind == "") & self.fails
        if kind_correlation and blank.any():
            raise InputError(f"kind_correlation needs a kind for {listed(kind.index[blank])}")
        return pd.factorize(kind)[0]

    def table(self, calibrated: Floats, low: ArrayLike, high: ArrayLike) -> pd.DataFrame:
        """`Calibration.parameters`."""
        columns = {"database": self.values, "calibrated": calibrated, "low": low, "high": high}
        return pd.DataFrame(columns, self.names)[self.free].reset_index()


def within_error(gap: Floats, error: Floats) -> Mask:
    """Whether each relative `gap` is no more than its `error` explains."""
    # Wide enough that a thousand honest tables raise about one false alarm, however long they are.
    errors = max(3.0, -scipy.special.ndtri(0.0005 / len(gap)))
    return np.abs(gap) <= _ROUNDING + errors * error
