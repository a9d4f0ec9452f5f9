"""From the bytes of a text file to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from charset_normalizer import from_bytes

from reliab.errors import InputError, warn

from .grid import HEAD_ROWS, Grid, count_expected
from .limits import check_size

_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# As Windows-1252, another alphabet is a run of accents, and UTF-8's é is Ã©.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|Ã[\xa0-\xbf]|^ï»¿")
_NO_TABLE = re.compile(r'(?i)\s*(?:<(?:\?xml|!doctype|html|table|meta)\b|\[?\s*\{\s*")')
_SEP_LINE = re.compile(r'(?i)"?sep=([\t -~])"?[,;\t]*(?=[\r\n])')  # as Excel writes it
_LONGEST_LINE = 2**22


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`: in the stated encoding, or UTF-8, UTF-16 or Windows-1252."""
    if encoding and not data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(f"{name}: cannot be read as {encoding} ({error})") from None
    # A short table is too unlike prose to be judged by its letters. The library would take some
    # that are valid UTF-8 for another encoding, and at its own threshold refuse Western ones.
    if b"\0" not in data[:4]:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig")
    best = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1).best()
    fix = f"save it as UTF-8, or name its code page, as in {name}#encoding="
    if best is None or (best.encoding == "cp1252" and _GARBLED.search(str(best), 0, 10**6)):
        raise InputError(f"{name}: this is no text, or its encoding is unknown; {fix}cp1252")
    if best.encoding == "cp1252":
        warn(f"{name}: not UTF-8, so read as Windows-1252. If a name is garbled, {fix}cp1250")
    return str(best)


def read_text(data: bytes, name: str, encoding: str | None, expected: Collection[str]) -> Grid:
    """The cells of a text table. `expected` are the keys of the headers that the caller knows."""
    text = decode(data, name, encoding).lstrip("\ufeff")
    if _NO_TABLE.match(text):
        raise InputError(f"{name}: this is HTML, XML or JSON; save the table as CSV or .xlsx")
    if "\0" in text:  # fixed-width exports pad a cell with these
        if re.search(r'\0[^\0\s,;|"]', text):
            raise InputError(f"{name}: this is neither a text table nor a workbook")
        text = text.replace("\0", "")
    declared = _SEP_LINE.match(text)
    if declared:
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max("\t;,|", key=lambda mark: _fit(text, mark, expected))
    text = _without_empty_end(text, separator)
    widths = Counter(map(len, _first_rows(text, separator)))
    line_count = text.count("\n") or text.count("\r")
    check_size(name, line_count, max(widths))
    del widths[0]
    if not widths:
        raise InputError(f"{name}: the file is empty")
    try:
        if f'{separator} "' in text:  # pyarrow would not take this for the start of a quotation
            _check_quotes(text, name, separator)
            tidy = io.StringIO()
            csv.writer(tidy, delimiter=separator).writerows(_reader(text, separator))
            text = tidy.getvalue()
        grid = _split(text, name, separator, widths.most_common(1)[0][0])
    except (pa.ArrowInvalid, csv.Error):
        _check_quotes(text, name, separator)
        raise InputError(f"{name}: a line is past the limit of {_LONGEST_LINE:,} bytes") from None
    if len(grid.lengths) != line_count and '"' in text:
        _check_quotes(text, name, separator)
    grid.separator = separator if len(grid.columns) > 1 else ","
    return grid


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    return list(islice(_reader(text[:100_000], separator), HEAD_ROWS))


def _fit(text: str, separator: str, expected: Collection[str]) -> tuple[int, int]:
    """How well a separator splits the first lines: known headers found, then rows of one width."""
    rows = [row for row in _first_rows(text, separator) if len(row) > 1]
    known = max((count_expected(row, expected) for row in rows), default=0)
    return known, max(Counter(map(len, rows)).values(), default=0)


def _without_empty_end(text: str, separator: str) -> str:
    """Spreadsheets can save a million empty rows. One is left, for an open quotation to swallow."""
    end = len(text.rstrip(f"{separator} \r\n\x1a"))
    rest_of_line = re.split("[\r\n\x1a]", text[end : end + 100_000], maxsplit=1)[0]
    line_end = "\n" if "\n" in text or "\r" not in text else "\r"
    return text[:end] + (rest_of_line + 2 * line_end) if end else "\n"


def _split(text: str, name: str, separator: str, width: int) -> Grid:
    """The cells of each line. pyarrow reads those of the usual `width`, and hands us the others."""
    odd: dict[int, list[str]] = {}

    def keep(line: pyarrow.csv.InvalidRow) -> str:
        odd[line.number - 1] = next(csv.reader([line.text], delimiter=separator))
        return "skip"

    titles = [str(place) for place in range(width)]
    table = pyarrow.csv.read_csv(
        pa.py_buffer(text.encode(errors="replace")),
        pyarrow.csv.ReadOptions(column_names=titles, use_threads=False, block_size=_LONGEST_LINE),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=keep,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.string())),
    )
    lengths = np.full(len(table) + len(odd), width)
    lengths[list(odd)] = [len(row) for row in odd.values()]
    check_size(name, len(lengths), lengths.max())
    columns = [pc.utf8_trim_whitespace(column).combine_chunks() for column in table.columns]
    if odd:
        columns += [pa.repeat("", len(table))] * (lengths.max() - width)
        others = zip_longest(*odd.values(), [""] * len(columns), fillvalue="")
        places = np.concatenate([np.flatnonzero(lengths == width), list(odd)])
        order = np.argsort(places, kind="stable")
        for place, cells in enumerate(others):
            more = pa.array([cell.strip() for cell in cells], pa.string())
            columns[place] = pa.concat_arrays([columns[place], more]).take(order)
    return Grid(columns, lengths)


def _check_quotes(text: str, name: str, separator: str) -> None:
    """Refuse a stray quotation mark that would swallow the rows below it."""
    reader = _reader(text, separator, strict=True)
    for number in range(1, len(text)):
        lines_before = reader.line_num
        try:
            if next(reader, None) is None:
                return
        except csv.Error:
            if reader.line_num > lines_before + 1:
                cause = "a quotation mark is opened and never closed"
                raise InputError(f"{name}, row {number}: {cause}") from None
