"""Experiments in which the truth is known: spoil a network's values, calibrate, and compare.

Databases are arrays with a row for each: a network's failure rates λ and then its repair times r.
"""

import warnings

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.calibration import fit_indices
from reliab.calibration.observations import Observations
from reliab.calibration.result import Database
from reliab.calibration.search import misfit
from reliab.errors import check_choice, check_number
from reliab.network import Network, evaluate, read_network
from reliab.optimisers import Runs, minimise

from . import of_system
from .experiment import Settings, error


class KnownTruth:
    """A true `network`, its `values`, and what is `observed`: by default, the five indices."""

    def __init__(self, network: Network, observed: pd.DataFrame | None = None) -> None:
        database = Database(network)
        self.network, self.effects, self.values = network, database.effects, database.values
        self.observed = of_system(evaluate(network).system) if observed is None else observed
        self.observations = Observations(database, self.observed)

    def spoiled(self, count: int, spread: float, seed: int, errors: str = "normal") -> Floats:
        """Databases whose errors have the standard deviation `spread`, in logarithms.

        `errors` is "normal", "uniform", "heavy-tailed" (Student's t with 3 degrees of freedom, cut
        at 5 standard deviations), or normal with half of the variance shared "by kind" or "by
        feeder".
        """
        sharing = {
            "by kind": self.network.components["kind"],
            "by feeder": self.effects.component_table()["feeder"],
        }
        check_number("databases", count, 1, whole=True)
        check_choice("errors", errors, ("normal", "uniform", "heavy-tailed", *sharing))
        rng, shape = np.random.default_rng(seed), (count, 2, len(self.network.components))
        if errors == "uniform":
            draws = rng.uniform(-1, 1, shape) * 3**0.5
        elif errors == "heavy-tailed":
            draws = np.clip(rng.standard_t(3, shape) / 3**0.5, -5, 5)
        else:
            draws = rng.standard_normal(shape)
        if errors in sharing:
            group = pd.factorize(sharing[errors], use_na_sentinel=False)[0]  # a tie is on no feeder
            draws = (draws + rng.standard_normal(shape)[..., group]) / 2**0.5
        return self.values * np.exp(spread * draws.reshape(count, -1))

    def error(self, values: Floats) -> Floats:
        """The root mean square of ln(value / true value), for each row."""
        return error(values, self.values)

    def search(self, centres: Floats, settings: Settings) -> Runs:
        """One run of the settings' search, within bounds around each of `centres`."""
        problem = misfit(self.observations, centres, settings.within, settings.weights)
        return minimise(problem, settings.search, len(centres), settings.seed)

    def nearest(self, databases: Floats, spread: float) -> Floats:
        """The nearest fit of each database, and the two ends of its 90% intervals."""
        observed = _repeated(self.observed, len(databases), "scope")
        with warnings.catch_warnings(action="ignore"):  # an unlikely database counts as it is
            fit = fit_indices(side_by_side(self.network, databases), observed, spread)
        return np.concatenate(by_copy(fit.parameters, len(databases)), axis=-1)


def side_by_side(network: Network, copies: Floats) -> Network:
    """One network in which copy i is the feeder "i/system", so that one call calibrates them all.

    That is some tens of times as quick as a call for each. The copies have no kind in common, so
    under a stated prior none learns from another.
    """
    count, sources = len(copies), network.nodes.index[network.nodes["source"]]
    parts = network.components.reset_index().replace({"from_node": dict.fromkeys(sources, "bus")})
    parts = _repeated(parts, count, "component", "from_node", "to_node", "kind")
    parts["failure_rate"], parts["repair_h"] = (half.ravel() for half in np.hsplit(copies, 2))
    head = {"component": ["system"], "from_node": "grid", "to_node": "bus", "protection": "breaker"}
    heads = _repeated(pd.DataFrame(head), count, "component", "to_node")
    loads = _repeated(network.nodes.drop(sources).reset_index(), count, "node")
    return read_network(
        pd.concat([parts, heads.assign(failure_rate=0, repair_h=0)]),
        pd.concat([loads, pd.DataFrame({"node": ["grid"], "source": True})]),
    )


def by_copy(parameters: pd.DataFrame, count: int) -> Floats:
    """`Calibration.parameters` as an array: (λ or r, calibrated/low/high, copy, component)."""
    columns = parameters[["calibrated", "low", "high"]].to_numpy().T
    return columns.reshape(3, 2, count, -1).swapaxes(0, 1)


def _repeated(table: pd.DataFrame, count: int, *names: str) -> pd.DataFrame:
    """A table `count` times, with "0/", "1/", ... before the cells of the columns `names`."""
    table = pd.DataFrame({"tag": [f"{i}/" for i in range(count)]}).merge(table, "cross")
    tag = table.pop("tag")
    return table.assign(**{name: tag + table[name] for name in names})
