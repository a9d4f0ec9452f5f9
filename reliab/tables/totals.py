"""Rows of totals. A label alone is not enough, since a district can be called Total Energy."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats, Mask

from .byte_columns import Cells, as_one_text, factorize, is_bytes, to_objects
from .looks import is_date
from .notes_and_headings import Body
from .numbers import are_years, blanks, readings

_TOTAL = (
    "total|totale|totaal|totalt|sum|suma|summe|gesamt|gesamtsumme|insgesamt|razem|toplam"
    "|итого|всего|合计"
)
_NO_NAME = re.compile(rf"(grand |sub-? ?)totals?\W*|totals|({_TOTAL}):")
_PLAIN = re.compile(rf"({_TOTAL})\W*|{_NO_NAME.pattern}")
_PARTS = "districts|regions|areas|zones|feeders|circuits|divisions|customers|utilities|years"
_WHOLE = "system|company|utility|network|national|overall"
_OF_THE_WHOLE = re.compile(
    rf"(total( of| for)? )?all ({_PARTS})|({_WHOLE}) total|(total|whole|entire) ({_WHOLE}|{_PARTS})"
)
_WORDS = [*_TOTAL.split("|"), "average", "all", "whole", "entire"]  # every label holds one of these
_LABEL = re.compile(
    rf"\b({_TOTAL}|subtotal|totals|average|overall)\b|^all(\W*$| .*s\b)|^(whole|entire) "
)
_LABEL_COLUMNS = 3  # the label stands in one of the first, or anywhere in the last row


def is_total_label(name: str) -> bool:
    """Whether a name plainly stands for all the others: "All districts", not "Total Energy"."""
    name = " ".join(name.lower().replace("_", " ").split())
    alone = re.fullmatch(rf"all|grandtotal|{_WHOLE}", name)
    return bool(alone or _PLAIN.fullmatch(name) or _OF_THE_WHOLE.fullmatch(name))


def find_totals(names: Sequence[str], numbers: ArrayLike, suspect: Mask | bool = False) -> Mask:
    """Which rows are totals of others. `numbers` has a row for each name, and NaN for a blank.

    A plain label such as "Total" or "All districts" is enough. Otherwise it takes two of three
    signs: a name that hints at it, as "North total" does; numbers that are the sums of other rows;
    and being `suspect` for a reason of the caller's.

    >>> find_totals(["Total Energy", "Ash", "Elm", "System"], [50, 20, 10, 80]).tolist()
    [False, False, False, True]
    """
    if len(names) < 2:
        return np.zeros(len(names), bool)
    labels = [" ".join(str(name).lower().replace("_", " ").split()) for name in names]
    is_plain = np.array([bool(_PLAIN.fullmatch(x) or _OF_THE_WHOLE.fullmatch(x)) for x in labels])
    hints = np.array([bool(_LABEL.search(x)) or is_total_label(x) for x in labels])
    found = is_plain | (hints & suspect)
    values = np.asarray(numbers, float).reshape(len(names), -1)
    for row in np.flatnonzero((hints | suspect) & ~found):
        addends = np.nan_to_num(values) * ~found[:, None]
        found[row] = _is_sum(addends, row, 0.02 if hints[row] else 1e-9)
    return found & ~found.all()


def _is_sum(values: Floats, row: int, tolerance: float) -> bool:
    """Whether half of a row's numbers are sums: of all other rows, or of a run beside it."""
    own = values[row]
    for others in np.delete(values, row, axis=0), values[:row][::-1], values[row + 1 :]:
        sums, terms = others.cumsum(axis=0), (others != 0).cumsum(axis=0)
        agrees = (abs(sums - own) <= tolerance * abs(own)) & (terms > 1) & (own != 0)
        if len(others) == len(values) - 1 and 0 < row < len(others):
            agrees = agrees[-1:]
        if (agrees.sum(axis=1) >= max(1, np.count_nonzero(own) / 2)).any():
            return True
    return False


