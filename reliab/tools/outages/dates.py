"""Dates as people save them.

pandas would read 01/02/2024 one way without asking, and cannot hold the local time of a column with
mixed offsets from UTC. So we read the ISO form digit by digit. Any other cell is split into
its day and its clock, of which each distinct one is read once.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliab._base import Floats, Mask
from reliab.errors import InputError
from reliab.tables import Table
from reliab.tables.byte_columns import Cells, factorize, is_bytes, objects, to_bytes, to_objects

from .clocks import read_clock, read_clocks

Times: TypeAlias = NDArray[np.datetime64]

MINUTE, DAY = np.timedelta64(60_000_000, "us"), np.timedelta64(1, "D")
MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAME = f"({'|'.join(MONTH_NAMES)})[a-z]*"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+"
_DAY_NUMBER = r"\d\d?(st|nd|rd|th)?"
_ANY_DAY = re.compile(
    rf"({_WEEKDAY})?("
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}(\.0$)?|\d{4}年\d\d?月\d\d?日"
    rf"|\d{{4}}[-/ ]{_NAME}[-/ ]\d\d?"
    r"|\d\d?[-/.] ?\d\d?[-/.] ?\d{4}"
    r"|\d\d?[/.]\d\d?[/.]\d\d"  # not 24-01-15, whose year may come first
    rf"|{_DAY_NUMBER}[-/. ]*{_NAME}(?! \d\d:)[-/., ]*(\d{{4}}|\d\d)"
    rf"|{_NAME}[-/. ]+{_DAY_NUMBER}(,? |[-/])\d{{4}}"
    r"|\d{5}(?=[.,]\d+$|$)"  # a workbook's count of days
    r"|)"  # or no day at all
)
# Forms that are first rewritten as a day and then a clock.
_REORDERED = {
    re.compile(r"^((?:19|20)\d{6})(\d{4}|\d{6})(?:\.0)?$"): r"\1 \2",  # 202403251800
    re.compile(r"^(\d\d?:[\d:]+(?: ?[ap]\.?m\.?)?),? (.{6,})$"): r"\2 \1",  # 18:00 25/03/2024
    re.compile(r"^(.+ \d\d?) (\d\d:[\d:]+) (\d{4})$"): r"\1 \3 \2",  # Mar 25 18:00:00 2024
}
_ISO = re.compile(
    rb"(?P<time>\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?)(?P<zone>Z|[+-]\d\d(:?\d\d)?)?"
)
_SINCE_1970 = re.compile(r"[12]\d{9}(\d{3})?(\.\d+)?")  # seconds or milliseconds, from 2001 on
_TEN_DIGITS = ("%Y%m%d%H", "%y%m%d%H%M", "%d%m%y%H%M", "%m%d%y%H%M")  # what else they could be
_BLOCK = 16_384  # rows that fit the processor's cache
_FORM = bytes.maketrans(b"123456789", b"000000000")  # leaves what cells of one form share


@dataclass(frozen=True)
class Dates:
    """A column's dates.

    `local` are the clock times as written (NaT if none), and `offset` their minutes ahead of UTC
    (NaN if none). A date that is `untimed` has no time of day, and stands at midnight.
    """

    local: Times
    offset: Floats
    untimed: Mask

    def at_times(self, table: Table, header: str) -> "Dates":
        """These days, at the times of day in another column."""
        codes, cells = table.cells.distinct(header)
        minutes, offset = (values[codes] for values in read_clocks(cells))
        local = self.local.astype("datetime64[D]") + _as_time(np.nan_to_num(minutes))
        return Dates(local, offset, np.isnan(minutes))

    def in_zone(self, timezone: str) -> Times:
        """The clock times in a time zone. Those without an offset are taken to be in it."""
        utc = pd.DatetimeIndex(self.local - np.nan_to_num(self.offset) * MINUTE, tz="UTC")
        moved = utc.tz_convert(timezone).tz_localize(None).to_numpy()
        return np.where(np.isnan(self.offset), self.local, moved)

    def offset_in(self, timezone: str) -> Floats:
        """The minutes ahead of UTC that a time zone gives to the times that state none.

        NaN for the others, and in the hour that a change of the clocks skips or repeats.
        """
        local = pd.DatetimeIndex(self.local).where(np.isnan(self.offset))
        utc = local.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
        return np.asarray((self.local - utc.to_numpy()) / MINUTE)


def check_timezone(timezone: str | None) -> None:
    """Refuse a name that is no time zone's."""
    try:
        pd.Timestamp(0, tz=timezone or None)
    except (KeyError, ValueError, TypeError):
        raise InputError(f"timezone is {timezone!r}; give a name such as 'Europe/Oslo'") from None


