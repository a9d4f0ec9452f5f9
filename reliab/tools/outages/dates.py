"""A log's dates and times of day.

pandas reads the dates, always with a stated format. Left to itself it would read 01/02/2024 one way
without asking. So a cell that is not in the ISO form is split into its day and its clock, the days
are read both with the day first and with the month first, and the whole log settles which is meant.
"""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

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

_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"
_MONTH = f"({'|'.join(MONTH_NAMES)})[a-z]*"
_DAY_OF_MONTH = r"\d\d?(st|nd|rd|th)?"
_DAYS = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d{8}",
    r"\d\d?[-/.] ?\d\d?[-/.] ?\d{4}|\d\d?[/.]\d\d?[/.]\d\d",  # not 24-01-15: its year may be first
    rf"\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?",
    rf"{_DAY_OF_MONTH}[-/. ]*{_MONTH}([-/., ]*\d{{4}}|[-/.]?\d\d|[., ]+\d\d(,? |$))",
    rf"{_MONTH}[-/. ]+{_DAY_OF_MONTH}(,? |[-/])\d{{4}}",
)
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+"
# pyarrow wants a name for each group that captures, so the others are made to capture nothing.
_DAY = re.sub(r"\((?!\?)", "(?:", "|".join(_DAYS))
_DAY_AND_CLOCK = f"^(?:{_WEEKDAY})?(?P<day>{_DAY})(?P<clock>.*)$"
_CLOCK = (
    r"^(?:[t_]|,? ?(?:at|@|kl\.?|-) |\.?[ ,:]*)"
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?|(?:h|hrs?|uhr)\.?)?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_min>\d\d)?)?$"
)
_REWRITTEN = {
    r"[\s\p{Z}]{2,}|[\t\n\x{a0}\x{202f}]": " ",
    r"^(\d+)\.0$": r"\1",
    r"(12(:00)? ?)?noon": "12:00",
    r"^(\d\d?:[\d:]+(?: ?[ap]\.?m\.?)?),? (.{6,})$": r"\2 \1",  # 18:00 25/03/2024
    r"^(.+ \d\d?) (\d\d:[\d:]+) (\d{4})$": r"\1 \3 \2",  # Mar 25 18:00:00 2024
    r"^([\d-]{10})-(\d\d[.:]\d\d[.:])": r"\1 \2",  # with no seconds, -05:00 may be an offset
}
_TEN_DIGITS = ("%Y%m%d%H", "%y%m%d%H%M", "%d%m%y%H%M", "%m%d%y%H%M")  # which are no Unix time


@dataclass(frozen=True)
class Dates:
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
        column = table.column(header)
        self._offset, self._untimed = np.full(len(table), np.nan), np.zeros(len(table), bool)
        if column.dtype.kind == "M":
            stamps = pd.DatetimeIndex(column)
            self._by_day = self._by_month = stamps.tz_localize(None).to_numpy("datetime64[us]")
            if stamps.tz:
                self._offset = (self._by_day - stamps.tz_convert(None).to_numpy()) / MINUTE
        else:
            self._read_texts(column.astype("string[pyarrow]").fillna(""))
        if np.isnat(self._by_day).all() and np.isnat(self._by_month).all():
            self._explain_lack_of_dates(column.head(20).astype(str))

    def read(self, dayfirst: bool) -> Dates:
        """The dates, with the day or with the month first."""
        local = self._by_day if dayfirst else self._by_month
        if not self._time_header:
            return Dates(local, self._offset, self._untimed)
        minutes, offset = _times_of_day(self._table.column(self._time_header))
        local = local.astype("datetime64[D]") + _as_timedelta(np.nan_to_num(minutes))
        return Dates(local, offset, np.isnan(minutes))

    def _read_texts(self, texts: pd.Series) -> None:
        is_iso = texts.str.fullmatch(_ISO).to_numpy(bool)
        iso = pd.to_datetime(texts.where(is_iso), format="ISO8601", errors="coerce", cache=False)
        self._by_day = iso.to_numpy("datetime64[us]", copy=True)
        rest = np.flatnonzero(np.isnat(self._by_day))
        self._by_day[rest], self._offset[rest] = _counted(texts[rest], self._table.cells.day_zero)
        self._by_month = self._by_day.copy()
        rest = rest[np.isnat(self._by_day[rest])]
        if not len(rest):
            return

        parts = _extract(_tidied(texts[rest]), _DAY_AND_CLOCK)
        clock_codes, clocks = pd.factorize(parts["clock"])
        minutes, offset = _clocks(pd.Series(clocks))
        minutes[clocks == ""] = 0
        clock = _as_timedelta(minutes)[clock_codes]
        day_codes, days = pd.factorize(parts["day"])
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
        self._check_not_swapped(texts, is_iso)

    def _check_short_years(self, days: pd.Series) -> None:
        """Refuse dates such as 24/03/15 whose ends vary as days do, and whose starts as years."""
        ends = days.str.extract(r"^(\d\d)[/.]\d\d[/.](\d\d)$").dropna().astype(int)
        first, last = ends[0], ends[1]
        if last.nunique() > max(12, 2 * first.nunique()) and first.min() > 12 and last.max() <= 31:
            raise InputError(
                f"{self._table.label}: the dates in {self._header} seem to start with a year of "
                "two digits, which cannot be told from a day. Write the years with four digits"
            )

    def _check_not_swapped(self, texts: pd.Series, is_iso: Mask) -> None:
        """Refuse a column that a spreadsheet has half converted.

        One that expects the month first turns 02/03/2024 into 3 February. It can make no date of
        15/03/2024, which stays text. So no date has a day above 12, and every text has one.
        """
        if "ambiguous" in self.examples or not self.examples:
            return
        rows = np.flatnonzero(is_iso | texts.str.fullmatch(r"\d{4}-\d\d-\d\d").to_numpy(bool))
        dates = pd.DatetimeIndex(self._by_day[rows])
        swapped = rows[dates.day != dates.month]
        if len(swapped) and dates.day.max() <= 12:
            raise InputError(
                f"{self._table.where(swapped[0])}: {self._header} is the date {texts[swapped[0]]}, "
                f"but {next(iter(self.examples.values()))} is text. Only days up to 12 have become "
                "dates, so a spreadsheet seems to have swapped their day and month. Use the file "
                "as it was first exported, or import this column as text"
            )

    def _explain_lack_of_dates(self, texts: pd.Series) -> None:
        causes = {
            r"(0 days )?\d\d?:\d\d[\d: apmAPM.]*": "a time of day with no date. With columns, name "
            f"the date's column and then the time's, as in 'Date+{self._header}'",
            r".*[\dM] [A-Z]{1,3}T": "and a time zone's letters can mean several zones. Replace "
            "them by the offset from UTC, as in -05:00",
            r"\d{10}": "which could be seconds since 1970, or the digits of a date and a time. "
            "Write it as in 2024-03-25 18:00",
        }
        for form, cause in causes.items():
            fits = texts.str.fullmatch(form, na=False)
            if fits.any():
                row = int(fits.argmax())
                problem = f"{self._header} is {texts[row]!r}, {cause}"
                raise InputError(f"{self._table.where(row)}: {problem}")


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


