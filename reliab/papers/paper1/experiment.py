"""Paper 1's experiment: a search repairs a wrong database, so that it gives the true indices."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

import reliab
from reliab._base import Floats
from reliab.calibration.observations import Observations
from reliab.calibration.result import Database
from reliab.calibration.search import check_weights, misfit
from reliab.errors import InputError, check_number, listed, literal
from reliab.network import Network
from reliab.optimisers import Method, OwnSearch, Problem, SearchFunction, choose_search, minimise
from reliab.papers.experiment import PaperSettings, Reproduction, as_in_paper, assumed, plain
from reliab.papers.scorecard import printed

from . import INDICES, of_system, series_feeder

FINAL_MISFIT = printed(1, "text")["value"]["final_objective"]  # where the paper's run ends


@dataclass(frozen=True, eq=False)
class Settings(PaperSettings):
    """What may be set in ``reliab.reproduce(1, ...)``.

    Attributes
    ----------
    runs, seed : int
        How often the search is repeated, and the seed of all random numbers.
    particles, iterations : int
        The size of the swarm, and how often it moves. Any other `method` gets the same budget.
    inertia, damping : float
        The weight w of a particle's last step (Eq. 2), and its factor after each iteration.
    c1, c2 : float
        The pull of a particle's own best place, and of the swarm's. The paper only says that they
        lie from 0 to 1. Like `inertia` and `damping`, they bear on "pso" alone.
    within : float
        The bounds: the share by which a value may differ from the database's (Eq. 9 and 10).
    weights : dict, optional
        The α of Eq. 3 to 7, as in ``{"SAIDI": 2}``. An index that is not named has 1.
        It may be spelt as text, which is how papermill's ``-p`` passes it.
    method : "pso", "fp", "de" or function
        The search, as in `reliab.calibrate`.
    network : Network or path, optional
        The true network, in the place of R1. Its wrong database is simulated from `seed`: each
        failure rate and repair time is multiplied by a factor from 0.8 to 1.25.
    """

    runs: int = 100
    seed: int = 0
    particles: int = as_in_paper(22)
    iterations: int = as_in_paper(500)
    inertia: float = as_in_paper(0.6721)
    damping: float = as_in_paper(0.8)
    c1: float = assumed(1.0)
    c2: float = assumed(1.0)
    within: float = as_in_paper(0.25)
    weights: Mapping[str, float] | None = as_in_paper(None, "1 for each index")
    method: str | SearchFunction = as_in_paper("pso")
    network: Network | str | os.PathLike[str] | None = assumed(None, "feeder R1 without its fuses")

    def __post_init__(self) -> None:
        for name, least in {"runs": 1, "seed": 0, "particles": 4, "iterations": 1}.items():
            check_number(name, getattr(self, name), least, whole=True)
        for name in ("inertia", "damping", "c1", "c2"):
            check_number(name, getattr(self, name))
        check_number("within", self.within, 0.001, 0.99)
        given = literal(self.weights) if isinstance(self.weights, str) else self.weights
        weights = check_weights(given, INDICES)
        is_papers = all(weight == 1 for weight in weights.values())
        object.__setattr__(self, "weights", None if is_papers else weights)
        _ = self.search, self.observations  # these refuse a bad method and a bad network

    @cached_property
    def search(self) -> Method | OwnSearch:
        """The search that these settings describe."""
        if callable(self.method):
            return OwnSearch(self.method, self.particles * (self.iterations + 1), self.particles)
        chosen: dict[str, float] = {"members": self.particles, "generations": self.iterations}
        if self.method == "pso":
            chosen |= {name: getattr(self, name) for name in ("inertia", "damping", "c1", "c2")}
        return choose_search(self.method, chosen)

    @cached_property
    def truth(self) -> Database:
        """The true network, and its values."""
        network = series_feeder() if self.network is None else self.network
        if isinstance(network, str | os.PathLike):
            network = reliab.read_network(
                network
            )  # it loads an importer only if the file needs one
        if not isinstance(network, Network):
            raise InputError(f"network is {plain(network)!r}; give a Network, or the path of one")
        return Database(network)

    @cached_property
    def observations(self) -> Observations:
        """The true network's indices, with all their digits, but for those of weight 0."""
        actual = of_system(self.indices(self.truth.values))
        actual = actual[actual["index"].map(self.weights or {}) != 0]
        lacking = actual["index"][~(actual["value"] > 0)]
        if len(lacking):
            raise InputError(
                f"network has no {listed(lacking)}. The paper's indices need faults, customers and "
                'average_kw. To leave one out, give it no weight: weights={"AENS": 0}'
            )
        return Observations(self.truth, actual)

    @property
    def database(self) -> Floats:
        """The wrong λ and then r: those of Table 2, or simulated ones for another network."""
        if self.network is None:
            return printed(1, "table2")["database"].to_numpy()
        exponents = np.random.default_rng(self.seed).uniform(-1, 1, len(self.truth.values))
        return self.truth.values * 1.25**exponents

    @property
    def problem(self) -> Problem:
        """Eq. 8, within the bounds of Eq. 9 and 10 around the database."""
        return misfit(self.observations, self.database, self.within, self.weights)

    def indices(self, values: Floats) -> pd.Series:
        """The paper's five indices of the network, if it had these λ and then r."""
        return pd.Series(self.truth.effects.indices(*np.split(values, 2)), dtype=float)[INDICES]


