"""Rows of totals. A word alone is not enough, since a district can be called Total Energy."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask
from reliab.errors import listed, warn

from .grid import Grid
from .kinds import DATE, MAY_BE_TOTAL, TOTAL, WORD, kinds_of
from .numbers import are_years, parse_numbers

_PARTS = "districts|regions|areas|zones|feeders|circuits|divisions|customers|utilities|years"
_WHOLE = "system|company|utility|network|national|overall"
_PLAIN = re.compile(
    rf"(grand ?|sub-? ?)?({TOTAL})\W*|sum:|(total( of| for)? )?all ({_PARTS})"
    rf"|({_WHOLE}) total|(total|whole|entire) ({_WHOLE}|{_PARTS})"
)
_ONE_WORD = re.compile(rf"(all|sum|suma|{_WHOLE})\W*")
_HINT = re.compile(rf"\b({TOTAL}|subtotal|overall)\b|^all .*s\b|^(whole|entire) ")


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


def total_rows(
    grid: Grid, rows: Ints, is_worded: Mask, has_gap: bool, are_names_free: bool, label: str
) -> list[int]:
    """The totals among a file's `rows`: of those that are worded like one, and the last.

    `has_gap` says that the last row leaves a usual cell empty. Among nodes or sectors, where
    names are free, a label is never enough.
    """
    names, suspect = np.full(len(rows), "", object), np.zeros(len(rows), bool)
    worded = np.union1d(np.flatnonzero(is_worded), [len(rows) - 1])
    for at, cells in zip(worded, grid.rows(rows[worded]), strict=True):
        kinds = kinds_of(cells)
        words = cells[kinds == WORD]  # a subtotal may also name its group
        if len(words) <= (1 if are_names_free else 2) and max(kinds) > WORD and DATE not in kinds:
            names[at] = " ".join(words)
            suspect[at] = has_gap and at == len(rows) - 1
    if names[-1].lower() == "average" and not are_names_free:
        names[-1] = "Total"
    suspect[-1] &= not names[-1] or is_total_label(names[-1])
    if not (suspect.any() or re.search(MAY_BE_TOTAL, "\n".join(names[worded]))):
        return []
    is_plain = np.zeros(len(rows), bool)
    is_plain[worded] = [is_total_label(name, plain=True) for name in names[worded]]
    is_trusted = ~pd.Index(names).duplicated(keep=False) & (not are_names_free)
    numbers = np.column_stack([_numbers(column.take(rows), grid) for column in grid.columns])
    is_total = find_totals(names, numbers, suspect, is_trusted)
    if (is_plain & ~is_total).any() and not is_plain.all():
        warn(
            f"{label}, row {listed(rows[is_plain & ~is_total] + 1, 10)}: called a total, but not "
            "the sum of other rows, and so kept as data; if it is a total, delete it"
        )
    return rows[is_total].tolist()


def _numbers(column: pa.Array, grid: Grid) -> Floats:
    """A column's numbers. Years are left out, as nobody adds them up."""
    encoded = column.dictionary_encode()
    found = parse_numbers(np.array(encoded.dictionary.tolist(), object))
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
