"""A log's dates and times of day.

pyarrow reads the ISO form. Any other cell is split into its day and its clock, and pandas reads
each by stated formats, since left to itself it would read 01/02/2024 one way without asking. Days
are read both with the day first and with the month first, and the whole log settles which is meant.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reliab._base import Floats, Mask
from reliab.errors import InputError
from reliab.tables import Table

Times: TypeAlias = NDArray[np.datetime64]

MINUTE, DAY = np.timedelta64(60_000_000, "us"), np.timedelta64(1, "D")
DAY_MIN = 24 * 60
MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]

_TEXT = pd.ArrowDtype(pa.string())  # with this, pandas leaves regular expressions to pyarrow
_PLAIN = r"[\d/.-]{5,9}\d[ T]\d[\d:.+Z-]*( [AP]M)?$"  # a day and a clock, and one mark between
_PART = r"(?:\d{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/., 年月]*"  # a day has three: 25th March 2024
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+"
_DAY_AND_CLOCK = rf"^(?:{_WEEKDAY})?(?P<day>\d{{8}}|{_PART}{_PART}\d{{1,4}})日?(?P<clock>.*)$"
_CLOCK_LAST = {
    r"^(\d\d?:[\d:]+(?: ?[ap]\.?m\.?)?),? (.{6,})$": r"\2 \1",  # 18:00 25/03/2024
    r"^(.+ \d\d?) (\d\d:[\d:]+) (\d{4})$": r"\1 \3 \2",  # Mar 25 18:00:00 2024
    r"([a-z]\d{4}):(\d\d:)": r"\1 \2",  # 25MAR2024:18:00:00
}
_DAY_FORMATS = "%Y %m %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%Y %b %d"
_CLOCK_FORMATS = "%H:%M:%S", "%H:%M", "%H:%M:%S.%f", "%I:%M:%S%p", "%I:%M%p", "%I%p"
_DAY_OF_A_CLOCK = np.datetime64("1900-01-01")  # where pandas puts a time that has no date
_SPELLINGS = {  # of a clock and its zone, and what the formats expect in their place
    r"^[t_., ]*((at|@|kl\.?|-) )?| ?(h|hrs?|uhr)\.?$": "",
    r" ?([ap])(\.? ?m\.?|\b)": r"\1m",
    r"^(\d\d?)[.h](\d\d)|^(\d\d)(\d\d)": r"\1\3:\2\4",  # 18.00, 18h00 and 1800
    r"^(\d\d?:\d\d)\.?(\d\d)": r"\1:\2",  # and their seconds
    "^(12 )?noon": "12:00",
    " ?(z|utc|gmt)$": "+00:00",
    r" ?(?:utc|gmt)?([+-]\d\d):?(\d\d)$": r"\1:\2",
    r" ?(?:utc|gmt)?([+-]\d\d)$": r"\1:00",
}


class Dates(NamedTuple):
    """A column's dates.

    `local` are the clock times as written (NaT if none), and `offset` their minutes ahead of UTC
    (NaN if none). A date that is `untimed` has no time of day, and stands at midnight.
    """

    local: Times
    offset: Floats
    untimed: Mask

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


class DateColumn:
    """The dates under `header`, with their times of day there or under `time_header`.

    `examples` quotes a cell that has the "day" first, one that has the "month" first, and one that
    is "ambiguous", where the column has such cells.
    """

    def __init__(self, table: Table, header: str, time_header: str = "") -> None:
        self._table, self._header, self._time_header = table, header, time_header
        self.examples: dict[str, str] = {}
        self._offset, self._untimed = np.full(len(table), np.nan), np.zeros(len(table), bool)
        column = table.column(header)
        if isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":  # with no time zone
            self._by_day = self._by_month = column.to_numpy("datetime64[us]")
            return
        texts = column.astype("string[pyarrow]").fillna("").astype(_TEXT)
        self._by_day = np.full(len(table), "NaT", "datetime64[us]")
        self._read_texts(texts)
        if np.isnat(self._by_day).all() and not self.examples and any(texts):
            row = int((texts != "").argmax())
            raise InputError(
                f"{table.where(row)}: {header} is {texts[row][:40]!r}, and no row has a date. "
                "Write it as in 2024-03-25 18:00, with any time zone as in -05:00. If the date has "
                f"a column of its own, name both with columns, as in 'Date+{header}'"
            )

    def read(self, dayfirst: bool) -> Dates:
        """The dates, with the day or with the month first."""
        local = self._by_day if dayfirst else self._by_month
        if not self._time_header:
            return Dates(local, self._offset, self._untimed)
        clock, offset = _clocks(_clock_texts(self._table.column(self._time_header)))
        day = local.astype("datetime64[D]")
        return Dates(np.where(np.isnat(clock), day, day + clock), offset, np.isnat(clock))

    def _read_texts(self, texts: pd.Series) -> None:
        with suppress(pa.ArrowInvalid):  # some cell has another form, or is as 30 February
            self._by_day, self._offset = _iso(texts)
        self._by_month = self._by_day
        if not np.isnat(self._by_day).any():
            return
        is_number = texts.str.match(r"[\d.,]+$").to_numpy(bool)
        counted = _counted(texts[is_number], self._table.cells.day_zero)
        self._by_day[is_number], self._offset[is_number] = counted
        rest = np.isnat(self._by_day)

        parts = _day_and_clock(texts[rest])
        self._untimed[rest] = parts["clock"] == ""
        clock, self._offset[rest] = _clocks(parts["clock"])
        clock[self._untimed[rest]] = 0
        codes, days = pd.factorize(parts["day"].astype("string[pyarrow]"))
        self._by_month = self._by_day.copy()
        self._by_day[rest] = _days(days, "%d %m")[codes] + clock
        self._by_month[rest] = _days(days, "%m %d")[codes] + clock

        day_fits, month_fits = ~np.isnat(self._by_day), ~np.isnat(self._by_month)
        proofs = {
            "day": day_fits & ~month_fits,
            "month": month_fits & ~day_fits,
            "ambiguous": day_fits & month_fits & (self._by_day != self._by_month),
        }
        for name, proof in proofs.items():
            if proof.any():
                row = proof.argmax()
                self.examples[name] = f"row {self._table.rows[row]}: {self._header} {texts[row]!r}"
        self._check_short_years(pd.Series(days, dtype=object))
        if self.examples and "ambiguous" not in self.examples:
            self._check_not_swapped(texts)

    def _check_short_years(self, days: pd.Series) -> None:
        """Refuse dates such as 24/03/15 whose ends vary as days do, and whose starts as years."""
        ends = days.str.extract(r"^(\d\d)\D+\d*\D*(\d\d)$").dropna().astype(int)
        first, last = ends[0], ends[1]
        if last.nunique() > max(12, 2 * first.nunique()) and last.max() <= 31:
            raise InputError(
                f"{self._table.label}: the dates in {self._header} seem to start with a year of "
                "two digits, which cannot be told from a day. Write the years with four digits"
            )

    def _check_not_swapped(self, texts: pd.Series) -> None:
        """Refuse a column that a spreadsheet has half converted.

        One that expects the month first turns 02/03/2024 into 3 February. It can make no date of
        15/03/2024, which stays text. So no date has a day above 12, and every text has one.
        """
        rows = np.flatnonzero(texts.str.match(r"\d{4}-|\d{5}([.,]\d+)?$").to_numpy(bool))
        dates = pd.DatetimeIndex(self._by_day[rows])
        swapped = rows[dates.day != dates.month]
        if len(swapped) and dates.day.max() <= 12:
            raise InputError(
                f"{self._table.where(swapped[0])}: {self._header} is the date {texts[swapped[0]]}, "
                f"but {next(iter(self.examples.values()))} is text. A spreadsheet seems to have "
                "swapped day and month where it could. Use the file as it was first exported"
            )


def day_is_first(examples: dict[str, str], others: set[str], label: str) -> bool:
    """Settle a file's dates by its own `examples`, or else by the kinds that `others` have."""
    proved = {"day", "month"}.intersection(examples)
    if len(proved) == 2:
        problem = f"{examples['day']} has the day first, but {examples['month']} the month"
    else:
        proved = proved or {"day", "month"} & others
        if len(proved) == 1 or "ambiguous" not in examples:
            return "day" in proved
        problem = f"{examples['ambiguous']} could have the day or the month first"
    raise InputError(f"{label}, {problem}; set dayfirst to yes or no")


