"""One file of a log: its rows typed, and a cause for each row that cannot be counted."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Table, blanks, key

from .dates import DAY_MIN, MINUTE, DateColumn, Dates
from .headers import CUSTOMER_DURATIONS, DURATIONS, TEXTS, categories

YEAR_MIN = 366 * DAY_MIN
NO_CUSTOMERS, TOO_LONG = "no customers", "lasts more than a year"

_TOO_MANY_MINUTES = "more customer minutes than customers times duration"
_MINUTES_IN = {"s": 1 / 60, "min": 1, "h": 60}
_WITHDRAWN = re.compile("cancell?ed|void(ed)?|deleted|duplicate|superseded|falsealarm")
_OF_ALL_CUSTOMERS = re.compile(r"cust(omer)?s?\W*(min|hour|hr)|^(cmi|cml|chi)\b")


class LogFile:
    """`headers` has the file's own headers by our names, and `notes` are those of the whole log.

    `read` gives the rows, and fills `faults` with those that cannot be counted, for each cause.
    """

    def __init__(self, table: Table, headers: dict[str, list[str]], notes: list[str]) -> None:
        self.table, self.headers, self.label, self.notes = table, headers, table.label, notes
        self.faults: list[tuple[Mask, str]] = []
        self.dates = [DateColumn(table, *headers[n]) for n in ("start", "end") if n in headers]
        self.examples = self.dates[-1].examples | self.dates[0].examples

    def read(self, dayfirst: bool, timezone: str | None) -> pd.DataFrame:
        """A row's `start` by the local clock, its `minutes`, `customers` and `customer_minutes`.

        It also has its texts. Those of `event` are many, so they are left as typed until needed.
        """
        start, *end = (column.read(dayfirst) for column in self.dates)
        customers = self.count(*self.headers["customers"])
        total = self._minutes(CUSTOMER_DURATIONS)
        self.faults.append(((customers == 0) & (total > 0), "customer minutes, but 0 customers"))
        self.faults.append((customers == 0, NO_CUSTOMERS))
        for header in filter(lambda title: "status" in key(title), self.table.cells):
            codes, words = self.table.cells.distinct(header)
            is_withdrawn = np.array([bool(_WITHDRAWN.fullmatch(key(word))) for word in words])
            self.faults.append((is_withdrawn[codes], "its status says that it was withdrawn"))
        self._check_has_one_header(np.flatnonzero(np.isnat(start.local)))
        self._fault_unread("start", np.isnat(start.local), "a date")

        mean = total / np.where(customers > 0, customers, 1)
        minutes = self._minutes(DURATIONS)
        if end:
            is_needed = np.isnan(minutes) & ~(mean > 0) & (customers != 0)
            minutes = self._elapsed(start, end[0], minutes, is_needed, timezone)
        self._check_customer_minutes(mean, minutes)
        minutes = np.where(np.isnan(minutes), mean, minutes).round(6)
        name = self._name(["end", *DURATIONS, *CUSTOMER_DURATIONS])
        self._fault_unread(name, np.isnan(minutes), "a date" if end else "a number")
        self._fault_unread("customers", np.isnan(customers), "a number")
        rounding = 30 if "customer_hours" in self.headers else 0  # to whole hours
        self.faults += [
            ((minutes < 0) | (mean < 0), "ends before it starts"),
            (minutes > YEAR_MIN, TOO_LONG),
            (customers < 0, "customers is negative"),
            (total > customers * (minutes + 1) + rounding, _TOO_MANY_MINUTES),
        ]

        if not timezone and np.fmax.reduce(start.offset) - np.fmin.reduce(start.offset) > 60:
            warn(
                f"{self.label}: offsets from UTC differ by more than summer time does. Each "
                "outage has the day that its row shows; timezone puts them all on one clock"
            )
        if not timezone and (start.offset == 0).all():
            self.notes.append("Times and days are in UTC. For local days, give timezone")
        rows = {
            "start": start.in_zone(timezone) if timezone else start.local,
            "minutes": minutes,
            "customers": customers,
            # Customers who were out for some time lost some minutes: a 0 was never filled in.
            "customer_minutes": np.where(total > 0, total, customers * minutes),
        }
        rows |= {name: categories(self.table, *self.headers.get(name, [])) for name in TEXTS[1:]}
        event = self.headers.get("event")
        rows["event"] = self.table.column(*event) if event else categories(self.table)
        return pd.DataFrame(rows, copy=False)

    def count(self, header: str) -> Floats:
        """A column of counts of customers, NaN where a cell holds none."""
        return self._checked(header, self.table.count(header, least=-np.inf))

    def _elapsed(
        self, start: Dates, end: Dates, stated: Floats, is_needed: Mask, timezone: str | None
    ) -> Floats:
        """Minutes from start to end, or as `stated`. `is_needed` marks rows with an end alone."""
        between = (end.local - start.local) / MINUTE - np.nan_to_num(end.offset - start.offset)
        if self.headers["start"][0] == self.headers["end"][0]:
            # One date serves both clocks, so an end on a later day can be written no other way.
            between[between < 0] += DAY_MIN
            between += DAY_MIN * np.nan_to_num((stated - between) / DAY_MIN).round().clip(0)
        is_needed = is_needed & ~np.isnan(between)
        self.faults.append((is_needed & (between > YEAR_MIN), TOO_LONG))
        for name, dates in ("start", start), ("end", end):
            self._check_has_clocks(name, dates, between, is_needed)
            self.faults.append((is_needed & dates.untimed, f"{name} has no time of day"))
        between[start.untimed | end.untimed] = np.nan
        has_one_offset = ~np.isnan(between) & (np.isnan(start.offset) != np.isnan(end.offset))
        self.faults.append((has_one_offset, "start or end lacks its offset from UTC"))

        if timezone:  # a stated duration that agrees with the clock is left as it is
            change = end.offset_in(timezone) - start.offset_in(timezone)
            between -= np.where(abs(between - stated) <= 1, 0, np.nan_to_num(change))
        hour_off = np.flatnonzero(abs(abs(between - stated) - 60) <= 1)
        between[hour_off[_may_change_clocks(start.local[hour_off], end.local[hour_off])]] = np.nan
        name = self._name(DURATIONS)
        leeway = 3 if name == "duration_h" else 1  # minutes, for rounding to a tenth of an hour
        self.faults.append((abs(between - stated) > leeway + 1e-6, f"end and {name} disagree"))
        return np.where(np.isnan(between), stated, between)

    def _check_has_clocks(self, name: str, dates: Dates, between: Floats, is_needed: Mask) -> None:
        """Refuse a column of dates alone, which shows by many of them being at midnight.

        Counted from or to a false midnight, the usual outage takes much of a day, or whole days.
        """
        at_midnight = is_needed & (dates.local.view(np.int64) % (DAY_MIN * 60_000_000) == 0)
        count, minutes = is_needed.sum(), between[at_midnight] % DAY_MIN
        are_whole_days = 0 < count == np.count_nonzero(minutes == 0)
        are_many = len(minutes) >= max(3, count / 3)
        if are_whole_days or (are_many and not 0 < np.median(minutes) < 6 * 60):
            raise InputError(
                f"{self.table.where(int(at_midnight.argmax()))} and on: {self.headers[name][-1]} "
                "has no time of day. Write each as in 16:30. If the time has a column of its own, "
                f"name both with columns, as in '{name}=Date+Time'; or give duration_min"
            )

    def _check_has_one_header(self, undated: Ints) -> None:
        """Exports that were pasted together may have their columns in different orders."""
        titles = np.array([key(title) for title in self.table.cells])
        columns = self.table.cells.take(undated[:1000]).values()
        for row, *cells in zip(undated, *columns, strict=False):
            keys = np.array([key(cell) for cell in cells])
            if np.count_nonzero(np.isin(keys, titles) & (keys != titles)) > 1:
                raise InputError(
                    f"{self.table.where(row)}: the header again, with its columns in another "
                    "order. Save the rows from here on as a second file, and give both"
                )

    def _name(self, names: Collection[str]) -> str:
        """The first of `names` that the file has a column for, or else ""."""
        return next((name for name in names if name in self.headers), "")

    def _minutes(self, units: dict[str, str]) -> Floats:
        """In minutes, the column that has one of the names of `units`. All NaN if there is none."""
        name = self._name(units)
        if not name:
            return np.full(len(self.table), np.nan)
        (header,), unit = self.headers[name], units[name]
        has_own_units = self.table.holds_durations(header)
        stated = unit if has_own_units else self.table.unit(header)
        if stated not in ("", unit):
            raise InputError(
                f"{self.label}: {header} is in {stated!r}, but {name} in {unit!r}. With columns, "
                f"name it as the one of {listed(units)} that has its unit"
            )
        values = self._checked(header, self.table.number(header, least=-np.inf, unit=unit))
        minutes = values * _MINUTES_IN[unit]
        if name in DURATIONS and not has_own_units:
            self._check_durations(header, values)
            if not stated:
                self._warn_of_other_unit(name, minutes)
        return minutes

    def _check_durations(self, header: str, values: Floats) -> None:
        """Refuse plain numbers that are no durations in one unit."""
        if _OF_ALL_CUSTOMERS.search(key(header)):
            raise InputError(
                f"{self.label}: {header} is a sum over customers, and not how long an outage "
                "lasts. Name it customer_minutes or customer_hours in columns"
            )
        cells = [str(cell) for cell in self.table.cells.distinct(header)[1][:200]]
        has_four_digits = all(re.fullmatch(r"\d\d[0-5]\d|", cell) for cell in cells)
        is_padded = has_four_digits and any(cell.startswith("0") for cell in cells)
        sample = values[values > 0][:2000]
        has_point = (sample % 1).any()
        hhmm = (100 * sample).round(6) if has_point else sample
        hours, minutes = np.unique(hhmm // 100), np.unique(hhmm % 100)
        says_so = re.search(r"(?i)\bh+\.?mm\b", header)
        # Of 20 different endings, all are below 60 by chance less than once in 10,000.
        stop_at_59 = len(minutes) >= 20 and np.isin(minutes, range(60)).all()
        if is_padded or says_so or (stop_at_59 and (has_point or len(hours) > 2)):
            raise InputError(
                f"{self.table.where(0)} and on: {header} looks like hours and minutes with no "
                "colon. Write an hour and a half as 1:30:00 or as 90 min, and not as 0130 or 1.30"
            )

    def _warn_of_other_unit(self, name: str, minutes: Floats) -> None:
        """Warn if outages come out far too long or too short, in the unit of our `name`."""
        minutes = minutes[minutes > 0]
        if len(minutes) and (np.median(minutes) > DAY_MIN or np.quantile(minutes, 0.9) <= 12):
            units = DURATIONS if name in DURATIONS else CUSTOMER_DURATIONS
            warn(
                f"{self.label}: by {self.headers[name][0]}, the usual outage lasts "
                f"{np.median(minutes):,g} minutes. Check its thousands marks, and its unit: "
                f"with columns, it can be named {listed(units)}"
            )

    def _check_customer_minutes(self, mean: Floats, minutes: Floats) -> None:
        """Hold each row's `mean` minutes for one customer against its duration, if it has one."""
        name = self._name(CUSTOMER_DURATIONS)
        if not name:
            return
        self.notes.append("SAIDI comes from the log's customer minutes, wherever a row has them")
        has_both = (mean > 0) & (minutes > 0)
        if not has_both.any():
            self._warn_of_other_unit(name, mean)
        elif np.median(mean[has_both] / minutes[has_both]) < 1 / 20:
            raise InputError(
                f"{self.table.where(int(has_both.argmax()))} and on: {self.headers[name][0]} is "
                "under a twentieth of the customers times the duration. If it is in hours, name "
                "it customer_hours in columns; if a point in it marks thousands, take that out"
            )

    def _checked(self, header: str, values: Floats) -> Floats:
        """Refuse numbers with two readings: to leave out each 1.500 would lose the largest."""
        if np.isnan(values).any():
            codes, cells = self.table.cells.distinct(header)
            unread = cells[pd.unique(codes[np.isnan(values)])]
            if any(re.fullmatch(r"\d+[.,]\d{3}", str(cell)) for cell in unread):
                self.table.check()
        return values

    def _fault_unread(self, name: str, unread: Mask, kind: str) -> None:
        blank = unread.copy()
        blank[unread] = blanks(self.table.cells.take(np.flatnonzero(unread))[self.headers[name][0]])
        self.faults += [(blank, f"{name} is missing"), (unread, f"{name} is not {kind}")]


def _may_change_clocks(start: np.ndarray, end: np.ndarray) -> Mask:
    """Which outages touch a Sunday in one of the months in which summer time begins or ends."""
    sunday = np.busday_offset(start.astype("datetime64[D]"), 0, "forward", weekmask="Sun")
    return (sunday <= end) & pd.DatetimeIndex(sunday).month.isin([3, 4, 9, 10, 11])