def total_rows(body: Body, skipped: Collection[int]) -> tuple[list[int], list[int]]:
    """The places of the totals, and of rows that are called Total but may be data."""
    labels = {place: label for place, label in _labels(body).items() if place not in skipped}
    if not labels:
        return [], []
    rows = body.rows[~np.isin(body.rows, list(skipped))]
    is_data = ~np.isin(rows, [place for place in labels if _PLAIN.fullmatch(labels[place])])
    last_data = rows[is_data].max(initial=-1)
    numbers = np.stack([_numbers(column[rows]) for column in body.grid.columns], axis=-1)
    addends = np.nan_to_num(numbers) * is_data[:, None, None]  # by row, decimal mark and column
    whole, largest = _sums(addends), addends.max(axis=0)

    totals, doubtful = [], []
    section = _sums(addends[:0])  # the rows since the last heading or total
    counted = 0
    for place in sorted([*labels, *skipped]):
        at = int(np.searchsorted(rows, place))
        section, counted = section + _sums(addends[counted:at]), at
        if place in skipped:
            section[:] = 0
            continue
        label, others = labels[place], whole - _sums(addends[at : at + 1])
        if _NO_NAME.fullmatch(label):
            is_total = True
        elif label.rstrip(":") == "average":  # elsewhere it can be a scenario or a sector
            is_total = place == last_data and not body.required
        else:
            is_total = _adds_up(numbers[at], section, label) or _adds_up(numbers[at], others, label)
        if not is_total and _PLAIN.fullmatch(label):
            is_below_data = 0 <= last_data < place
            is_total = is_below_data and _is_unlike(body, place, numbers[at] > largest)
            if not is_total:
                doubtful.append(place)
        if is_total:
            totals.append(place)
            section[:], counted, whole = 0, at + 1, others
    return totals, doubtful


def _is_unlike(body: Body, place: int, is_largest: Mask) -> bool:
    """Whether a row exceeds all others, or leaves a column blank that they fill."""
    if is_largest.any() and not body.required:
        return True
    has_gap = (body.usually_filled & (body.grid.row(place) == "")).any()
    return has_gap and not body.name_is_enough


def _sums(addends: Floats) -> Floats:
    """The sum of some rows, and how many numbers went into it."""
    return np.stack([addends.sum(axis=0), (addends != 0).sum(axis=0)])


def _labels(body: Body) -> dict[int, str]:
    """The rows that have a word such as total, or that come last with no name, by their label."""
    labels: dict[int, str] = {}
    rows = body.rows
    if dated := [i for i, cell in enumerate(body.sample[0]) if is_date(cell)]:
        # A total has no date, which rules out nearly all of a long log at once.
        dates = body.grid.columns[dated[0]][rows]
        rows = rows[~np.char.isdigit(dates.astype("S1" if is_bytes(dates) else "U1"))]
    for column in body.grid.columns[:_LABEL_COLUMNS]:
        everything = as_one_text(column[rows]).lower()
        if any(word in everything for word in _WORDS):
            texts = list(map(str, to_objects(column[rows]).tolist()))
            worded = {text for text in set(texts) if _LABEL.search(text.lower())}
            pairs = zip(rows.tolist(), texts, strict=True)
            labels |= {place: text.lower() for place, text in pairs if text in worded}
    last = int(body.rows[-1])
    for cell in body.grid.row(last)[_LABEL_COLUMNS:]:
        if _PLAIN.fullmatch(label := str(cell).lower()) or _OF_THE_WHOLE.fullmatch(label):
            labels.setdefault(last, label)
    names = body.usually_filled & ~body.has_values
    if names.any() and (body.grid.row(last)[names] == "").all():
        labels.setdefault(last, "")
    return {row: label for row, label in labels.items() if _is_bare(body, body.grid.row(row))}


def _is_bare(body: Body, cells: Cells) -> bool:
    """Whether a row has numbers, and no words but its label and perhaps that of its group."""
    filled = cells[~blanks(cells)]
    if any(map(is_date, filled)):
        return False
    words = (~readings(filled).is_number).sum()
    return words < len(filled) and words <= (1 if body.required else 2)


def _numbers(column: Cells) -> Floats:
    """A column under either decimal mark. Years are left out, as nobody adds them up."""
    codes, cells = factorize(column)
    found = readings(cells)
    values = np.column_stack([found.point, found.comma])
    is_years = are_years(found.point[found.is_number])
    return np.where(np.isfinite(values) & (not is_years), values, np.nan)[codes]


def _adds_up(own: Floats, sums: Floats, label: str) -> bool:
    """Whether a row is the sum of others. The vaguer its label, the more must agree."""
    total, count = sums
    agrees = np.isclose(own, total, rtol=0.001, atol=0)
    # How many columns agree, among those that are a sum of at least two numbers, or of three.
    of_two, of_three = ((agrees & (count >= least)).any(axis=0).sum() for least in (2, 3))
    half = max(1, np.isfinite(own).any(axis=0).sum() / 2)
    if _PLAIN.fullmatch(label) or _OF_THE_WHOLE.fullmatch(label):
        return of_three > 0 or of_two >= half
    if label.endswith("total"):
        return of_two >= half
    return of_three >= half
