"""What a column's header says that it measures."""

import re

from reliab.gra_ann.outcomes import is_outcome as is_outcome
from reliab.gra_ann.outcomes import words as words

MEASURES = {
    "TCOH": "customer outage hours",
    "TCOH_min": "customer outage minutes",
    "TCO": "customer outages",
    "SAIDI": "hours per customer",
    "SAIDI_min": "minutes per customer",
    "SAIFI": "outages per customer",
}
_MINUTES = re.compile(r"m|mn|mins?|minut.*|minuut|мин.*|分.*|분")
_HOURS = {"h", "hr", "hrs", "hour", "hours"}


def is_planned(header: str) -> bool:
    """Whether a column measures planned outages."""
    return is_outcome(header) and bool(words(header) & {"planned", "scheduled"})


def is_unplanned(header: str) -> bool:
    """Whether a column says that it leaves out planned work."""
    return bool(words(header) & {"unplanned", "unscheduled", "forced", "fault", "faults"})


def in_minutes(header: str) -> bool:
    """Whether a header names minutes."""
    return any(_MINUTES.fullmatch(word) for word in words(header))


def in_hours(header: str) -> bool:
    """Whether a header names hours."""
    return bool(words(header) & _HOURS)


def measure_named(header: str) -> str | None:
    """Which of `MEASURES` a header names, if any."""
    found = words(header)
    measure = next((name for name in MEASURES if name.lower() in found), None)
    return f"{measure}_min" if measure in ("TCOH", "SAIDI") and in_minutes(header) else measure
