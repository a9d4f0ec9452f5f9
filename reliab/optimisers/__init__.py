"""Particle swarm, flower pollination, differential evolution, or a user's own function."""

from .built_in import SEARCHES, DifferentialEvolution, FlowerPollination, Method, ParticleSwarm
from .own import OwnSearch, Run, SearchFunction
from .population import Problem
from .random_numbers import RandomNumbers
from .running import Runs, choose_search, minimise

__all__ = [
    "SEARCHES",
    "DifferentialEvolution",
    "FlowerPollination",
    "Method",
    "OwnSearch",
    "ParticleSwarm",
    "Problem",
    "RandomNumbers",
    "Run",
    "Runs",
    "SearchFunction",
    "choose_search",
    "minimise",
]
