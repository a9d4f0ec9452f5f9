"""Calibrate a database of failure rates and repair times to observed indices."""

from .fit import calibrate

__all__ = ["calibrate"]
