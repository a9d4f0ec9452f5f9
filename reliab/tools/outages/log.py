"""A log of one file or several: the rows that count, and a cause for each of the others."""

import os
from collections.abc import Iterator, Sequence
from glob import glob
from io import IOBase
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals
from pandas.util import hash_pandas_object

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Source, Table, key
from reliab.tables.byte_columns import Cells

from .dates import DAY, day_is_first
from .headers import CUSTOMER_DURATIONS, DURATIONS, TEXTS, Columns, open_log, read_columns
from .log_file import MEANS_PLANNED, MEANS_UNPLANNED, YEAR_MIN, LogFile
from .names import as_categories, as_names, spellings

Names: TypeAlias = dict[str, Cells | pd.Series]

_LONGEST_SILENCE = 5 * 365 * DAY
_SHOWN = ("event", "district", "start", "end", *DURATIONS, *CUSTOMER_DURATIONS, "customers")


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
    ) -> None:
        tables = _open(sources, read_columns(columns))
        self.files = [LogFile(table, headers) for table, headers in tables if len(table)]
        self.label = listed((file.label for file in self.files), 3)
        self.notes: list[str] = []
        if empty := listed((table.label for table, _ in tables if not len(table)), 5):
            if not self.files:
                raise InputError(f"{empty}: no rows below the header")
            self.notes.append(f"These files have a header and no outage: {empty}")
        self._first = np.cumsum([0, *(len(file.table) for file in self.files)])
        self.kept = np.ones(self._first[-1], bool)
        self._cause, self._causes = np.zeros(len(self.kept), np.uint8), [""]

        examples = [file.dates.examples() if dayfirst is None else {} for file in self.files]
        parts = []
        for file, own, first in zip(self.files, examples, self._first, strict=False):
            order = day_is_first(own, examples, file.label) if dayfirst is None else dayfirst
            rows, faults = file.read(order, timezone)
            parts.append(rows)
            self.notes += [note for note in file.notes if note not in self.notes]
            for faulty, cause in faults:
                self._leave_out(first + np.flatnonzero(faulty), cause)
        self.rows = _joined(parts)
        self.day = self.rows["start"].to_numpy().astype("datetime64[D]")
        self.has_districts = any(self.rows["district"].cat.categories)
        self._check_some_count()
        for name in "district", "planned":
            lacking = [file.label for file in self.files if name not in file.headers]
            if lacking and self.has(name):
                warn(f"{listed(lacking, 5)}: no column {name}, which the log's other files have")

    def has(self, name: str) -> bool:
        """Whether some file has a column for one of our names."""
        return any(name in file.headers for file in self.files)

    def leave_out(self, rows: Mask | pd.Series, cause: str) -> None:
        """Stop counting some rows. A row keeps the first cause that it is given."""
        self._leave_out(np.flatnonzero(rows), cause)
        self._check_some_count()

    def _leave_out(self, positions: Ints, cause: str) -> None:
        if cause not in self._causes:
            self._causes.append(cause)
        self._cause[positions[self.kept[positions]]] = self._causes.index(cause)
        self.kept[positions] = False

    def _check_some_count(self) -> None:
        if not self.kept.any():  # indices of zero would mislead
            raise InputError(f"{self.label}: no row can be counted: {tally(self.left_out())}")

    def left_out(self) -> pd.DataFrame:
        """The rows that do not count, by row number: why, and their main cells as typed."""
        out, parts = np.flatnonzero(~self.kept), []
        for file, positions in self._by_file(out):
            cells = dict(file.as_typed(positions, _SHOWN))
            part = pd.DataFrame(cells, pd.Index(file.table.rows[positions], name="row"))
            if len(self.files) > 1:
                part.insert(0, "file", file.label)
            parts.append(part.astype(str))
        table = pd.concat(parts).fillna("")
        table.insert(0, "cause", np.array(self._causes, object)[self._cause[out]])
        return table

    def where(self, position: int) -> str:
        """A row's number, for a message; with its file, if there are several."""
        file, own = next(pair for pair in self._by_file(np.array([position])) if len(pair[1]))
        return f"row {file.table.rows[own[0]]}" + (f" of {file.label}" if self.files[1:] else "")

    def _by_file(self, positions: Ints) -> Iterator[tuple[LogFile, Ints]]:
        """Each file, and those of some ascending positions that lie in it, counted from its top."""
        parts = np.split(positions, np.searchsorted(positions, self._first[1:-1]))
        for file, part, first in zip(self.files, parts, self._first, strict=False):
            yield file, part - first

    def counts(self, header: str) -> Floats:
        """A further column of counts of customers, which every file must have."""
        return np.concatenate([file.count(file.table.find(header)) for file in self.files])

    def names(self) -> Names:
        """What only the events need. One file's columns are left as they are, to save time."""
        found: Names = {}
        for name in filter(self.has, ("event", "component", "device", "feeder")):
            columns = [
                file.table.cells.raw(*file.headers[name])
                if name in file.headers
                else np.full(len(file.table), "", object)
                for file in self.files
            ]
            found[name] = (
                np.concatenate(list(map(as_names, columns))) if columns[1:] else columns[0]
            )
        return found

    def spell_districts_as(self, known: pd.Index) -> None:
        """Take RIDGE for Ridge, where only that is among the `known` districts."""
        district = self.rows["district"].cat
        if meant := spellings(district.categories, known):
            names = np.array([meant.get(name, name) for name in district.categories], object)
            self.rows["district"] = as_categories(district.codes.to_numpy(), names)
            pairs = listed((f"{typed!r} as {name!r}" for typed, name in meant.items()), 5)
            self.notes.append(f"Districts are spelt as among the customers served: {pairs}")

    def read_planned(self, planned_as: str | Sequence[str] | None) -> None:
        """Turn the words in `planned` into True and False. A word of unknown meaning is refused."""
        typed = self.rows["planned"].cat
        words = [key(word) for word in typed.categories]
        if planned_as is None:
            planned = np.array([bool(MEANS_PLANNED.fullmatch(word)) for word in words])
            is_clear = all(planned | [bool(MEANS_UNPLANNED.fullmatch(word)) for word in words])
        else:
            given = planned_as if isinstance(planned_as, list | tuple | set) else [planned_as]
            meant = {key(part) for text in given for part in (text, *str(text).split(","))}
            planned = np.isin(words, list(meant - {""}))
            is_clear = bool(planned.any())
        if not is_clear:
            raise InputError(
                f"{self.label}: planned holds {listed(map(repr, typed.categories), 10)}; use yes "
                "and no, or give planned_as those of these words that mean planned work"
            )
        self.rows["planned"] = planned[typed.codes]

    def leave_out_duplicates(self) -> None:
        """Leave out rows that repeat an earlier one in every column of the file, used or not."""
        hashes = hash_pandas_object(self.rows[["start", "minutes", "customers"]], index=False)
        alike = np.flatnonzero(hashes.duplicated(keep=False) & self.kept)  # worth a closer look
        cells = [
            pd.DataFrame(file.table.cells.take(positions), dtype=object)
            for file, positions in self._by_file(alike)
        ]
        repeated = np.concatenate([part.duplicated() for part in cells])
        overlap = self._in_an_earlier_file(alike, cells) if self.files[1:] else False
        self._leave_out(alike[repeated | overlap], "duplicate of an earlier row")
        if self.files[1:]:
            self._warn_of_revised_rows(bool(np.any(overlap)))

    def _in_an_earlier_file(self, alike: Ints, cells: list[pd.DataFrame]) -> Mask:
        """Which rows are there again because files overlap.

        Files may spell a date differently, so the columns that we use are compared as read.
        """
        concerned = [pair for pair in zip(self.files, cells, strict=True) if len(pair[1])]
        if len(concerned) < 2:
            return np.zeros(len(alike), bool)
        others = [
            part.drop(columns=[h for headers in file.headers.values() for h in headers])
            for file, part in concerned
        ]
        shared = pd.concat(others, join="inner", ignore_index=True)
        names = {f"other {header}": as_names(column) for header, column in shared.items()}
        return self._repeats(alike, self._compared(alike).assign(**names))

    def _warn_of_revised_rows(self, files_overlap: bool) -> None:
        """A later export may give an outage another cause, end or count. It would count twice."""
        rows = np.flatnonzero(self.kept)
        # Exports may also differ in their seconds, their rounding and their capitals.
        minute = self.rows["start"].to_numpy()[rows].astype("datetime64[m]").view(np.int64)
        again = np.isin(minute, minute[self._repeats(rows, pd.DataFrame(minute))])
        if not again.any():
            return
        rows = rows[again]
        used = self._compared(rows).assign(start=minute[again]).round({"minutes": 0})
        if "district" in used:
            used["district"] = used["district"].map(key)
        place = [name for name in ("start", "district", "feeder", "event") if name in used]
        # Files of separate regions can share a start by chance, so that alone is no sign.
        has_events = "event" in used and (used["event"] != "").all()
        signs = [] if files_overlap or has_events else ["minutes", "customers"]
        if len(doubtful := rows[self._repeats(rows, used[place + signs])]):
            warn(
                f"{self.label}: some rows look like an outage of an earlier file, but differ from "
                f"it in some column, so both are counted: {len(doubtful):,}, such as "
                f"{self.where(doubtful[0])}. If the files overlap, delete the older rows"
            )

    def _compared(self, positions: Ints) -> pd.DataFrame:
        """Some rows as they were read, in the columns that all of their files have."""
        files = [file for file, own in self._by_file(positions) if len(own)]
        rows = self.rows.iloc[positions].reset_index(drop=True)
        rows = rows.assign(**{n: as_names(c.take(positions)) for n, c in self.names().items()})
        lacking = [n for n in (*TEXTS, "planned") if any(n not in f.headers for f in files)]
        if any(file.headers.keys().isdisjoint(CUSTOMER_DURATIONS) for file in files):
            lacking.append("customer_minutes")
        return rows.drop(columns=lacking, errors="ignore")

    def _repeats(self, positions: Ints, table: pd.DataFrame) -> Mask:
        """Which of some rows have, in `table`, the same cells as a row of an earlier file."""
        file = pd.Series(np.searchsorted(self._first, positions, side="right"))
        first = file.groupby(hash_pandas_object(table, index=False).to_numpy()).transform("min")
        return (file > first).to_numpy()

    def span(self) -> tuple[np.datetime64, np.datetime64]:
        """The first and last of the rows' days. A slip in a year must not stretch them."""
        sound = pd.unique(self.day[~np.isnat(self.day) & ~(self.rows["minutes"].abs() > YEAR_MIN)])
        sound = np.sort(sound).astype("datetime64[D]")
        if (gaps := np.diff(sound) > _LONGEST_SILENCE).any():
            before, after = sound[gaps.argmax() :][:2]
            rows = [self.where(int(np.argmax(self.day == end))) for end in (before, after)]
            raise InputError(
                f"{self.label}: no outage between {before} ({rows[0]}) and {after} ({rows[1]}). "
                "Correct the date, or say with period what the log covers"
            )
        return sound[0], sound[-1]


