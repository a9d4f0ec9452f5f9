"""Which column of a log's file holds what."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from reliab.errors import InputError, check_choice, listed, literal
from reliab.tables import Cells, Source, Table, as_texts, blanks, key, objects, prepared, unit_named

Columns: TypeAlias = Mapping[str, str | Sequence[str]] | str | None

DURATIONS = {"duration_min": "min", "duration_h": "h", "duration_s": "s"}  # each with its unit
CUSTOMER_DURATIONS = {"customer_minutes": "min", "customer_hours": "h"}
LENGTHS = ("end", *DURATIONS, *CUSTOMER_DURATIONS)  # a log needs one of these
TEXTS = ("event", "district", "cause", "component", "device", "feeder")
NAMES = ("start", *LENGTHS, "customers", "planned", *TEXTS)
# Logs have many harmless headers that resemble these, so none is taken for a misspelling of one.
_EXACT_ONLY = ("duration_h", "duration_s", *CUSTOMER_DURATIONS, "feeder")
_DURATION_HEADERS = ("duration", "duration_mins", "duration_minutes", "duration_in_minutes")
_NOT_MISSPELT = ("unplanned", "is_planned", "planned_start", "planned_end")


def read_columns(columns: Columns) -> dict[str, list[str]]:
    """The argument `columns`, as the headers that it gives to each name."""
    if isinstance(columns, str):
        columns = literal(columns.strip()) if "{" in columns[:2] else _from_text(columns)
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must map names to the file's headers, as in {'start': 'Began'}")
    given = {}
    for name, headers in (columns or {}).items():
        check_choice("a name in columns", name, NAMES)
        given[name] = list(map(str, headers if isinstance(headers, list | tuple) else [headers]))
        if len(given[name]) not in ((1, 2) if name in ("start", "end") else (1,)):
            raise InputError(f"columns gives {name} {headers!r}; only start and end can have two")
    for group in DURATIONS, CUSTOMER_DURATIONS:
        if len(group.keys() & given) > 1:
            raise InputError(f"columns gives {listed(sorted(group.keys() & given))}; keep one")
    return given


def _from_text(text: str) -> Mapping[str, str]:
    """In the text form a header may hold commas."""
    pairs = [part.partition("=") for part in re.split(r"[,;]\s*(?=\w+\s*=)", text)]
    columns = {name.strip(): header.strip() for name, _, header in pairs}
    if not all(columns.values()) or len(columns) < len(pairs):
        raise InputError(f"columns is {text!r}; give each name once: 'start=Date+Time, end=Back'")
    return columns


def open_log(
    source: Source, label: str, given: dict[str, list[str]], is_one_of_several: bool
) -> tuple[Table, dict[str, list[str]]]:
    """A log's table, and the headers in it of each name that it has."""
    typed = [text for texts in given.values() for text in texts]
    typed += [part.strip() for text in typed for part in text.split("+")]
    # A header that `columns` gives to one name is not also read under its own.
    own = [name for name in NAMES if key(name) not in map(key, typed)]
    known = [name for name in own if name not in given and name not in _EXACT_ONLY]
    named = [*typed, *_EXACT_ONLY, *_DURATION_HEADERS, *_NOT_MISSPELT]
    table = Table(source, label, known, named=named, may_be_empty=is_one_of_several)

    headers = {}
    for name, texts in given.items():
        if name in ("start", "end") and len(texts) == 1 and not table.has(texts[0]):
            texts = [part.strip() for part in texts[0].split("+", 1)]
        if is_one_of_several and not table.has(texts[0]) and table.has(name):
            texts = [name]  # one year's file may have our headers, and another's its own
        headers[name] = [table.find(text) for text in texts]
    for name in own:
        rivals = next((group for group in (DURATIONS, CUSTOMER_DURATIONS) if name in group), [name])
        # A rounded duration beside `end` would only seem to disagree with it.
        is_spare = name in ("duration_h", "duration_s") and "end" in headers
        if table.has(name) and headers.keys().isdisjoint(rivals) and not is_spare:
            headers[name] = [table.find(name)]

    missing = [name for name in ("start", "customers") if name not in headers]
    if headers.keys().isdisjoint(LENGTHS):
        headers |= _duration_by_unit(table)
    if headers.keys().isdisjoint(LENGTHS):
        missing.append("end (or duration_min, duration_h, duration_s or customer_minutes)")
    if missing:
        raise InputError(
            f"{table.label}: no column {listed(missing)}. Name the file's own headers with "
            "columns, as in 'start=Began, end=Restored' or 'start=Date+Time'; they are "
            + listed(table.cells)
        )
    table.check()
    return table, headers


def _duration_by_unit(table: Table) -> dict[str, list[str]]:
    """The one column whose header is "duration" and a unit, as Duration (hours) is.

    Cells such as 1h 30m have their own units, and need none in the header.
    """
    found = []
    for header in table.cells:
        stated = re.fullmatch("duration(?:in)?(.*)", key(header))
        if stated and not stated[1] and (not len(table) or table.holds_durations(header)):
            return {"duration_min": [header]}
        if stated:
            found += [{n: [header]} for n in DURATIONS if DURATIONS[n] == unit_named(stated[1])]
    return found[0] if len(found) == 1 else {}


def as_names(column: Cells | pd.Series) -> Cells:
    """Cells as names, with "" for a mark such as a dash. NA stays: it can be a northern area.

    A column of whole numbers with a blank in it has often been saved as 1.0, 2.0 and so on.
    """
    names = as_texts(prepared(column))
    names[blanks(names) & (names != "NA")] = ""
    if all(re.fullmatch(r"\d+\.0", name) for name in names if name):
        return objects([name.removesuffix(".0") for name in names])
    return names


def categories(table: Table, header: str = "") -> pd.Categorical:
    """A column that holds few different names. With no header, it is all blank."""
    if not header:
        return pd.Categorical.from_codes(np.zeros(len(table), np.int8), pd.Index([""], object))
    codes, cells = table.cells.distinct(header)
    alike, names = pd.Index(as_names(cells), object).factorize()  # 7 and "7" are one
    return pd.Categorical.from_codes(alike[codes], names)
