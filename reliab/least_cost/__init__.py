"""The failure rates and repair times of least total cost that meet limits on the indices."""

from .plan import optimize

__all__ = ["optimize"]
