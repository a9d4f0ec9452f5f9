"""Calibrate a database of failure rates and repair times to observed indices."""

from .nearest import fit_indices

__all__ = ["fit_indices"]
