"""The three built-in searches: their settings, and one generation of each for many runs at once.

Their equations are in `reliab.methods`. The defaults are the papers' settings.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np

from reliab._base import Floats
from reliab.errors import check_choice, check_number
from reliab.methods import differential_evolution as de
from reliab.methods import flower_pollination as fp
from reliab.methods import pso

from .population import Population

SCHEMES = ("rand/1/bin", "best/1/bin", "current-to-best/1/bin")


@dataclass(frozen=True)
class Method:
    """A built-in search: a size, and a rule that proposes the next trial vectors.

    Attributes
    ----------
    members, generations : int
        The size of the population, and how often it is renewed after the first draw.
    bounds : {"clip", "redraw"}
        How a stray variable comes back: to the bound, or anywhere between the two. Neither paper
        says which.
    evaluations : int, optional
        A run's budget, in place of `generations`. The last generation is cut short to fit.
    """

    members: int = 20
    generations: int = 1000
    bounds: str = "clip"
    evaluations: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        check_number("members", self.members, 4, whole=True)
        check_choice("bounds", self.bounds, ("clip", "redraw"))
        if self.evaluations is None:
            check_number("generations", self.generations, 1, whole=True)
        else:
            check_number("evaluations", self.evaluations, 1, whole=True)
            object.__setattr__(self, "generations", math.ceil(self.evaluations / self.members) - 1)
        spans = {"switch_probability": (0, 1), "crossover": (0, 1), "levy_exponent": (0.3, 1.99)}
        for name in (each.name for each in fields(self) if each.type is float):
            check_number(name, getattr(self, name), *spans.get(name, (0, math.inf)))

    @property
    def budget(self) -> int:
        """How many vectors a run evaluates."""
        return self.evaluations or self.members * (self.generations + 1)

    def trials(self, population: Population) -> Iterator[Floats]:
        """For each generation, a vector for each member to try."""
        raise NotImplementedError


@dataclass(frozen=True)
class ParticleSwarm(Method):
    """Paper 1's Eq. 1 and 2.

    Attributes
    ----------
    inertia, damping : float
        The weight of the last velocity, and what it is multiplied by after each generation.
    c1, c2 : float
        The pull of a particle's own best place, and of the swarm's. The paper puts them in [0, 1]
        and gives no value: 1 is assumed.
    """

    members: int = 22
    generations: int = 500
    inertia: float = 0.6721
    damping: float = 0.8
    c1: float = 1.0
    c2: float = 1.0

    def trials(self, population: Population) -> Iterator[Floats]:
        """The particles' positions. The population holds each particle's best, P."""
        x, v, w = population.x.copy(), np.zeros_like(population.x), self.inertia
        while True:
            p, g = population.x, population.x[population.leader()]
            r1 = population.draw.uniform(population.variables)
            r2 = population.draw.uniform(population.variables)
            v = pso.velocity(v, x, p, g, r1, r2, w, self.c1, self.c2)
            x = population.confine(pso.move(x, v), self.bounds)
            w *= self.damping
            yield x


@dataclass(frozen=True)
class FlowerPollination(Method):
    """Paper 2's Eq. 16 to 20, with a Lévy step of its own for each variable.

    The best flower is found once a generation, where the paper does so after each member.

    Attributes
    ----------
    step : float
        The scale of a flight.
    levy_exponent : float
        From 0.3 to 1.99. The lower it is, the more frequent are huge flights.
    switch_probability : float
        The chance of a flight, and not a local step.
    """

    step: float = 0.01
    levy_exponent: float = 1.5
    switch_probability: float = 0.8

    def trials(self, population: Population) -> Iterator[Floats]:
        """Eq. 16: a flight scaled by the way to the best flower, or a step between two others."""
        while True:
            pair, rand = population.others(2), population.draw.uniform(2)
            levy = population.draw.levy(population.variables, self.levy_exponent)
            x, best = population.x, population.x[population.leader()]
            trial = fp.global_pollination(x, best, levy, self.step)
            local = rand[..., 0] >= self.switch_probability
            x_j, x_k = population.vectors(pair[:, local])
            trial[local] = fp.local_pollination(x[local], x_j, x_k, epsilon=rand[local, 1:])
            yield population.confine(trial, self.bounds)


@dataclass(frozen=True)
class DifferentialEvolution(Method):
    """Differential evolution. Paper 2 gives F and Cr, and names no scheme.

    Attributes
    ----------
    scale : float
        F. With a, b and c three other members, the mutant is base + F (b − c).
    crossover : float
        Cr, the chance that a variable comes from the mutant. One always does.
    scheme : {"rand/1/bin", "best/1/bin", "current-to-best/1/bin"}
        The base: a, or the best member, or x + F (best − x) for the member x itself.
    """

    scale: float = 0.8
    crossover: float = 0.7
    scheme: str = SCHEMES[0]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("scheme", self.scheme, SCHEMES)

    def trials(self, population: Population) -> Iterator[Floats]:
        """Each member, crossed with its mutant."""
        while True:
            a, b, c = population.others(3)
            x = population.x
            if self.scheme == "rand/1/bin":
                base = population.vectors(a)
            elif self.scheme == "best/1/bin":
                base = x[population.leader()]
            else:
                base = de.mutation(x, x[population.leader()], x, self.scale)
            mutant = de.mutation(base, population.vectors(b), population.vectors(c), self.scale)
            rand = population.draw.uniform(population.variables)
            j_rand = population.draw.whole(population.variables)
            trial = de.crossover(x, mutant, rand, j_rand, self.crossover)
            yield population.confine(trial, self.bounds)


SEARCHES: dict[str, type[Method]] = {
    "pso": ParticleSwarm,
    "fp": FlowerPollination,
    "de": DifferentialEvolution,
}
