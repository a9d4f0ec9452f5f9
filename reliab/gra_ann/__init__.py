"""Paper 3's procedure: key factors by grey relational analysis, then a neural network."""

from .key_factors import grey_degrees

__all__ = ["grey_degrees"]
