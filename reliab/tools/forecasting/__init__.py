"""Forecast a district's reliability from its factors, its past and its planned projects."""

from reliab.gra_ann import grey_degrees

from .forecasts import forecast
from .planned import planned_outages

__all__ = ["forecast", "grey_degrees", "planned_outages"]