def _iso(texts: pd.Series) -> tuple[Times, Floats]:
    """Times and offsets of the ISO texts that have a clock, and a zone if the first has one."""
    zone = re.search(r"Z$|[+-]\d\d:\d\d$", texts[0])
    fits = texts.str.len() >= len("2024-03-25 18:00")
    if zone:
        fits &= texts.str[-len(zone[0]) :].str.match("[Z+-]")
    texts = texts if fits.all() else texts.where(fits)
    local = np.array(pa.array(texts.str[: -len(zone[0])] if zone else texts).cast("timestamp[us]"))
    if not zone:
        return local, np.full(len(texts), np.nan)
    return local, (local - np.array(pa.array(texts).cast(pa.timestamp("us", "UTC")))) / MINUTE


def _counted(texts: pd.Series, day_zero: datetime.date) -> tuple[Times, Floats]:
    """Times and offsets of numbers that count a workbook's days, or Unix time's (milli)seconds."""
    numbers = pd.to_numeric(texts.str.replace(",", ".").astype(object), errors="coerce")
    seconds = numbers.mask(numbers > 1e12, numbers / 1000)
    # Ten digits may also spell a date, as 1903251800 does.
    may_be_unix = np.isnat(_parsed(texts[:200], ["%y%m%d%H%M"])).sum() > 0.1 * len(texts[:200])
    is_unix = seconds.between(1e9, 2e9) & may_be_unix  # from 2001 to 2033
    unix = pd.to_datetime(seconds.where(is_unix), unit="s").dt.round("ms")
    days = numbers.where(numbers.between(10_000, 99_999)).astype(float)
    serial = pd.to_datetime(days, unit="D", origin=pd.Timestamp(day_zero)).dt.round("s")
    return unix.fillna(serial).to_numpy("datetime64[us]"), np.where(is_unix, 0, np.nan)


