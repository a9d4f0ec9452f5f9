"""What the loop of notebook 01 works on: a particle, and a village with two lines."""

from collections.abc import Sequence

import numpy as np

from reliab._base import Floats
from reliab.methods import pso


class Particle:
    """A particle's place `x`, velocity `v` and `own_best` place. It starts at rest."""

    def __init__(self, x: Floats) -> None:
        self.x, self.v, self.own_best = x, np.zeros_like(x), x


class Village:
    """Two lines in series. The unknowns are their failure rates, and only SAIFI is recorded."""

    def __init__(self, database: Sequence[float], truth: Sequence[float], within: float) -> None:
        self.places = {"the database": np.array(database), "the truth": np.array(truth)}
        self.bounds = pso.bounds(np.array(database), within)
        self.view = pso.bounds(np.array(database), max(within, 0.25) + 0.03)  # what a map shows
        self._saifi = sum(truth)
        valley = np.linspace([0, self._saifi], [self._saifi, 0], 1001)[1:-1]
        distance = (np.log(valley / database) ** 2).sum(axis=1)
        self.places["the nearest fit (section 5)"] = valley[distance.argmin()]

    def misfit(self, x: Floats) -> Floats:
        """The share by which λ₁ + λ₂ misses the true SAIFI, for one guess or a row for each."""
        return abs(x[..., 0] + x[..., 1] - self._saifi) / self._saifi

    @property
    def landscape(self) -> Floats:
        """The misfit of a grid of guesses within the view, with λ₁ in columns and λ₂ in rows."""
        rates_1, rates_2 = np.linspace(*self.view, 201).T
        return self.misfit(np.dstack(np.meshgrid(rates_1, rates_2)))