class DateColumns:
    """A table's dates, read both with the day first and with the month first.

    Each of `columns` is one header, or those of a date and of a time of day.
    """

    def __init__(self, table: Table, columns: Sequence[Sequence[str]]) -> None:
        self._table, self._columns = table, columns
        self._both = {}
        for header, *_ in columns:
            table.check_dates(header)
            self._both[header] = _both_ways(table.cells.raw(header), table.cells.day_zero)

    def read(self, dayfirst: bool) -> list[Dates]:
        """The columns, with the day or the month first."""
        found = []
        for header, *time in self._columns:
            by_day, by_month = self._both[header]
            dates = by_day if dayfirst else by_month
            found.append(dates.at_times(self._table, *time) if time else dates)
        return found

    def examples(self) -> dict[str, str]:
        """A cell that has the "day" first, one with the "month" first, and one that is "open"."""
        examples: dict[str, str] = {}
        for header, (by_day, by_month) in self._both.items():
            if by_day is by_month:
                continue
            day_fits, month_fits = ~np.isnat(by_day.local), ~np.isnat(by_month.local)
            proofs: dict[str, Mask] = {
                "day": day_fits & ~month_fits,
                "month": month_fits & ~day_fits,
                "open": day_fits & month_fits & (by_day.local != by_month.local),
            }
            for name, proof in proofs.items():
                if proof.any():
                    row = proof.argmax()
                    typed = self._table.cells.take(np.array([row]))[header][0]
                    examples.setdefault(name, f"row {self._table.rows[row]}: {header} {typed!r}")
        return examples


def day_is_first(examples: dict[str, str], others: Sequence[dict[str, str]], label: str) -> bool:
    """Settle a file's dates by its own `examples`, or else by those of the log's other files."""
    proved = {"day", "month"}.intersection(examples)
    if len(proved) == 2:
        problem = (
            f"{examples['day']} has the day first, but {examples['month']} has the month first"
        )
    else:
        proved = proved or {"day", "month"} & set().union(*others)
        if len(proved) == 1 or "open" not in examples:
            return "day" in proved
        problem = f"{examples['open']} could have the day or the month first, and no row settles it"
    raise InputError(f"{label}, {problem}; set dayfirst to True or False")


def _both_ways(column: Cells | pd.Series, day_zero: datetime.date) -> tuple[Dates, Dates]:
    """A column with the day first, and with the month first."""
    untimed = np.zeros(len(column), bool)
    if column.dtype.kind == "M":  # a DataFrame's own dates
        stamps, offset = pd.DatetimeIndex(column), np.full(len(column), np.nan)
        local = stamps.tz_localize(None).to_numpy("datetime64[us]")
        if stamps.tz:
            offset = (local - stamps.tz_convert(None).to_numpy()) / MINUTE
        return (Dates(local, offset, untimed),) * 2
    cells = np.asarray(column)
    if not is_bytes(cells):
        cells = to_bytes([str(cell).replace("\0", "") for cell in cells])
    by_day, offset = _iso_times(cells)
    if np.isnat(by_day).all():
        by_day, offset = _times_since_1970(cells)
    if not (rest := np.isnat(by_day)).any():
        return (Dates(by_day, offset, untimed),) * 2
    by_month = by_day.copy()
    found = _other_times(to_objects(cells[rest]), day_zero)
    by_day[rest], by_month[rest], offset[rest], untimed[rest] = found
    return Dates(by_day, offset, untimed), Dates(by_month, offset, untimed)


def _iso_times(cells: Cells) -> tuple[Times, Floats]:
    """Times and offsets of the cells in the ISO form of the middle one. The others are NaT."""
    times, offset = np.full(len(cells), "NaT", "datetime64[us]"), np.full(len(cells), np.nan)
    middle = len(cells) // 2
    iso = _ISO.fullmatch(cells[middle]) if is_bytes(cells) else None
    if not iso:
        return times, offset
    # A digit may be up to 9 above the form's 0, and any other character must be the form's own.
    form = np.frombuffer(cells[middle : middle + 1].tobytes().translate(_FORM), np.uint8)[:, None]
    leeway, cut = np.where(form == ord("0"), 9, 0).astype(np.uint8), iso.end("time")
    for first in range(0, len(cells), _BLOCK):
        block = cells[first : first + _BLOCK, None].view(np.uint8)
        digits = np.ascontiguousarray(block.T) - form
        alike = np.flatnonzero((digits <= leeway).all(axis=0))
        if not len(alike):
            continue
        times[first + alike] = _from_digits(digits[:cut].take(alike, axis=1))
        if iso["zone"]:
            ends = block[alike, cut:]
            codes, zones = factorize(ends.view(f"S{ends.shape[1]}")[:, 0])
            minutes = [read_clock(f"t00:00{zone.lower()}")[1] for zone in zones]
            offset[first + alike] = np.array(minutes)[codes]
    return times, offset


