"""Which headers measure outages. Such a column cannot be a factor of a forecast."""

import re

_INDEX = re.compile("[sc]ai[df]i|maifi|tcoh", re.IGNORECASE)  # these may be part of a longer word
_OUTCOMES = {
    *("saidi", "saifi", "caidi", "caifi", "maifi", "asidi", "asifi", "asai", "asui"),
    *("tcoh", "tco", "ens", "aens", "eens", "cmi", "cml", "chi"),
    *("outage", "outages", "interruption", "interruptions", "interrupted"),
    *("faults", "failures", "unplanned", "affected", "events", "incidents", "trips", "complaints"),
    *("ci", "dec", "fec", "med", "downtime", "unavailability", "restoration", "unserved"),
}


def words(header: str) -> set[str]:
    """The words of a header in small letters, also where they run together, as in NetSAIDImin."""
    spaced = _INDEX.sub(lambda index: f" {index[0].lower()} ", header)
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", spaced)
    return set(re.findall(r"[^\W\d_]+", spaced.lower()))


def is_outcome(header: str) -> bool:
    """Whether a column measures outages, and so is not known until its year is over."""
    found = words(header)
    is_customer_time = bool(found & {"customer", "lost"} and found & {"minutes", "hours"})
    counts_planned = "planned" in found and found <= {"planned", "n", "no", "number", "of", "count"}
    is_named = bool(found & _OUTCOMES) or {"not", "supplied"} <= found
    return is_customer_time or counts_planned or is_named