def _day_and_clock(texts: pd.Series) -> pd.DataFrame:
    """The two parts of each text. Most are parted at a space, which is ten times as quick."""
    is_plain = texts.str.match(_PLAIN).to_numpy(bool)
    parts = _rewritten(texts[~is_plain], _CLOCK_LAST).str.extract(_DAY_AND_CLOCK).fillna("")
    plain = texts[is_plain].str.replace("T", " ").str.split(" ", n=1).list
    plain = pd.DataFrame({"day": plain[0].array, "clock": plain[1].array}, texts.index[is_plain])
    return pd.concat([plain, parts]).sort_index()


def _days(texts: pd.Index, order: str) -> Times:
    """The days that some texts name, or NaT. `order` is that of day and month, as in "%d %m"."""
    parts = texts.astype(object).str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", regex=True)
    spaced = parts.str.findall("|".join([r"\d+", *MONTH_NAMES])).str.join(" ")
    days = _parsed(spaced, [f"{order} %Y", f"{order} %y", *_DAY_FORMATS])
    # Nothing tells the year in 24-03-15, nor the month in 2024315.
    days[texts.astype(object).str.fullmatch(r"\d\d?-\d\d?-\d\d|\d{,7}")] = "NaT"
    return days


def _clocks(texts: pd.Series) -> tuple[NDArray[np.timedelta64], Floats]:
    """The time since midnight, or NaT, and the minutes ahead of UTC, or NaN, of times of day."""
    codes, distinct = pd.factorize(texts)
    texts = _rewritten(pd.Series(distinct), _SPELLINGS)
    parts = texts.str.extract(r"^(?P<clock>[^+-]*)(?P<zone>.*)")
    clocks = parts["clock"]
    clock = _parsed(clocks, _CLOCK_FORMATS) - _DAY_OF_A_CLOCK
    clock[clocks.isin(["24:00", "24:00:00"])] = DAY
    offset = (_DAY_OF_A_CLOCK - _parsed(parts["zone"], ["%z"])) / MINUTE
    clock[np.isnan(offset) & (parts["zone"] != "").to_numpy(bool)] = "NaT"
    return clock[codes], offset[codes]


def _clock_texts(column: pd.Series) -> pd.Series:
    """A column that holds only times of day, as text."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    numbers = pd.to_numeric(pd.Series(map(str, cells)).str.replace(",", "."), errors="coerce")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():  # a workbook's fractions of a day
        cells = pd.to_timedelta(numbers, "D").dt.round("s").replace(pd.Timedelta(DAY), "24:00")
    # Some programs store a time alone on a day such as 1899-12-30.
    day = r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|0 days)[ t]"
    texts = _rewritten(pd.Series(list(map(str, cells)), dtype=_TEXT), {day: ""})
    is_digits = texts.str.isdigit()
    width = max(map(len, texts[is_digits]), default=0)
    if width > 2:  # saved as numbers, 0030 and 0930 have lost their zeros
        texts = texts.where(~is_digits, texts.str.rjust(width + width % 2, "0"))
    return texts.take(codes)


def _parsed(texts: pd.Series | pd.Index, formats: Sequence[str]) -> Times:
    """Each text by the one of `formats` that fits it, or NaT. No two of them fit one text."""
    codes, distinct = pd.factorize(texts.to_numpy(object))
    distinct = "@" + distinct  # or pandas would read the word "now", whatever the format
    times = np.full(len(distinct), "NaT", "datetime64[us]")
    read = partial(pd.to_datetime, errors="coerce", utc=True)
    # A column mostly has one format, so that of its first text is tried first.
    for form in sorted(formats, key=lambda form: read(distinct[:1], format=f"@{form}").hasnans):
        unread = np.isnat(times)
        times[unread] = read(distinct[unread], format=f"@{form}").tz_localize(None)
    return times[codes]


def _rewritten(texts: pd.Series, spellings: dict[str, str]) -> pd.Series:
    """Texts in lower case with plain spaces, and with each of some `spellings` replaced."""
    array = pa.array(texts.str.lower())
    for old, new in ({"[\\s\xa0\u202f]+": " ", r"^(\d+)\.0$": r"\1"} | spellings).items():
        array = pc.replace_substring_regex(array, old, new)  # pandas 2.3 refuses a group's number
    return pd.Series(array, texts.index, _TEXT)
