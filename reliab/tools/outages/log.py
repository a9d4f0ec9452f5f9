"""A log of one file or several: the rows that count, and a cause for each of the others."""

import os
from collections.abc import Iterator, Sequence
from glob import glob
from io import IOBase
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals
from pandas.util import hash_pandas_object

from reliab._base import Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Source, key

from .dates import day_is_first
from .headers import NAMES, TEXTS, Columns, as_names, open_log, planned_work, read_columns
from .log_file import NO_CUSTOMERS, YEAR_MIN, LogFile

OUTSIDE = "outside the period"
_COPIED = "also in a later file"
HARMLESS = (NO_CUSTOMERS, OUTSIDE, _COPIED)  # a row with any other cause is a bad one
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
        examples, parts = [file.examples for file in self.files], []
        for file in self.files:
            order = (
                day_is_first(file.examples, examples, file.label) if dayfirst is None else dayfirst
            )
            parts.append(file.read(order, timezone))
            self.notes += [note for note in file.notes if note not in self.notes]
        self.rows = _joined(parts)
        self.rows["planned"] = self._planned(planned_as)
        self.day = self.rows["start"].to_numpy().astype("datetime64[D]")
        self.has_districts = any(self.rows["district"].cat.categories)
        if self.has_districts:
            self._check_all_have("district", ["district" in file.headers for file in self.files])

        self._first = np.cumsum([0, *map(len, parts)])
        self.file_number = np.repeat(np.arange(len(parts)), np.diff(self._first))
        self.kept = np.ones(len(self.rows), bool)
        self._cause, self._causes = np.zeros(len(self.rows), np.uint8), [""]
        for file, first in zip(self.files, self._first, strict=False):
            for faulty, cause in file.faults:
                self.leave_out(first + np.flatnonzero(faulty), cause)
        self._leave_out_repeats()
        if len(self.files) > 1:
            self._leave_out_overlap()
        self.check_some_count()

    def _open(self, sources: list[Source], columns: dict[str, list[str]]) -> None:
        self.files: list[LogFile] = []
        are_several, empty = len(sources) > 1, []
        for number, source in enumerate(sources, 1):
            label = f"log {number}" if are_several else "log"
            table, headers = open_log(source, label, columns, are_several)
            if any(table.label == file.label for file in self.files):  # from another folder
                table.label += f" (file {number})"
            if len(table):
                self.files.append(LogFile(table, headers))
            else:
                empty.append(table.label)
        if not self.files:
            raise InputError(f"{listed(empty, 5)}: no rows below the header")
        if empty:
            self.notes.append(f"These files have a header and no outage: {listed(empty, 5)}")
        self.has_empty_file = bool(empty)
        self.label = listed((file.label for file in self.files), 3)

    def _planned(self, planned_as: str | Sequence[str] | None) -> Mask:
        words = None
        if planned_as is not None:
            given = planned_as if isinstance(planned_as, list | tuple | set) else [planned_as]
            words = {key(part) for text in given for part in (text, *str(text).split(","))} - {""}
        marks = [planned_work(file.table, file.headers, words) for file in self.files]
        parts = []
        for file, found in zip(self.files, marks, strict=True):
            parts.append(np.any([np.zeros(len(file.table), bool), *found.values()], axis=0))
            note = f"Planned work is taken from the column {listed(found)}"
            if parts[-1].any() and "planned" not in file.headers and note not in self.notes:
                self.notes.append(note)
        planned = np.concatenate(parts)
        if words is not None and not planned.any():
            raise InputError(
                f"{self.label}: planned_as is {planned_as!r}, but no row has that in the column "
                "planned. Correct it, or name that column with columns"
            )
        if planned.any() and any("planned" in file.headers for file in self.files):
            self._check_all_have("planned", list(map(bool, marks)))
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
        if cause not in self._causes:
            self._causes.append(cause)
        changed = positions if overrule else positions[self.kept[positions]]
        self._cause[changed] = self._causes.index(cause)
        self.kept[positions] = False

    def _leave_out_repeats(self) -> None:
        """Two like rows of a file may be one typed twice, or two groups of customers.

        Nothing tells which, so the second is a bad row. A recloser's shots do look alike in a log
        without seconds, and count.
        """
        hashes = hash_pandas_object(self.rows[["start", "minutes", "customers"]], index=False)
        alike = np.flatnonzero(hashes.duplicated(keep=False) & self.kept)  # worth a closer look
        for file, positions, own in self._by_file(alike):
            rows, cells = self.rows.iloc[positions], file.as_typed(own)
            if "cause" in file.headers:  # an event whose cause was corrected is still that event
                cells.loc[as_names(rows["event"]) != "", file.headers["cause"]] = ""
            is_shot = ((rows["minutes"] < 1) & (rows["start"].dt.second == 0)).to_numpy()
            is_repeat = cells.duplicated().to_numpy() & ~is_shot
            self.leave_out(positions[is_repeat], "duplicate of an earlier row")

    def _leave_out_overlap(self) -> None:
        """Count an outage that several files have once, as the last of them has it.

        If they may differ in what the indices need, the earlier row is a bad one, unless it was
        only waiting for its end.
        """
        is_open = self.rows["minutes"].isna().to_numpy() & ~np.isnat(self.day)  # with no end yet
        chosen = np.flatnonzero(self.kept | is_open)
        files = pd.Series(self.file_number[chosen]).groupby(self.day[chosen].view(np.int64))
        shared = chosen[files.transform("min") != files.transform("max")]
        if not len(shared):
            return
        rows = self._comparable(shared)

        counting_file = rows["file"].where(self.kept[shared], -1)

        def is_later_too(*names: str) -> pd.Series:
            groups = counting_file.groupby([rows[name] for name in names], dropna=False)
            return rows["file"] < groups.transform("max")

        is_named = rows["event"] != ""
        steps = rows.groupby(["file", "event", "day"])
        rows["event_customers"] = steps["customers"].transform("sum")
        rows["event_minutes"] = steps["customer_minutes"].transform("sum").round()
        rows["event_start"] = steps["minute"].transform("min")
        event = "event", "event_start", "event_customers", "event_minutes", "planned"
        others = [name for name in rows if name.startswith("other ")]
        is_copy = is_later_too("start", "minutes", "customers", "planned", *TEXTS, *others)
        is_copy |= is_named & is_later_too(*event)
        self.leave_out(shared[is_copy], _COPIED)

        # Files of separate regions can share a minute by chance, so that alone is no sign.
        place = "minute", "district", "feeder"
        is_revised = is_later_too(*place) if is_copy.any() else is_later_too(*place, "customers")
        is_revised = is_revised.mask(is_named, is_later_too("event", "day", "district"))
        self.leave_out(shared[is_revised & is_open[shared]], _COPIED, overrule=True)
        self.leave_out(shared[is_revised], "a later file seems to revise it")

    def _comparable(self, positions: Ints) -> pd.DataFrame:
        """Some rows in the columns that all their files have: ours as read, the others as text."""
        rows = self.rows.iloc[positions].reset_index(drop=True)
        rows = rows.assign(file=self.file_number[positions], day=self.day[positions])
        rows["minute"] = rows["start"].dt.floor("min")
        others = []
        is_alike = rows.duplicated(["start", "minutes", "customers"], keep=False).to_numpy()
        for file, _, own in self._by_file(positions[is_alike]):
            used = [header for headers in file.headers.values() for header in headers]
            others.append(file.as_typed(own).drop(columns=used).rename(columns=key))
        if others:
            unused = pd.concat(others, join="inner").set_axis(np.flatnonzero(is_alike))
            rows = rows.join(unused.add_prefix("other "))
        files = [file for file, _, _ in self._by_file(positions)]
        for name in TEXTS:
            is_shared = all(name in file.headers for file in files)
            rows[name] = [text.casefold() for text in as_names(rows[name])] if is_shared else ""
        return rows

    def check_some_count(self) -> None:
        """Refuse a log with no row left, since indices of zero would mislead."""
        if not self.kept.any():
            raise InputError(
                f"{self.label}: no row can be counted: {self._tally(~self.kept, True)}"
            )

    def check_bad_rows(self, years: pd.Index, is_sustained: Mask, skip: bool) -> None:
        """Refuse bad rows that hold over 1% of one of the `years`, and tell of all others."""
        for cause in HARMLESS:
            count = (self._cause == self._causes.index(cause)).sum() if cause in self._causes else 0
            if count:
                self.notes.append(f"Rows that need not be counted ({cause}): {count:,}")
        is_bad = ~self.kept & ~np.isin(self._causes, HARMLESS)[self._cause]
        if not is_bad.any():
            return
        customers, minutes = self.rows["customers"], self.rows["minutes"]
        is_known = (customers > 0).to_numpy()
        counted = self.kept & is_sustained if is_sustained[self.kept].any() else self.kept
        lost = self.rows["customer_minutes"].where(minutes.between(0, YEAR_MIN), 0).to_numpy()
        measures = {
            "interrupted customers": (is_bad & is_known, counted, customers.to_numpy()),
            "customer minutes": (is_bad & is_known, counted, lost),
            "rows": (is_bad & ~is_known, self.kept, np.ones(len(lost))),
        }
        year = years.get_indexer(self.rows["year"])
        for measure, (bad, good, amounts) in measures.items():
            sound = np.bincount(year[good], amounts[good], len(years))
            dated = bad & (year >= 0)
            missing = np.bincount(year[dated], amounts[dated], len(years)).astype(float)
            missing[sound.argmax()] += amounts[bad & ~dated].sum()  # a row of no known year
            share = missing / np.maximum(sound + missing, 1e-9)
            worst = share.argmax()
            if share[worst] > _MOST_BAD * (1 + 1e-9) and not skip:
                causes = self._tally(bad & ((year == worst) | ~dated), True)
                remedy = "Correct them, or set skip_bad_rows to yes to leave them out"
                if "duplicate" in causes:
                    remedy += ". If like rows are different customers, add a column that says so"
                raise InputError(
                    f"{self.label}: rows that cannot be counted hold {share[worst]:.1%} of the "
                    f"{measure} of {years[worst]}: {causes}. {remedy}"
                )
        warn(
            f"{self.label}: {is_bad.sum():,} of {len(is_bad):,} rows are not counted, and are in "
            f"left_out: {self._tally(is_bad, False)}"
        )

    def _tally(self, chosen: Mask, quote: bool) -> str:
        """The causes of some rows that are left out. Only a refusal may `quote` a skipped cell."""
        parts = []
        for code in pd.unique(self._cause[chosen]):
            rows, cause = np.flatnonzero(chosen & (self._cause == code)), self._causes[code]
            name = "district" if "district" in cause else cause.partition(" is not ")[0]
            example = self._typed(rows[:1]).get(name) if quote else None
            if example is not None:
                cause += f", such as {example.iloc[0][:40]!r}"
            more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
            parts.append(f"{cause} ({listed(map(self.where, rows[:3]))}{more})")
        return "; ".join(parts)

    def left_out(self) -> pd.DataFrame:
        """The rows that do not count, by row number: why, and their main cells as typed."""
        out = np.flatnonzero(~self.kept)
        table = self._typed(out)
        table.insert(0, "cause", np.array(self._causes, object)[self._cause[out]])
        return table

    def _typed(self, positions: Ints) -> pd.DataFrame:
        parts = []
        for file, _, own in self._by_file(positions, all_files=True):
            cells = file.as_typed(own).set_axis(pd.Index(file.table.rows[own], name="row"))
            part = pd.DataFrame({"file": file.label} if self.files[1:] else {}, cells.index)
            for name in "event", "district", *NAMES[: NAMES.index("planned")]:
                if name in file.headers:
                    header, *time = file.headers[name]
                    part[name] = cells[header]
                    if time:
                        day = cells[header].str.removesuffix(" 00:00:00")
                        part[name] = day.mask(day != cells[time[0]], day + " " + cells[time[0]])
            parts.append(part.astype(str))
        return pd.concat(parts).fillna("")

    def where(self, position: int) -> str:
        """A row's number, for a message; with its file, if there are several."""
        file, _, own = next(self._by_file(np.array([position])))
        return f"row {file.table.rows[own[0]]}" + (f" of {file.label}" if self.files[1:] else "")

    def _by_file(
        self, positions: Ints, all_files: bool = False
    ) -> Iterator[tuple[LogFile, Ints, Ints]]:
        """The files of some ascending positions, each with its own: in the log, and in the file."""
        parts = np.split(positions, np.searchsorted(positions, self._first[1:-1]))
        for file, part, first in zip(self.files, parts, self._first, strict=False):
            if all_files or len(part):
                yield file, part, part - first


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
    for name in TEXTS:
        columns = [part[name] for part in parts]
        if name == "event":
            rows[name] = np.concatenate([as_names(column) for column in columns])
        else:
            rows[name] = union_categoricals(columns)
    return rows