@dataclass(frozen=True, repr=False, eq=False)
class Repair(Reproduction):
    """Paper 1's experiment. `runs` has each run's `misfit` (Eq. 8) and `error`.

    The error is the root mean square of ln(value / true value), so 0.1 is about 10%. In `summary`,
    a run has converged if it reaches the paper's final misfit, and improved if its error is below
    the database's.

    Attributes
    ----------
    parameters : DataFrame
        For each λ (a year) and r (h): its `true` value, the `database`'s, and the first run's.
    indices : DataFrame
        The five indices of those three, as in Table 3.
    calibrated : DataFrame
        Every run's values, with a column for each row of `parameters`.
    mean_history : DataFrame
        As `history`, for the mean misfit of the particles' own bests (Fig. 5).
    """

    MEASURES: ClassVar[dict[str, str]] = {
        "error": "error of the values (0.1 is about 10%)",
        "misfit": "misfit to the indices",
    }
    TABLES: ClassVar[tuple[str, ...]] = "parameters", "indices", "calibrated"

    parameters: pd.DataFrame
    indices: pd.DataFrame
    calibrated: pd.DataFrame
    mean_history: pd.DataFrame


def run(settings: Settings) -> Repair:
    """Search `runs` times, within bounds around one wrong database."""
    truth, free, database = settings.truth, settings.truth.free, settings.database
    found = minimise(settings.problem, settings.search, settings.runs, settings.seed)

    errors = error(found.x[:, free], truth.values[free])
    before = error(database[free], truth.values[free])
    summary = {
        "median_misfit": np.median(found.value),
        "share_converged": np.mean(found.value <= FINAL_MISFIT),
        "database_error": before,
        "mean_error": errors.mean(),
        "share_improved": np.mean(errors < before),
    }
    values = pd.DataFrame({"true": truth.values, "database": database, "calibrated": found.x[0]})
    history = found.history_table.rename_axis("iteration")
    return Repair(
        summary=pd.Series(summary),
        runs=pd.DataFrame({"run": history.columns, "misfit": found.value, "error": errors}),
        history=history,
        _settings=settings,
        parameters=values.set_axis(truth.names)[free],
        indices=values.apply(lambda column: settings.indices(column.to_numpy())),
        calibrated=pd.DataFrame(found.x, history.columns, truth.names).loc[:, free],
        mean_history=pd.DataFrame(found.mean_history.T, history.index, history.columns),
    )


def error(values: Floats, true: Floats) -> Floats:
    """The root mean square of ln(value / true value), along the last axis."""
    return np.sqrt(np.mean(np.log(values / true) ** 2, axis=-1))
