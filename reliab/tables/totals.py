"""Rows of totals. A word alone is not enough, since a district can be called Total Energy."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask
from reliab.errors import listed, warn

from .grid import HEAD_ROWS, Grid
from .kinds import DATE, WORD, kinds_of
from .numbers import are_years, blanks, parse_numbers

_TOTAL = "totals?|totale|totaal|totalt|summe|gesamt(summe)?|insgesamt|razem|toplam|итого|всего|合计"
_MAY_BE_TOTAL = f"(?im){_TOTAL}|sum|average|overall|^all|^whole|^entire"
_PARTS = "districts|regions|areas|zones|feeders|circuits|divisions|customers|utilities|years"
_WHOLE = "system|company|utility|network|national|overall"
_PLAIN = re.compile(
    rf"(grand ?|sub-? ?)?({_TOTAL})\W*|sum:|(total( of| for)? )?all ({_PARTS})"
    rf"|({_WHOLE}) total|(total|whole|entire) ({_WHOLE}|{_PARTS})"
)
_ONE_WORD = re.compile(rf"(all|sum|suma|{_WHOLE})\W*")
_HINT = re.compile(rf"\b({_TOTAL}|subtotal|overall)\b|^all .*s\b|^(whole|entire) ")


def is_total_label(name: str, plain: bool = False) -> bool:
    """Whether a name stands for all the others: "All districts", not "Total Energy".

    With `plain`, words that could also be a name are left out, as "System" and "Sum" are.
    """
    label = _tidy(name)
    return bool(_PLAIN.fullmatch(label) or (not plain and _ONE_WORD.fullmatch(label)))


def find_totals(
    names: Collection[str],
    numbers: ArrayLike,
    suspect: Mask | bool = False,
    trusts_labels: Mask | bool = True,
) -> Mask:
    """Which rows are totals of others. `numbers` has a row for each name, and NaN for a blank.

    A plain label such as "Total" or "All districts" is enough, if the caller `trusts_labels`.
    Otherwise it takes two of three signs: a name that hints at it, as "North total" does; numbers
    that are the sums of other rows; and being `suspect` for a reason of the caller's.

    >>> find_totals(["Total Energy", "Ash", "Elm", "System"], [50, 20, 10, 80]).tolist()
    [False, False, False, True]
    """
    if len(names) < 2:
        return np.zeros(len(names), bool)
    codes, distinct = pd.factorize(np.array(list(names), object), use_na_sentinel=False)
    labels = [_tidy(name) for name in distinct]
    is_plain = np.array([is_total_label(label, plain=True) for label in labels])[codes]
    is_named = np.array([is_total_label(x) or x.endswith("total") for x in labels])[codes]
    hints = is_named | np.array([bool(_HINT.search(label)) for label in labels])[codes]
    found = (is_plain & trusts_labels) | (hints & suspect)
    values = np.nan_to_num(np.asarray(numbers, float).reshape(len(names), -1))
    addends = values * ~found[:, None]
    for row in np.flatnonzero((hints | suspect) & ~found).tolist():
        # Counts that were rounded, or taken on different days, do not add up exactly.
        found[row] = _is_sum(addends, row, 0.02 if is_named[row] else 1e-6)
        addends[row] *= not found[row]
    return found & ~found.all()


def total_rows(grid: Grid, rows: Ints, kinds: Ints, are_names_free: bool) -> Ints:
    """The totals among a file's `rows`: of those with a word such as total, and the last.

    `kinds` are the columns'. Among nodes or sectors, where names are free, a label is not enough.
    """
    places = rows
    for at in np.flatnonzero(kinds == DATE)[:1]:  # in a long log, only totals have no date
        starts = pc.utf8_slice_codeunits(grid.columns[at], 0, 1)
        places = rows[~np.asarray(pc.ascii_is_decimal(starts))[rows]]
    worded = rows[-1:]
    for at in np.flatnonzero(grid.filled[rows[:HEAD_ROWS]].any(axis=0))[:3]:
        is_worded = pc.match_substring_regex(grid.columns[at].take(places), _MAY_BE_TOTAL)
        worded = np.union1d(worded, places[np.asarray(is_worded)])
    labels = {}
    for place, cells in zip(worded, grid.rows(worded), strict=True):
        own = kinds_of(cells)
        words = cells[own == WORD]  # a subtotal may also name its group
        if len(words) <= (1 if are_names_free else 2) and max(own) > WORD and DATE not in own:
            labels[place] = " ".join(words)
    last = labels.get(rows[-1], "?")
    if last.lower() == "average" and not are_names_free:
        labels[rows[-1]] = "Total"
    gaps = grid.filled[rows[:-1][:HEAD_ROWS]].all(axis=0) & ~grid.filled[rows[-1]]
    suspect = (rows == rows[-1]) & gaps.any() & (not last or is_total_label(last))
    if not (suspect[-1] or re.search(_MAY_BE_TOTAL, "\n".join(labels.values()))):
        return rows[:0]
    names = pd.Series(labels, dtype=object).reindex(rows, fill_value="")
    numbers = np.column_stack([_numbers(column.take(rows), grid) for column in grid.columns])
    is_trusted = ~names.duplicated(keep=False).to_numpy() & (not are_names_free)
    totals = rows[find_totals(names, numbers, suspect, is_trusted)]
    called = [place for place, label in labels.items() if is_total_label(label, plain=True)]
    if 0 < len(kept := np.setdiff1d(called, totals)) < len(rows):
        cause = "called a total, but no sum of other rows, and so kept; if it is a total, delete it"
        warn(f"{grid.label}, row {listed(kept + 1, 10)}: {cause}")
    return totals


def _numbers(column: pa.Array, grid: Grid) -> Floats:
    """A column's numbers. Years are left out, as nobody adds them up."""
    encoded = column.dictionary_encode()
    cells = np.array(encoded.dictionary.tolist(), object)
    found = parse_numbers(cells, ~blanks(cells))
    has_commas = found.marks == {","} or (not found.marks and grid.separator == ";")
    values = found.comma if has_commas else found.point
    values = np.where(np.isinf(values) | are_years(values[found.is_number]), np.nan, values)
    return values[encoded.indices.to_numpy()]


def _tidy(name: object) -> str:
    return " ".join(str(name).lower().replace("_", " ").split())


def _is_sum(values: Floats, row: int, tolerance: float) -> bool:
    """Whether half of a row's numbers are sums: of all the other rows, or of a run beside it."""
    own = values[row]
    above, below = values[:row][::-1], values[row + 1 :]
    runs = [(side.cumsum(axis=0), (side != 0).cumsum(axis=0)) for side in (above, below)]
    whole = values.sum(axis=0, keepdims=True) - own, (values != 0).sum(axis=0) - 1
    for sums, terms in *runs, whole:
        agrees = (abs(sums - own) <= tolerance * abs(own)) & (terms > 1) & (own != 0)
        if (agrees.sum(axis=1) >= max(1, np.count_nonzero(own) / 2)).any():
            return True
    return False
