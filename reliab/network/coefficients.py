"""Moved to `fmea`."""

from .fmea.coefficients import *  # noqa: F403
