"""Outage records: from a control centre's log to the indices of IEEE 1366."""

from .log import HARMLESS
from .record import OutageRecord, read_outages

__all__ = ["HARMLESS", "OutageRecord", "read_outages"]
