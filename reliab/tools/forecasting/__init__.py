"""Forecast a district's reliability from its factors, its past and its planned projects."""

from .forecasts import forecast
from .planned import planned_outages

__all__ = ["forecast", "planned_outages"]
