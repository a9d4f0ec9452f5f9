"""One file of a log: its rows typed, and a cause for each row that cannot be counted."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import NO, YES, InputError, warn
from reliab.tables import Table, key
from reliab.tables.numbers import blanks

from .clocks import DAY_MIN, read_clock
from .dates import MINUTE, DateColumns, Dates
from .headers import CUSTOMER_DURATIONS, DURATIONS
from .names import as_categories, as_names
from .unit_checks import MINUTES_IN, UNIT_NAMES, check_customer_minutes, check_durations

YEAR_MIN = 366 * DAY_MIN

_PLANNED = "planned|scheduled|programad[ao]"
MEANS_PLANNED = re.compile("|".join([*map(re.escape, YES), _PLANNED]))
MEANS_UNPLANNED = re.compile(
    "|".join([*map(re.escape, NO), f"|forced|(un|not|non|no|n[aã]o)({_PLANNED})"])
)


class LogFile:
    """`headers` has the file's own headers by our names. `read` gives its rows and their faults."""

    def __init__(self, table: Table, headers: dict[str, list[str]]) -> None:
        self.table, self.headers, self.label = table, headers, table.label
        self.notes: list[str] = []
        ends = [self.headers[name] for name in ("start", "end") if name in self.headers]
        self.dates = DateColumns(self.table, ends)
        self._faults: list[tuple[Mask, str]] = []

    def read(
        self, dayfirst: bool, timezone: str | None
    ) -> tuple[pd.DataFrame, list[tuple[Mask, str]]]:
        """The rows, and the rows that cannot be counted for each cause, the weightiest first.

        A row has its `start` by the local clock, the `minutes` that it lasts, its `customers` and
        their `customer_minutes`, and its words for `district`, `cause` and `planned`.
        """
        start, *end = self.dates.read(dayfirst)
        self._check_has_days("start", start)
        self._check_has_one_header(np.flatnonzero(np.isnat(start.local)))
        self._fault_unread("start", np.isnat(start.local), "a date")
        customers = self.count(*self.headers["customers"])
        total = self._minutes(CUSTOMER_DURATIONS)
        mean = total / np.where(customers > 0, customers, 1)
        minutes = self._duration(start, end[0] if end else None, mean, timezone)
        self._fault_unread("customers", np.isnan(customers), "a number")
        self._fault(customers == 0, "no customers")
        self._fault(customers < 0, "customers is negative")
        self._fault(mean > minutes + 1, "more customer minutes than customers times duration")
        if name := self._name(CUSTOMER_DURATIONS):
            check_customer_minutes(self.table, self.headers, name, mean, minutes, customers > 0)

        if not timezone and np.fmax.reduce(start.offset) - np.fmin.reduce(start.offset) > 60:
            warn(
                f"{self.label}: offsets from UTC differ by more than summer time does. Each "
                "outage has the day that its row shows; timezone puts them all on one clock"
            )
        if not timezone and (start.offset == 0).all():
            self.notes.append(
                "The times are in UTC, and so are the days. For local days, give timezone"
            )
        if "planned" not in self.headers:
            self._warn_of_unused_planned()
        rows = {
            "start": start.in_zone(timezone) if timezone else start.local,
            "minutes": minutes,
            "customers": customers,
            "customer_minutes": np.where(np.isnan(total), customers * minutes, total),
        }
        words = {name: self._words(name) for name in ("district", "cause", "planned")}
        return pd.DataFrame(rows | words, copy=False), self._faults

    def count(self, header: str) -> Floats:
        """A column of counts of customers, NaN where a cell holds none."""
        return self._checked(header, self.table.count(header, least=-np.inf))

    def as_typed(self, positions: Ints, names: Collection[str]) -> Iterator[tuple[str, list[str]]]:
        """Some rows' cells as the file has them. A date and its time are joined."""
        typed = self.table.cells.take(positions)
        for name in names:
            if name in self.headers:
                texts, *times = (list(map(str, typed[h].tolist())) for h in self.headers[name])
                if times:
                    days = (text.removesuffix(" 00:00:00") for text in texts)
                    pairs = zip(days, times[0], strict=True)
                    texts = [day if day == time else f"{day} {time}".strip() for day, time in pairs]
                yield name, texts

    def _duration(
        self, start: Dates, end: Dates | None, mean: Floats, timezone: str | None
    ) -> Floats:
        """Minutes from start to end, or else as stated, or else the customers' `mean`."""
        stated = self._minutes(DURATIONS)
        minutes = np.where(np.isnan(stated), mean, stated)
        if end:
            if np.isnan(minutes).all():
                self._check_has_days("end", end)
            between = (end.local - start.local) / MINUTE - np.nan_to_num(end.offset - start.offset)
            needed = ~np.isnan(between) & np.isnan(minutes)
            self._fault(needed & (between > YEAR_MIN), "lasts more than a year")
            if self._lacks_clocks(start, end, between, needed):
                for name, dates in ("start", start), ("end", end):
                    self._fault(needed & dates.untimed, f"{name} has no time of day")
                    between[dates.untimed] = np.nan
            self._fault(
                ~np.isnan(between) & (np.isnan(start.offset) != np.isnan(end.offset)),
                "start or end lacks its offset from UTC",
            )
            if timezone:  # a stated duration that agrees with the clock is left as it is
                change = end.offset_in(timezone) - start.offset_in(timezone)
                between -= np.where(abs(between - stated) <= 1, 0, np.nan_to_num(change))
            self._fault(abs(between - stated) > 1, f"end and {self._name(DURATIONS)} disagree")
            minutes = np.where(np.isnan(between), minutes, between)
        name = self._name(["end", *DURATIONS, *CUSTOMER_DURATIONS])
        self._fault_unread(name, np.isnan(minutes), "a date" if end else "a number")
        self._fault((minutes < 0) | (mean < 0), "ends before it starts")
        self._fault(minutes > YEAR_MIN, "lasts more than a year")
        return minutes.round(6)

    def _check_has_days(self, name: str, dates: Dates) -> None:
        """Name the cause if no cell is a date: times alone, time zones' names, or ten digits."""
        if np.isnat(dates.local).all():
            header = self.headers[name][0]
            cells = self.table.cells.distinct(header)[1][:20]
            if any(":" in str(cell) and read_clock(f" {cell}".lower())[0] >= 0 for cell in cells):
                raise InputError(
                    f"{self.label}: {header} has times of day, but no dates. With columns, name "
                    f"the date's column and then the time's, as in '{name}=Date+{header}'"
                )
            if zoned := [cell for cell in cells if re.search(r"[\dM] [A-Z]{1,3}T$", str(cell))]:
                raise InputError(
                    f"{self.label}: {header} is {zoned[0]!r}, and a time zone's letters can mean "
                    "several zones. Replace them by the offset from UTC, as in -05:00"
                )
            if digits := [cell for cell in cells if re.fullmatch(r"\d{10}", str(cell))]:
                raise InputError(
                    f"{self.label}: {header} is {digits[0]}, which could be seconds since 1970, "
                    "or the digits of a date and a time. Write it as in 2024-03-25 18:00"
                )

    def _check_has_one_header(self, undated: Ints) -> None:
        """Exports that were pasted together may have their columns in different orders."""
        cells = self.table.cells.take(undated[:1000])
        titles = {key(title) for title in cells}
        moved = [[key(cell) in titles - {key(title)} for cell in cells[title]] for title in cells]
        if len(found := np.flatnonzero(np.sum(moved, axis=0) > 1)):
            raise InputError(
                f"{self.table.where(undated[found[0]])}: the header again, with its columns in "
                "another order. Save the rows from here on as a second file, and give both"
            )

    def _lacks_clocks(self, start: Dates, end: Dates, between: Floats, needed: Mask) -> bool:
        """Whether some rows have a date alone. A whole column of such dates is refused.

        A date cell with no time of day cannot be told from midnight, except by there being many.
        """
        if not needed.any():
            return True
        at_midnight = {
            name: dates.local[needed].view(np.int64) % (DAY_MIN * 60_000_000) == 0
            for name, dates in (("start", start), ("end", end))
        }
        for name, dates in ("start", start), ("end", end):
            if (time := self.headers[name][1:]) and dates.untimed[needed].all():
                raise InputError(
                    f"{self.label}, row {self.table.rows[needed][0]} and on: {time[0]} holds no "
                    "time of day. Write each with its minutes, as in 16:30 or 1630"
                )
        if all(map(np.all, at_midnight.values())):
            warn(f"{self.label}: all outages last whole days; do the dates lack their times?")
            return False
        for name, dates in ("start", start), ("end", end):
            header, untimed = self.headers[name][0], dates.untimed[needed]
            remedy = (
                "If the time has a column of its own, name both with columns, as in "
                f"'{name}={header}+Time'; or give duration_min"
            )
            is_many = (at_midnight[name] & ~untimed).sum() >= max(3, len(untimed) / 3)
            # Counted from or to a false midnight, the usual outage takes much of a day.
            is_false = (
                is_many
                and at_midnight[name].all()
                and np.median(between[needed] % DAY_MIN) >= 6 * 60
            )
            if untimed.all() or is_false:
                raise InputError(
                    f"{self.label}, row {self.table.rows[needed][0]} and on: {header} has no time "
                    f"of day, so each outage would {name} at midnight. {remedy}"
                )
            if is_many:
                warn(
                    f"{self.label}: {at_midnight[name].sum():,} outages {name} at midnight "
                    f"exactly, as if {header} had no time of day. {remedy}"
                )
        return True

    def _name(self, names: Collection[str]) -> str:
        """The first of `names` that the file has a column for, or else ""."""
        return next((name for name in names if name in self.headers), "")

    def _minutes(self, units: dict[str, str]) -> Floats:
        """In minutes, the column that has one of the names of `units`. All NaN if there is none."""
        if not (name := self._name(units)):
            return np.full(len(self.table), np.nan)
        (header,), unit = self.headers[name], units[name]
        stated = unit if self.table.holds_durations(header) else self.table.unit(header)
        if stated not in ("", unit):
            fitting = [
                f", or name it {other} in columns" for other in units if units[other] == stated
            ]
            raise InputError(
                f"{self.label}: {header} is in {UNIT_NAMES.get(stated, stated)}; "
                f"give it in {UNIT_NAMES[unit]}{''.join(fitting)}"
            )
        values = self._checked(header, self.table.number(header, least=-np.inf, unit=unit))
        if name in DURATIONS:
            check_durations(self.table, header, name, values, is_unit_stated=bool(stated))
        return values * MINUTES_IN[unit]

    def _warn_of_unused_planned(self) -> None:
        """Planned work that is passed over would count as faults."""
        for header in self.table.cells:
            if re.search(f"{_PLANNED}|type", key(header)):
                words = [key(word) for word in self.table.cells.distinct(header)[1][:20]]
                planned = [word for word in words if MEANS_PLANNED.fullmatch(word)]
                if any(re.search(_PLANNED, key(header) + word) for word in planned):
                    warn(
                        f"{self.label}: the column {header} is not used, so every outage counts "
                        f"as unplanned. If it marks planned work, give columns 'planned={header}'"
                    )

    def _words(self, name: str) -> pd.Categorical:
        codes, cells = self.table.cells.distinct(*self.headers.get(name, [""]))
        return as_categories(codes, as_names(cells))

    def _checked(self, header: str, values: Floats) -> Floats:
        """Refuse numbers with two readings: to leave out each 1.500 would lose the largest."""
        if np.isnan(values).any():
            codes, cells = self.table.cells.distinct(header)
            unread = cells[pd.unique(codes[np.isnan(values)])]
            if any(re.fullmatch(r"\d+[.,]\d{3}", str(cell)) for cell in unread):
                self.table.check()
        return values

    def _fault(self, rows: Mask, cause: str) -> None:
        if rows.any():
            self._faults.append((rows, cause))

    def _fault_unread(self, name: str, unread: Mask, kind: str) -> None:
        blank = unread.copy()
        blank[unread] = blanks(self.table.cells.take(np.flatnonzero(unread))[self.headers[name][0]])
        self._fault(blank, f"no {name}")
        self._fault(unread, f"{name} is not {kind}")
