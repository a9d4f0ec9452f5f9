"""The two cases of notebook 01's first part: a village with two lines, and the paper's feeder.

An `x` holds one guess at all the unknowns, or a row for each of many guesses.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.methods import pso
from reliab.methods.indices import system_indices
from reliab.optimisers import ParticleSwarm, Problem, Runs, minimise
from reliab.papers import paper1
from reliab.papers.scorecard import printed

from . import known_truth as recovery
from .known_truth import INDICES


class Particle:
    """A particle's place `x`, velocity `v` and `own_best` place. It starts at rest."""

    def __init__(self, x: Floats) -> None:
        self.x, self.v, self.own_best = x, np.zeros_like(x), x


class Village:
    """Two lines in series. The unknowns are their failure rates, and only SAIFI is recorded."""

    def __init__(self, database: Sequence[float], truth: Sequence[float], within: float) -> None:
        self.places = {"the database": np.array(database), "the truth": np.array(truth)}
        self.bounds = pso.bounds(np.array(database), within)
        valley = np.linspace([0, sum(truth)], [sum(truth), 0], 1001)[1:-1]
        distance = (np.log(valley / database) ** 2).sum(axis=1)
        self.places["the nearest fit (section 5)"] = valley[distance.argmin()]

    def misfit(self, x: Floats) -> Floats:
        """The share by which λ₁ + λ₂ misses the true SAIFI."""
        return pso.misfit(self.places["the truth"].sum(), x[..., :1] + x[..., 1:])

    @property
    def landscape(self) -> pd.DataFrame:
        """The misfit of a grid of guesses within the bounds, with λ₁ in columns and λ₂ in rows."""
        rates_1, rates_2 = np.linspace(*self.bounds, 61).T
        return pd.DataFrame(self.misfit(np.dstack(np.meshgrid(rates_1, rates_2))), rates_2, rates_1)


def compare_loop(answer: Floats, by_package: Floats) -> str:
    """A sentence on whether a reader's loop found the same two rates as the package."""
    found = f"This loop finds the rates {answer[0]:.4f} and {answer[1]:.4f}"
    if np.allclose(answer, by_package, rtol=1e-9, atol=0):
        return f"{found}, and so does our package, reliab."
    return f"{found}. Our package, reliab, differs by {abs(answer - by_package).max():.1g}."


class Feeder:
    """The paper's experiment on the series feeder. The unknowns are 11 rates λ and then 11 times r.

    Attributes
    ----------
    network : Network
        The feeder, with its true values.
    truth, database : array (22)
        The true values, and those of Table 2's database.
    actual : array (5)
        The indices of the true values, with all their digits.
    level : float
        The misfit at which the paper's run ends.
    """

    def __init__(self, swarm: ParticleSwarm, within: float, seed: int) -> None:
        self._swarm, self._within, self._seed = swarm, within, seed
        self.network = paper1.series_feeder()
        load_kw, customers = self.network.nodes[["average_kw", "customers"]].sum()
        self._kw_per_customer = load_kw / customers
        self.truth = recovery.values(self.network)[0]
        self.database = printed(1, "table2")["database"].to_numpy()
        self.actual = self.indices(self.truth)
        self.level = printed(1, "text")["value"]["final_objective"]

    def indices(self, x: Floats) -> Floats:
        """SAIFI, SAIDI, CAIDI, AENS and ASAI, when every failure interrupts every customer."""
        rate, repair = np.split(x, 2, axis=-1)
        saifi, saidi = np.einsum("...k->...", rate), np.einsum("...k,...k->...", rate, repair)
        found = system_indices(saifi, saidi, saidi * self._kw_per_customer, customers=1)
        five = np.array([found[name] for name in INDICES])
        return np.moveaxis(five, 0, -1)  # quicker to sum over than `np.stack`'s

    def misfit(self, x: Floats) -> Floats:
        """Eq. 8, against the actual indices."""
        return pso.misfit(self.actual, self.indices(x))

    def search(self, centre: Floats, runs: int) -> Runs:
        """Runs of the swarm, within bounds around one `centre` or around a row for each run."""
        problem = Problem(self.misfit, *pso.bounds(centre, self._within))
        return minimise(problem, self._swarm, runs, self._seed)

    def compare_indices(self, found: Runs) -> str:
        """Two sentences on how many runs converge, and on the first run's SAIDI beside Table 3."""
        saidi = printed(1, "table3", as_text=True)["calibrated"]["SAIDI"]
        return (
            f"{(found.value <= self.level).sum()} of our {len(found.value)} runs reach the paper's "
            f"misfit. The true values give a SAIDI of {self.actual[1]:.3f} hours, the paper's run "
            f"{saidi}, and our first run {self.indices(found.x[0])[1]:.3f}."
        )

    def distances(self, calibrated: Floats) -> dict[str, pd.DataFrame]:
        """By how many percent each rate and each time misses the truth, before and after."""
        moments = ["before: the database", "after our run", "after the paper's run"]
        values = np.array([self.database, calibrated, printed(1, "table2")["calibrated"]])
        rates, repairs = np.split(100 * (values / self.truth - 1).T, 2)
        lines = range(1, len(rates) + 1)
        return {
            "failure rates": pd.DataFrame(rates, lines, moments),
            "repair times": pd.DataFrame(repairs, lines, moments),
        }

    def calibrate_many(
        self, databases: int, spread: float, errors: str
    ) -> tuple[dict[str, Floats], Runs]:
        """Simulated databases, their fits by the swarm and their nearest fits; the swarm's runs."""
        wrong = recovery.spoiled(self.network, databases, spread, errors, self._seed)
        swarms = self.search(wrong, databases)
        recorded = paper1.of_system(pd.Series(self.actual, INDICES))
        nearest = recovery.nearest_fits(self.network, wrong, recorded, spread)
        return {"database": wrong, "swarm": swarms.x, "nearest fit": nearest}, swarms

    def errors(self, fits: Mapping[str, Floats]) -> pd.DataFrame:
        """`recovery.error`, with a row for each database and a column for each of the `fits`."""
        return pd.DataFrame({name: recovery.error(x, self.network) for name, x in fits.items()})


def compare_errors(error: pd.DataFrame) -> str:
    """Two sentences on `Feeder.errors`."""
    mean = error.mean()
    return (
        f"A typical value starts about {mean['database']:.0%} from the truth. The swarm leaves it "
        f"about {mean['swarm']:.0%} from it, and the nearest fit {mean['nearest fit']:.0%}."
    )
