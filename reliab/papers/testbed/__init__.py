"""The testbed: searches against each other, on problems whose optimum is proved."""

from .benchmarking import benchmark
from .problems import least_cost, placement

__all__ = ["benchmark", "least_cost", "placement"]
