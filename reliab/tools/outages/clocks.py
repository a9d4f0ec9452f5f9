"""Times of day as people write them, after a date or in a column of their own."""

import datetime
import re

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.tables.byte_columns import Cells

DAY_MIN = 24 * 60
_CLOCK = re.compile(
    # After a hyphen only a time with seconds: -05:00 may be an offset from UTC.
    r"(?:[t_]|-(?=\d\d[.:]\d\d[.:])|,? (?:at|@|kl\.?|-) |\.?[ ,:]+)(?P<hour>\d\d?)"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.? ?m))"
    r"(?: ?(?P<half>[ap])(?:\.? ?m\.?)?| ?(?:h|hrs?|uhr)\.?)?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zone_h>\d\d)(?::?(?P<zone_min>\d\d))?)?"
)
_NOON = re.compile(r"(12(:00)? ?)?noon")
_NO_CLOCK = np.nan, np.nan


def read_clock(text: str) -> tuple[float, float]:
    """Minutes since midnight, and minutes ahead of UTC, of what follows a date. NaN is none."""
    if not (found := _CLOCK.fullmatch(_NOON.sub("12:00", text))):
        return _NO_CLOCK
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if minute >= 60 or second >= 61 or (found["half"] and hour > 12):
        return _NO_CLOCK
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    minutes, offset = 60 * hour + minute + second / 60, np.nan
    if found["zone"]:
        offset = 60 * int(found["zone_h"] or 0) + int(found["zone_min"] or 0)
    if found["sign"] == "-":
        offset = -offset
    return (minutes, offset) if minutes <= DAY_MIN else _NO_CLOCK


def read_clocks(cells: Cells) -> tuple[Floats, Floats]:
    """`read_clock` of the distinct cells of a column that holds only times of day."""
    texts = pd.Series([" ".join(_as_clock(cell).lower().split()) for cell in cells], dtype=object)
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():  # a workbook's fractions of a day
        fractions = numbers[numbers >= 0]
        texts[fractions.index] = [_as_clock(datetime.timedelta(day)) for day in fractions]
    else:  # saved as numbers, 0030 and 0930 have lost their zeros
        digits = texts[texts.str.fullmatch(r"\d+(\.0)?")].str.removesuffix(".0")
        if (width := digits.str.len().max()) > 2:
            texts[digits.index] = digits.str.zfill(int(width + width % 2))
    minutes, offset = np.array([read_clock(f" {text}") for text in texts]).T
    return minutes, offset


def _as_clock(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # Some programs store a time alone on a day such as 1899-12-30.
    return re.sub(r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/(1899|1900))[ T]", "", str(cell))
