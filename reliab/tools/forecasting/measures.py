"""What a column's header says that it measures."""

import re

from reliab.errors import InputError, check_choice
from reliab.gra_ann.outcomes import is_outcome, words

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
UNPLANNED = {"unplanned", "unscheduled", "forced", "fault", "faults"}


def is_planned(header: str) -> bool:
    """Whether a column measures planned outages."""
    return is_outcome(header) and bool(words(header) & {"planned", "scheduled"})


def in_minutes(header: str) -> bool:
    """Whether a header names minutes."""
    return any(_MINUTES.fullmatch(word) for word in words(header))


def measure_named(header: str) -> str | None:
    """Which of `MEASURES` a header names, if any."""
    found = words(header)
    measure = next((name for name in MEASURES if name.lower() in found), None)
    return f"{measure}_min" if measure in ("TCOH", "SAIDI") and in_minutes(header) else measure


def measure_of(header: str, stated: str | None, usual: float) -> str | None:
    """What a target measures: as `stated`, or as its header says. None if that is open.

    A SAIDI that names no unit, and whose `usual` value is above 24, may be in minutes.
    """
    if not stated:
        named = measure_named(header)
        return None if named == "SAIDI" and usual > 24 and not words(header) & _HOURS else named
    check_choice("measure", stated, MEASURES)
    if stated in ("TCOH", "SAIDI") and in_minutes(header):
        raise InputError(f"measure is {stated}, but {header} is in minutes; use {stated}_min")
    return stated
