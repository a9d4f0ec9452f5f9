"""Rows of totals. A word alone is not enough, since a district can be called Total Energy."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab._base import Floats, Mask

_TOTAL = (
    "totals?|totale|totaal|totalt|summe|gesamt|gesamtsumme|insgesamt|razem|toplam|итого|всего|合计"
)
_PARTS = "districts|regions|areas|zones|feeders|circuits|divisions|customers|utilities|years"
_WHOLE = "system|company|utility|network|national|overall"
_PLAIN = re.compile(
    rf"(grand ?|sub-? ?)?({_TOTAL})\W*|sum:|(total( of| for)? )?all ({_PARTS})"
    rf"|({_WHOLE}) total|(total|whole|entire) ({_WHOLE}|{_PARTS})"
)
_ONE_WORD = re.compile(rf"(all|sum|suma|{_WHOLE})\W*")
_HINT = re.compile(rf"\b({_TOTAL}|subtotal|overall)\b|^all .*s\b|^(whole|entire) ")
TOTAL_WORDS = f"{_TOTAL}|sum|average|overall|^all|^whole|^entire"  # to find the rows worth a look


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
    for row in np.flatnonzero((hints | suspect) & ~found):
        # Counts that were rounded, or taken on different days, do not add up exactly.
        found[row] = _is_sum(addends, row, 0.02 if is_named[row] else 1e-6)
        addends[row] *= not found[row]
    return found & ~found.all()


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
