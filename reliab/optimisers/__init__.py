"""Particle swarm, flower pollination and differential evolution, behind one interface."""

from .methods import DifferentialEvolution, FlowerPollination, ParticleSwarm, configure
from .search import Problem, Runs, minimise

__all__ = [
    "DifferentialEvolution",
    "FlowerPollination",
    "ParticleSwarm",
    "Problem",
    "Runs",
    "configure",
    "minimise",
]
