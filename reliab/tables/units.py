"""Units in headers and beside numbers. One spelling each, so that they can be compared."""

import re
import unicodedata
from functools import lru_cache

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "day": 86_400}

_SPELLINGS = {
    "km": "km kms kilometre kilometres kilometer kilometers",
    "m": "m metre metres meter meters",
    "mile": "mi mile miles",
    "ft": "ft feet",
    "s": "s sec secs second seconds sek sekunden secondes segundos",
    "min": "min mins minute minutes minuten minutos minuti minutter minuter",
    "h": "h hr hrs hour hours stunden heures horas timmar uren",
    "day": "d day days tage jours dias días",
    "year": "a y yr yrs year years annum",
    "%": "% pct percent",
    "count": "# no nr number count customer customers cust int interruptions f faults failures occ",
    "pu": "pu p.u",
    **{unit: unit.lower() for unit in "W kW MW kWh MWh GWh kV kVA MVA".split()},  # noqa: SIM905
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_CURRENCY = re.compile(r"[a-z]{0,2}\$|[€£¥₹₩₽₺]|usd|eur|gbp|nzd|aud|cad|chf|[dns][eko]k|inr|cny|kr")
_MONEY_WORD = re.compile("costs?|price|investment|spending|capex|opex|alpha|beta")
# Elsewhere std is a standard deviation, and days or s could be anything.
_OF_A_DURATION = re.compile("dur[aeé]|dauer|duur|varig|outage|elapsed")
_RARE_UNITS = {"std": "h", "timer": "h", "ore": "h", "uur": "h", "seg": "s", "ms": "ms"}
_TIME_AT_THE_END = re.compile("(seconds|secs|sekunden|minutes|mins|minuten|hours|hrs|stunden)$")
_FORM_IN_TITLE = re.compile(r"(?i)(?<![a-z])(?:(h+|hrs?)]?:m+|(m+|min)]?:s+)")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)


def split_title(title: str) -> tuple[str, str]:
    """A header, and what stands in brackets at its end."""
    found = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", title))
    return (found[1], found[2]) if found else (title, "")


@lru_cache(1000)
def unit_named(text: str) -> str:
    """One spelling for a unit, such as "h", "$/kWh" or "/km/year". "" if it is not known."""
    text = unicodedata.normalize("NFKC", text).casefold().strip("()[]. ")
    above, *below = re.split(r"\s*(?:/|\bper\b)\s*", text)
    top = above if _CURRENCY.fullmatch(above) else _UNITS.get(above)
    if not below:
        return top or ""
    if above in ("", "1") or top == "count":
        top = ""
    words = re.findall(r"[^\W_]+", " ".join(below))
    parts = [_UNITS.get(word, "?") for word in words if word != "and"]
    if top is None or "?" in parts:
        return ""
    return "/".join([top, *sorted(part for part in parts if part != "count")])


def unit_in_title(title: str) -> str:
    """The unit that a header states or implies. "money" stands for any currency."""
    return _unit_in_words(title) or _unit_of_time(title)


def _unit_of_time(title: str) -> str:
    """The unit in a header such as DurationSeconds, OUTAGEHRS or Dauer (Std.)."""
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
    if "per" in words:
        return ""
    for word in reversed(words) if _OF_A_DURATION.search(title.lower()) else ():
        if word in _RARE_UNITS or _UNITS.get(word) in SECONDS_IN:
            return _RARE_UNITS.get(word) or _UNITS[word]
    found = _TIME_AT_THE_END.search("".join(words))
    return _UNITS[found[1]] if found else ""


def _unit_in_words(title: str) -> str:
    if unit := unit_named(split_title(title)[1]):
        return unit
    if re.search("%|pct|percent", title.lower()):
        return "%"
    words = words_of(title)
    if {"failure", "rate"} <= set(words):
        return "/km/year" if "km" in words else "/year"
    if any(map(_MONEY_WORD.fullmatch, words)):
        return "money"
    for word in words[: words.index("per")] if "per" in words else words:
        unit = unit_named(word)
        if unit not in ("", "count", "year", "day") and (len(word) > 1 or word == "h"):
            return unit
    return ""


def first_part_in(title: str) -> str:
    """The unit of the 1 in 1:30: "h" under hh:mm, "min" under mm:ss, and else ""."""
    found = _FORM_IN_TITLE.search(title)
    return "" if not found else "h" if found[1] else "min"


def words_of(title: str) -> list[str]:
    """The words of a header, in lower case."""
    return re.findall(r"[^\W_]+", title.lower())


def is_money(unit: str) -> bool:
    """Whether a unit is a currency, perhaps for a year or a kWh."""
    return bool(_CURRENCY.fullmatch(unit.removesuffix("/year").removesuffix("/kWh")))


def agrees(unit: str, column_unit: str) -> bool:
    """Whether a number in `unit` can stand as it is in a column of `column_unit`."""
    if column_unit == "money":
        return is_money(unit)
    return bool(unit) and column_unit in (unit, f"{unit}/year")
