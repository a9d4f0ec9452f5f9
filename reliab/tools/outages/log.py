"""A log of one file or several: the rows that count, and a cause for each of the others."""

import os
from collections.abc import Iterator, Sequence
from glob import glob
from io import IOBase
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from reliab._base import Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Source, as_texts, key

from .dates import day_is_first
from .headers import LENGTHS, TEXTS, Columns, as_names, open_log, read_columns
from .log_file import NO_CUSTOMERS, YEAR_MIN, LogFile
from .planned import planned_work

OUTSIDE, COPIED = "outside the period", "also in a later file"
HARMLESS = (NO_CUSTOMERS, OUTSIDE, COPIED)  # a row with any other cause is a bad one
_MOST_BAD = 0.01


class Log:
    """`rows` has the rows of all files, typed, and `kept` says which of them still count.

    `day` is the day on which each began. `notes` are facts for a reader that call for no action.
    """

    def __init__(
        self,
        sources: Source | Sequence[Source],
        columns: Columns,
        dayfirst: bool | None,
        timezone: str | None,
        planned_as: str | Sequence[str] | None,
    ) -> None:
        self.notes: list[str] = []
        self._open(_sources(sources), read_columns(columns))
        shown, parts = set().union(*(file.examples for file in self.files)), []
        for file in self.files:
            order = day_is_first(file.examples, shown, file.label) if dayfirst is None else dayfirst
            parts.append(file.read(order, timezone))
        self.rows = _joined(parts)
        self.rows["planned"] = self._planned(planned_as)
        self.day = self.rows["start"].to_numpy().astype("datetime64[D]")
        self.has_districts = any(self.rows["district"].cat.categories)
        if self.has_districts:
            self._check_all_have("district", ["district" in file.headers for file in self.files])

        self._first = np.cumsum([0, *map(len, parts)])
        self.file_number = np.repeat(np.arange(len(parts)), np.diff(self._first))
        self.kept = np.ones(len(self.rows), bool)
        self._cause = np.full(len(self.rows), "", object)
        for file, first in zip(self.files, self._first, strict=False):
            for faulty, cause in file.faults:
                self.leave_out(first + np.flatnonzero(faulty), cause)

    def _open(self, sources: list[Source], columns: dict[str, list[str]]) -> None:
        self.files: list[LogFile] = []
        are_several, empty = len(sources) > 1, []
        for number, source in enumerate(sources, 1):
            label = f"log {number}" if are_several else "log"
            table, headers = open_log(source, label, columns, are_several)
            if any(table.label == file.label for file in self.files):  # from another folder
                table.label += f" (file {number})"
            if len(table):
                self.files.append(LogFile(table, headers, self.notes))
            else:
                empty.append(table.label)
        if not self.files:
            raise InputError(f"{listed(empty, 5)}: no rows below the header")
        if empty:
            self.notes.append(f"These files have a header and no outage: {listed(empty, 5)}")
        self.empty_files = len(empty)
        self.label = listed((file.label for file in self.files), 3)

    def _planned(self, planned_as: str | Sequence[str] | None) -> Mask:
        words = None
        if planned_as is not None:
            given = planned_as if isinstance(planned_as, list | tuple | set) else [planned_as]
            words = {key(part) for text in given for part in (text, *str(text).split(","))} - {""}
        marks = []
        for file in self.files:
            mark, in_doubt = planned_work(file.table, file.headers, words)
            marks.append(mark)
            file.faults.append((in_doubt, "planned is not yes or no, and planned_as is not given"))
        planned = np.concatenate([table.any(axis=1) for table in marks])
        if words is not None and not planned.any():
            raise InputError(
                f"{self.label}: planned_as is {planned_as!r}, but no row has that in the column "
                "planned. Correct it, or name that column with columns"
            )
        if planned.any() and any("planned" in file.headers for file in self.files):
            self._check_all_have("planned", [not table.empty for table in marks])
        elif planned.any():
            headers = dict.fromkeys(header for table in marks for header in table)
            self.notes.append(f"Planned work is taken from the column {listed(headers)}")
        return planned

    def _check_all_have(self, name: str, have: list[bool]) -> None:
        lacking = [file.label for file, has in zip(self.files, have, strict=True) if not has]
        if lacking:
            raise InputError(
                f"{listed(lacking, 5)}: no column {name}, which the log's other files have. "
                "Add it; it may be blank"
            )

    def leave_out(self, rows: Mask | Ints, cause: str, *, overrule: bool = False) -> None:
        """Stop counting some rows. One already out keeps its cause, unless we `overrule`."""
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        self._cause[positions if overrule else positions[self.kept[positions]]] = cause
        self.kept[positions] = False

    def check_some_count(self) -> None:
        """Refuse a log with no row left, since indices of zero would mislead."""
        if not self.kept.any():
            causes = self._tally(~self.kept, quote=True)
            raise InputError(f"{self.label}: no row can be counted: {causes}")

    def check_bad_rows(self, years: pd.Index, is_sustained: Mask, skip: bool) -> None:
        """Refuse bad rows that hold over 1% of one of the `years`, and tell of all others."""
        causes = pd.Series(self._cause[~self.kept], dtype=object)
        for cause, count in causes[causes.isin(HARMLESS)].value_counts().items():
            self.notes.append(f"Rows that need not be counted ({cause}): {count:,}")
        is_bad = ~self.kept
        is_bad[~self.kept] = ~causes.isin(HARMLESS)
        if not is_bad.any():
            return
        customers, minutes = self.rows["customers"].to_numpy(), self.rows["minutes"]
        counted = self.kept & is_sustained if is_sustained[self.kept].any() else self.kept
        lost = self.rows["customer_minutes"].where(minutes.between(0, YEAR_MIN), 0).to_numpy()
        measures = {
            "interrupted customers": (is_bad & (customers > 0), counted, customers),
            "customer minutes": (is_bad & (lost > 0), counted, lost),
            "rows": (is_bad & ~(customers > 0), self.kept, np.ones(len(lost))),
        }
        year = years.get_indexer(self.rows["year"])
        for measure, (bad, good, amounts) in measures.items():
            sound = np.bincount(year[good], amounts[good], len(years))
            bad_year = np.where(year[bad] < 0, sound.argmax(), year[bad])  # if it has none
            missing = np.bincount(bad_year, amounts[bad], len(years))
            share = missing / np.maximum(sound + missing, 1e-9)
            worst = share.argmax()
            if share[worst] > _MOST_BAD * (1 + 1e-9) and not skip:
                found = self._tally(bad & ((year == worst) | (year < 0)), quote=True)
                if "duplicate" in found:
                    found += ". Like rows of different customers need a column that parts them"
                raise InputError(
                    f"{self.label}: rows that cannot be counted hold {share[worst]:.1%} of the "
                    f"{measure} of {years[worst]}: {found}. Correct them, or set skip_bad_rows "
                    "to yes to leave them out"
                )
        warn(
            f"{self.label}: {is_bad.sum():,} of {len(is_bad):,} rows are not counted, and are in "
            f"left_out: {self._tally(is_bad, quote=False)}"
        )

    def _tally(self, chosen: Mask, quote: bool) -> str:
        """The causes of some rows that are left out. Only a refusal may `quote` a skipped cell."""
        parts = []
        for cause, rows in pd.Series(np.flatnonzero(chosen)).groupby(self._cause[chosen]):
            name = "district" if "district" in cause else cause.partition(" is not ")[0]
            cells = self._main_cells(rows.to_numpy()[:1])
            example = f", such as {cells[name].iloc[0][:40]!r}" if quote and name in cells else ""
            more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
            parts.append(f"{cause}{example} ({listed(map(self.where, rows[:3]))}{more})")
        return "; ".join(parts)

    def left_out(self) -> pd.DataFrame:
        """The rows that do not count, by row number: why, and their main cells as typed."""
        table = self._main_cells(np.flatnonzero(~self.kept))
        table.insert(0, "cause", self._cause[~self.kept])
        return table

    def _main_cells(self, positions: Ints) -> pd.DataFrame:
        parts = []
        for file, cells in self.as_typed(positions):
            part = pd.DataFrame({"file": file.label} if self.files[1:] else {}, cells.index)
            for name in "event", "district", "start", *LENGTHS, "customers":
                for header in file.headers.get(name, []):  # a date and a time make one cell
                    part[name] = part[name] + " " + cells[header] if name in part else cells[header]
            parts.append(part.astype(str))
        return pd.concat(parts).fillna("")

    def as_typed(self, positions: Ints) -> Iterator[tuple[LogFile, pd.DataFrame]]:
        """Each file, with those of some rows that it has: as text, under its own headers."""
        for number, file in enumerate(self.files):
            own = positions[self.file_number[positions] == number] - self._first[number]
            cells = {title: as_texts(cell) for title, cell in file.table.cells.take(own).items()}
            yield file, pd.DataFrame(cells, file.table.rows[own], dtype=object).rename_axis("row")

    def where(self, position: int) -> str:
        """A row's number, for a message; with its file, if there are several."""
        number = self.file_number[position]
        file = self.files[number]
        row = f"row {file.table.rows[position - self._first[number]]}"
        return f"{row} of {file.label}" if self.files[1:] else row


def _sources(given: Any) -> list[Source]:
    """The log's tables, with the files of each pattern that no shell has filled in."""
    is_generator = isinstance(given, Iterator) and not isinstance(given, IOBase)  # as Path.glob
    sources: list[Source] = []
    for source in given if is_generator or isinstance(given, list | tuple) else [given]:
        is_pattern = isinstance(source, str | os.PathLike) and "*" in str(source)
        files = sorted(glob(os.path.expanduser(source))) if is_pattern else []
        sources += files or [source]
    if not sources:
        raise InputError("log is an empty list; give one file or several")
    return sources


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat([part.drop(columns=list(TEXTS)) for part in parts], ignore_index=True)
    rows["event"] = np.concatenate([as_names(part["event"]) for part in parts])
    return rows.assign(**{n: union_categoricals([part[n] for part in parts]) for n in TEXTS[1:]})
