"""What a column's header says that it measures."""

import re

MEASURES = {
    "TCOH": "customer outage hours",
    "TCOH_min": "customer outage minutes",
    "TCO": "customer outages",
    "SAIDI": "hours per customer",
    "SAIDI_min": "minutes per customer",
    "SAIFI": "outages per customer",
}
_INDEX = re.compile("[sc]ai[df]i|maifi|tcoh", re.IGNORECASE)  # these may be part of a longer word
_OUTCOMES = {
    *("saidi", "saifi", "caidi", "caifi", "maifi", "asidi", "asifi", "asai", "asui"),
    *("tcoh", "tco", "ens", "aens", "eens", "cmi", "cml", "chi"),
    *("outage", "outages", "interruption", "interruptions", "interrupted"),
    *("faults", "failures", "unplanned", "affected"),
}
_MINUTES = re.compile(r"m|mn|mins?|minut.*|minuut|мин.*|分.*|분")
_HOURS = {"h", "hr", "hrs", "hour", "hours"}


def words(header: str) -> set[str]:
    """The words of a header in small letters, also where they run together, as in NetSAIDImin."""
    spaced = _INDEX.sub(lambda index: f" {index[0].lower()} ", header)
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", spaced)
    return set(re.findall(r"[^\W\d_]+", spaced.lower()))


def is_outcome(header: str) -> bool:
    """Whether a column measures outages, and so is not known until its year is over."""
    found = words(header)
    is_customer_time = "customer" in found and bool(found & {"minutes", "hours"})
    counts_planned = "planned" in found and found <= {"planned", "n", "no", "number", "of", "count"}
    return is_customer_time or counts_planned or bool(found & _OUTCOMES)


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
