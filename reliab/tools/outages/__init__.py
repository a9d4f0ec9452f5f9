"""Outage records: from a control centre's log to the indices of IEEE 1366."""

from .reading import read_outages
from .record import OutageRecord

__all__ = ["OutageRecord", "read_outages"]
