"""Forecast a district's reliability from its factors, its past and its planned projects."""

from .outlook import forecast, grey_degrees
from .planned import planned_outages

__all__ = ["forecast", "grey_degrees", "planned_outages"]
