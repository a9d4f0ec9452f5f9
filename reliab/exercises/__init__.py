"""The checks behind notebooks/exercises: a module for each lesson, with a `Check` for each task."""

from .checking import Check, run_when_solved

__all__ = ["Check", "run_when_solved"]