def _counted(texts: pd.Series, day_zero: datetime.date) -> tuple[Times, Floats]:
    """Times and offsets of the cells that count a workbook's days, or Unix time's seconds."""

    def numbers(form: str) -> Floats:
        chosen = texts.where(texts.str.fullmatch(form)).str.replace(",", ".")
        return chosen.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan, copy=True)

    seconds = numbers(r"[12]\d{9}(\d{3})?(\.\d+)?")  # from 2001 on
    sample = pd.Series(seconds[seconds < 1e10][:200].astype(np.int64).astype(str), dtype=object)
    for form in _TEN_DIGITS:
        if (
            len(sample)
            and pd.to_datetime(sample, format=form, errors="coerce").notna().mean() > 0.9
        ):
            seconds[:] = np.nan
    seconds[seconds > 1e11] /= 1000
    unix = np.datetime64(0, "us") + _as_timedelta(seconds / 60)
    days = numbers(r"\d{5}([.,]\d+)?")
    serial = np.datetime64(day_zero, "us") + _as_timedelta(np.round(days * 86_400) / 60)
    return np.where(seconds > 0, unix, serial), np.where(seconds > 0, 0, np.nan)


def _days(texts: pd.Index, order: str) -> Times:
    """The days that some texts name, or NaT. `order` is that of day and month, as in "%d %m"."""
    numbered = []
    for text in texts:  # months go by number, since %b knows them only in the computer's language
        parts = re.findall(rf"(\d+)|{_MONTH}", text)
        numbered.append(" ".join(n or f"m{MONTH_NAMES.index(name) + 1}" for n, name in parts))
    days = np.full(len(texts), "NaT", "datetime64[us]")
    named = "%d m%m %Y", "%d m%m %y", "m%m %d %Y", "%Y m%m %d"
    for form in "%Y %m %d", "%Y%m%d", f"{order} %Y", f"{order} %y", *named:  # no two fit one text
        found = pd.to_datetime(numbered, format=form, errors="coerce")
        days = np.where(found.isna(), days, found.to_numpy("datetime64[us]"))
    return days


def _clocks(texts: pd.Series) -> tuple[Floats, Floats]:
    """Minutes since midnight, and minutes ahead of UTC, of times of day. NaN is none."""
    parts = _extract(texts, _CLOCK)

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
    texts = _tidied(pd.Series(list(map(str, cells)), dtype="string[pyarrow]"))
    # Some programs store a time alone on a day such as 1899-12-30.
    texts = texts.str.replace(r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|0 days)[ t]", "", regex=True)
    numbers = pd.to_numeric(texts.str.replace(",", ".").astype(object), errors="coerce")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():  # a workbook's fractions of a day
        minutes = (numbers.where(numbers >= 0) * 86_400).round().to_numpy() / 60
        return minutes[codes], np.full(len(codes), np.nan)
    is_digits = texts.str.isdigit()
    width = max(map(len, texts[is_digits]), default=0)
    if width > 2:  # saved as numbers, 0030 and 0930 have lost their zeros
        texts = texts.where(~is_digits, texts.str.zfill(width + width % 2))
    minutes, offset = _clocks(texts)
    return minutes[codes], offset[codes]


def _tidied(texts: pd.Series) -> pd.Series:
    """Texts in lower case with plain spaces, and the day before the clock."""
    strings = pc.utf8_lower(pa.array(texts))
    for form, plain in _REWRITTEN.items():
        if pc.any(pc.match_substring_regex(strings, form)).as_py():
            strings = pc.replace_substring_regex(strings, form, plain)
    return pd.Series(strings, dtype="string[pyarrow]")


def _extract(texts: pd.Series, pattern: str) -> pd.DataFrame:
    """A column for each named group of a pattern, with "" where a text does not match."""
    groups = pc.extract_regex(pa.array(texts), pattern)
    parts = {field.name: pc.struct_field(groups, field.name) for field in groups.type}
    return pd.DataFrame({n: pd.array(part, "string[pyarrow]") for n, part in parts.items()}).fillna(
        ""
    )


def _as_timedelta(minutes: Floats) -> NDArray[np.timedelta64]:
    return np.rint(minutes * 60e6) * np.timedelta64(1, "us")