def tally(left_out: pd.DataFrame) -> str:
    """The causes of the rows left out, for a message."""
    parts = []
    for cause, rows in left_out.groupby("cause", sort=False):
        places = rows.index.tolist()
        if "file" in rows:
            places = [f"{row} of {file}" for row, file in rows["file"].items()]
        if (name := str(cause).partition(" is not ")[0]) in rows:
            cause = f"{cause}, such as {rows[name].iloc[0][:40]!r}"
        parts.append(f"{cause} (row{'s' if len(rows) > 1 else ''} {listed(places, 3)})")
    return "; ".join(parts)


def _open(
    sources: Source | Sequence[Source], columns: dict[str, list[str]]
) -> list[tuple[Table, dict[str, list[str]]]]:
    if isinstance(sources, Iterator) and not isinstance(sources, IOBase):  # as from Path.glob
        sources = list(sources)
    given = sources if isinstance(sources, list | tuple) else [sources]
    if not (files := [file for source in given for file in _matching(source)]):
        raise InputError("log is an empty list; give one file or several")
    if len(files) == 1:
        return [open_log(files[0], "log", columns, False)]
    return [open_log(file, f"log {i}", columns, True) for i, file in enumerate(files, 1)]


def _matching(source: Any) -> list[Any]:
    """The files of a pattern that no shell has filled in, or else the source itself."""
    is_pattern = isinstance(source, str | os.PathLike) and "*" in str(source)
    return (is_pattern and sorted(glob(os.path.expanduser(source)))) or [source]


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    if len(parts) == 1:
        return parts[0]
    words = parts[0].select_dtypes("category")
    rows = pd.concat([part.drop(columns=list(words)) for part in parts], ignore_index=True)
    return rows.assign(**{name: union_categoricals([p[name] for p in parts]) for name in words})
