"""From the bytes of a text file to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from reliab._base import Ints
from reliab._decoding import decode
from reliab.errors import InputError

from .grid import HEAD_ROWS, Grid, count_expected
from .limits import MOST_CELLS, check_size

_NO_TABLE = re.compile(rb'(?i)\s*(?:<(?:\?xml|!doctype|html|table|meta)\b|\[?\s*\{\s*")')
_SEP_LINE = re.compile(rb'(?i)"?sep=([\t -~])"?[,;\t]*(?=[\r\n])')  # as Excel writes it
_BLOCK = 2**22  # bytes that pyarrow parses at once, and so the longest line


def read_text(data: bytes, name: str, encoding: str | None, expected: Collection[str]) -> Grid:
    """The cells of a text table. `expected` are the keys of the headers that the caller knows."""
    if encoding or not data.isascii() or b"\0" in data[:4]:
        data = decode(data, name, encoding).lstrip("\ufeff").encode(errors="replace")
    if _NO_TABLE.match(data):
        raise InputError(f"{name}: this is HTML, XML or JSON; save the table as CSV or .xlsx")
    if b"\0" in data:  # fixed-width exports pad a cell with these
        if re.search(rb'\0[^\0\s,;|"]', data):
            raise InputError(f"{name}: this is neither a text table nor a workbook")
        data = data.replace(b"\0", b"")
    declared = _SEP_LINE.match(data)
    if declared:
        separator, data = declared[1].decode(), data[declared.end() :]
    else:
        separator = max("\t;,|", key=lambda mark: _fit(data, mark, expected))
    padding = f"{separator} \r\n\x1a".encode()  # the last is DOS's end of file
    if b"\x1a" in data[-3:] or not data[-1000:].strip(padding):  # perhaps a million empty rows
        data = data.rstrip(padding)
    widths = Counter(len(row) for row in _first_rows(data, separator) if row)
    if not widths:
        raise InputError(f"{name}: the file is empty")
    line_count = (data.count(b"\n") or data.count(b"\r")) + (data[-1] not in b"\r\n")
    check_size(name, line_count, max(widths))
    has_quotes = b'"' in data
    try:
        if has_quotes and f'{separator} "'.encode() in data:  # to pyarrow, this opens no quotation
            _check_quotes(data, name, separator)
            tidy = io.StringIO()
            csv.writer(tidy, delimiter=separator).writerows(_reader(data, separator))
            data = tidy.getvalue().encode()
        columns, lengths = _split(data, name, separator, widths.most_common(1)[0][0], line_count)
    except (pa.ArrowInvalid, csv.Error):
        _check_quotes(data, name, separator)
        raise InputError(f"{name}: a line is past the limit of {_BLOCK:,} bytes") from None
    last_line = data[-100_000:].rstrip().rpartition(b"\n")[2]
    if has_quotes and (len(lengths) != line_count or last_line.count(b'"') % 2):
        _check_quotes(data, name, separator)
    return Grid(columns, lengths, separator if len(columns) > 1 else ",")


def _reader(data: bytes, separator: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "ignore", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _first_rows(data: bytes, separator: str) -> list[list[str]]:
    return list(islice(_reader(data[:100_000], separator), HEAD_ROWS))


def _fit(data: bytes, separator: str, expected: Collection[str]) -> tuple[int, int]:
    """How well a separator splits the first lines: known headers found, then rows of one width."""
    rows = [row for row in _first_rows(data, separator) if len(row) > 1]
    known = max((count_expected(row, expected) for row in rows), default=0)
    return known, max(Counter(map(len, rows)).values(), default=0)


def _split(data: bytes, name: str, separator: str, width: int, line_count: int) -> tuple[Any, Ints]:
    """The cells of each line. pyarrow reads those of the usual `width`, and hands us the others."""
    odd: dict[int, list[str]] = {}

    def keep(line: pyarrow.csv.InvalidRow) -> str:
        odd[line.number - 1] = next(csv.reader([line.text], delimiter=separator))
        return "skip" if line_count * line.actual_columns <= MOST_CELLS else "error"

    titles = [str(place) for place in range(width)]
    reading = pyarrow.csv.ReadOptions(column_names=titles, use_threads=False, block_size=_BLOCK)
    parsing = pyarrow.csv.ParseOptions(
        delimiter=separator,
        newlines_in_values=True,
        ignore_empty_lines=False,
        invalid_row_handler=keep,
    )
    as_text = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.string()))
    try:
        table = pyarrow.csv.read_csv(pa.py_buffer(data), reading, parsing, as_text)
    finally:  # pyarrow does not pass on what `keep` raises
        check_size(name, line_count, max(map(len, odd.values()), default=width))
    lengths = np.full(len(table) + len(odd), width)
    if odd:
        lengths[list(odd)] = [len(row) for row in odd.values()]
        others = pa.table({str(at): cells for at, cells in enumerate(zip_longest(*odd.values()))})
        order = np.argsort(np.append(np.flatnonzero(lengths == width), list(odd)), kind="stable")
        table = pa.concat_tables([table, others], promote_options="default").take(order)
    trimmed = [pc.utf8_trim_whitespace(column.fill_null("")) for column in table.columns]
    return [column.combine_chunks() for column in trimmed], lengths


def _check_quotes(data: bytes, name: str, separator: str) -> None:
    """Refuse a stray quotation mark that would swallow the rows below it."""
    reader = _reader(data + b"\n\n", separator, strict=True)  # so that the last row spans lines too
    for number in range(1, len(data) + 1):
        lines_before = reader.line_num
        try:
            if next(reader, None) is None:
                return
        except csv.Error:
            if reader.line_num > lines_before + 1:
                cause = "a quotation mark is opened and never closed"
                raise InputError(f"{name}, row {number}: {cause}") from None