def _from_digits(digits: NDArray[np.uint8]) -> Times:
    """Times from a row of digits for each place of 2024-03-25 18:00:30.5. NaT if there is none.

    NumPy's own parser is slower, and crashes on a 30 February (1.26 to 2.5).
    """

    def number(first: int, count: int) -> NDArray[np.int32]:
        value = np.zeros(digits.shape[1], np.int32)
        for digit in digits[first : first + count]:
            value = 10 * value + digit
        return value

    month, day, hour, minute, second = (number(place, 2) for place in (5, 8, 11, 14, 17))
    months = np.clip(12 * number(0, 4) + month - 1, 0, 12 * 10_000)
    first_days = np.arange(months.min(), months.max() + 2) - 12 * 1970
    first_days = first_days.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    months -= months.min()
    days = first_days[months] + day - 1
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (days < first_days[months + 1])
    exists &= (hour < 24) & (minute < 60) & (second < 60)
    micro = number(20, 6) * 10 ** (6 - len(digits[20:26]))
    times = (86_400 * days + (3600 * hour + 60 * minute + second)) * 10**6 + micro
    return np.where(exists, times.view("datetime64[us]"), np.datetime64("NaT", "us"))


def _times_since_1970(cells: Cells) -> tuple[Times, Floats]:
    """Times and offsets of Unix time, which is in UTC. Other cells are NaT.

    So are all if nearly all could also be the digits of a date and a time, as 2403251800 could.
    """
    seconds = np.full(len(cells), np.nan)
    sample = pd.Series(to_objects(cells[:: len(cells) // 200 + 1])).str.removesuffix(".0")
    if any(map(_SINCE_1970.fullmatch, sample)):
        sample = sample[sample.str.fullmatch(r"\d{10}")]
        fits = [pd.to_datetime(sample, format=f, errors="coerce").notna() for f in _TEN_DIGITS]
        if not any(fit.mean() > 0.9 for fit in fits):
            seconds[:] = [c if _SINCE_1970.fullmatch(c) else np.nan for c in to_objects(cells)]
            seconds[seconds > 1e11] /= 1000
    return np.datetime64(0, "us") + _as_time(seconds / 60), np.where(seconds > 0, 0, np.nan)


def _other_times(cells: Cells, day_zero: datetime.date) -> tuple[Times, Times, Floats, Mask]:
    """Times with the day first, times with the month first, offsets, and which have no clock."""
    texts = [" ".join(cell.lower().split()) for cell in cells.tolist()]
    for form, in_order in _REORDERED.items():
        if any(map(form.fullmatch, texts[:: len(texts) // 20 + 1])):
            texts = [form.sub(in_order, text) for text in texts]
    day_texts = [_ANY_DAY.match(text)[0] for text in texts]  # type: ignore[index]
    day_codes, distinct = pd.factorize(objects(day_texts))
    both = [[_day(text, dayfirst, day_zero) for dayfirst in (True, False)] for text in distinct]
    days = np.array(both, "datetime64[us]")
    is_serial = np.array([len(text) == 5 and text.isdigit() for text in distinct])[day_codes]
    clock_codes, distinct = pd.factorize(objects(list(map(str.removeprefix, texts, day_texts))))
    minutes, offset = np.array([read_clock(text) for text in distinct])[clock_codes].T
    untimed = (distinct == "")[clock_codes] & ~is_serial
    minutes[untimed] = 0
    for row in np.flatnonzero(is_serial):
        minutes[row] = round(float(texts[row].replace(",", ".")) % 1 * 86_400) / 60
    clock = _as_time(minutes)
    return days[day_codes, 0] + clock, days[day_codes, 1] + clock, offset, untimed


def _as_time(minutes: Floats) -> NDArray[np.timedelta64]:
    return np.rint(minutes * 60e6) * np.timedelta64(1, "us")


def _day(text: str, dayfirst: bool, day_zero: datetime.date) -> datetime.date | None:
    """The day that a text names, or None for such as 30 February."""
    if len(text) == 5 and text.isdigit():
        return day_zero + datetime.timedelta(int(text))
    # Months go by number, since strptime knows their names only in the computer's language.
    parts = re.findall(rf"(\d+)|{_NAME}", text.removesuffix(".0"))
    text = " ".join(number or f"m{MONTH_NAMES.index(name) + 1}" for number, name in parts)
    either = "%d %m" if dayfirst else "%m %d"
    forms = "%Y %m %d", "%Y%m%d", f"{either} %Y", f"{either} %y"
    for form in *forms, "%d m%m %Y", "%d m%m %y", "m%m %d %Y", "%Y m%m %d":
        with suppress(ValueError):
            return datetime.datetime.strptime(text, form).date()
    return None
