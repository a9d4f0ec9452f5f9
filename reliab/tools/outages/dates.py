"""A log's dates and times of day.

pyarrow reads the ISO form. Any other cell is split into its day and its clock, and pandas reads the
days by a stated format, since left to itself it would read 01/02/2024 one way without asking. They
are read both with the day first and with the month first, and the whole log settles which is meant.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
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
_CLOCK = (
    r"^[t_., ]*(?:(?:at|@|kl\.?|-) )?"
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?|(?:h|hrs?|uhr)\.?)?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_min>\d\d)?)?$"
)
_REWRITTEN = {
    "[ \t\n\xa0\u202f]{2,}|[\t\n\xa0\u202f]": " ",
    r"^(\d+)\.0$": r"\1",
    r"(12(:00)? ?)?noon": "12:00",
    r"^(\d\d?:[\d:]+(?: ?[ap]\.?m\.?)?),? (.{6,})$": r"\2 \1",  # 18:00 25/03/2024
    r"^(.+ \d\d?) (\d\d:[\d:]+) (\d{4})$": r"\1 \3 \2",  # Mar 25 18:00:00 2024
    r"([a-z]\d{4}):(\d\d:)|(-\d\d)-(\d\d\.\d\d\.)": r"\1\3 \2\4",  # as SAS and Db2 write them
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
        if np.isnat(self._by_day).all() and np.isnat(self._by_month).all() and any(texts):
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
        minutes, offset = _times_of_day(self._table.column(self._time_header))
        local = local.astype("datetime64[D]") + _as_timedelta(np.nan_to_num(minutes))
        return Dates(local, offset, np.isnan(minutes))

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
        clock_codes, clocks = pd.factorize(parts["clock"])
        minutes, offset = _clocks(pd.Series(clocks).str.lower())
        clock = _as_timedelta(np.where(clocks == "", 0, minutes))[clock_codes]
        day_codes, days = pd.factorize(parts["day"])
        self._by_month = self._by_day.copy()
        self._by_day[rest] = _days(days, "%d %m")[day_codes] + clock
        self._by_month[rest] = _days(days, "%m %d")[day_codes] + clock
        self._offset[rest], self._untimed[rest] = offset[clock_codes], parts["clock"] == ""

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


def day_is_first(examples: dict[str, str], others: Sequence[dict[str, str]], label: str) -> bool:
    """Settle a file's dates by its own `examples`, or else by those of the log's other files."""
    proved = {"day", "month"}.intersection(examples)
    if len(proved) == 2:
        problem = f"{examples['day']} has the day first, but {examples['month']} the month"
    else:
        proved = proved or {"day", "month"} & set().union(*others)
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
    spelt = pd.to_datetime(texts[:200].astype(object), format="%y%m%d%H%M", errors="coerce")
    is_unix = seconds.between(1e9, 2e9) & (spelt.isna().mean() > 0.1)  # from 2001 to 2033
    unix = np.datetime64(0, "us") + _as_timedelta(seconds.where(is_unix).to_numpy(float) / 60)
    days = numbers.where(numbers.between(10_000, 99_999)).to_numpy(float)
    serial = np.datetime64(day_zero, "us") + _as_timedelta(np.round(days * 86_400) / 60)
    return np.where(is_unix, unix, serial), np.where(is_unix, 0, np.nan)


def _day_and_clock(texts: pd.Series) -> pd.DataFrame:
    """The two parts of each text. Most are parted at a space, which is ten times as quick."""
    is_plain = texts.str.match(_PLAIN).to_numpy(bool)
    parts = _tidied(texts[~is_plain]).str.extract(_DAY_AND_CLOCK).fillna("")
    plain = texts[is_plain].str.replace("T", " ").str.split(" ", n=1).list
    plain = pd.DataFrame({"day": plain[0].array, "clock": plain[1].array}, texts.index[is_plain])
    return pd.concat([plain, parts]).sort_index()


def _days(texts: pd.Index, order: str) -> Times:
    """The days that some texts name, or NaT. `order` is that of day and month, as in "%d %m"."""
    numbered = []
    for text in texts:  # months go by number, since %b knows them only in the computer's language
        parts = re.findall(rf"(\d+)|({'|'.join(MONTH_NAMES)})", text)
        numbered.append(" ".join(n or f"m{MONTH_NAMES.index(name) + 1}" for n, name in parts))
    days = np.full(len(texts), "NaT", "datetime64[us]")
    named = "%d m%m %Y", "%d m%m %y", "m%m %d %Y", "%Y m%m %d"
    for form in "%Y %m %d", "%Y%m%d", f"{order} %Y", f"{order} %y", *named:  # no two fit one text
        found = pd.to_datetime(numbered, format=form, errors="coerce")
        days = np.where(found.isna(), days, found.to_numpy("datetime64[us]"))
        if not np.isnat(days).any():
            break
    # Nothing tells the year in 24-03-15, nor the month in 2024315.
    days[texts.astype(object).str.fullmatch(r"\d\d?-\d\d?-\d\d|\d{,7}")] = "NaT"
    return days


def _clocks(texts: pd.Series) -> tuple[Floats, Floats]:
    """Minutes since midnight, and minutes ahead of UTC, of times of day. NaN is none."""
    parts = texts.str.extract(_CLOCK).fillna("")

    def number(name: str) -> Floats:
        return ("0" + parts[name].str.replace(",", ".")).astype("float64[pyarrow]").to_numpy(float)

    hour, half = number("hour"), parts["half"].to_numpy(str)
    is_clock = np.where(half == "", (parts["minute"] != "").to_numpy(bool), hour <= 12)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    minutes = 60 * hour + number("minute") + number("second") / 60
    offset = np.where(parts["sign"] == "-", -1, 1) * (60 * number("zone_h") + number("zone_min"))
    minutes = np.where(is_clock & (minutes <= DAY_MIN), minutes, np.nan)
    return minutes, np.where(parts["zone"] == "", np.nan, offset)


def _times_of_day(column: pd.Series) -> tuple[Floats, Floats]:
    """`_clocks` of a column that holds only times of day."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    texts = _tidied(pd.Series(list(map(str, cells)), dtype=_TEXT))
    # Some programs store a time alone on a day such as 1899-12-30.
    texts = texts.str.replace(r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|0 days)[ t]", "", regex=True)
    numbers = pd.to_numeric(texts.str.replace(",", ".").astype(object), errors="coerce")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():  # a workbook's fractions of a day
        minutes = (numbers.where(numbers >= 0) * 86_400).round().to_numpy() / 60
        return minutes[codes], np.full(len(codes), np.nan)
    is_digits = texts.str.isdigit()
    width = max(map(len, texts[is_digits]), default=0)
    if width > 2:  # saved as numbers, 0030 and 0930 have lost their zeros
        texts = texts.where(~is_digits, texts.str.rjust(width + width % 2, "0"))
    minutes, offset = _clocks(texts)
    return minutes[codes], offset[codes]


def _tidied(texts: pd.Series) -> pd.Series:
    """Texts in lower case with plain spaces, and the day before the clock."""
    texts = texts.str.lower()
    for form, plain in _REWRITTEN.items():
        texts = texts.str.replace(form, plain, regex=True)
    return texts


def _as_timedelta(minutes: Floats) -> NDArray[np.timedelta64]:
    return np.rint(minutes * 60e6) * np.timedelta64(1, "us")
