"""From a text file to a grid of cells: its separator, and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from reliab.errors import InputError

from .byte_columns import Cells, is_bytes, joined, room_for, to_bytes, to_objects
from .compressed import File
from .encodings import blocks, line_ends, read_pieces
from .grid import HEAD_ROWS, Grid, check_size, count_expected

_NO_TABLE = re.compile(r'(?i)\s*(?:(<(?:\?xml|!doctype|html|table|meta)\b)|\[?\s*\{\s*")')


def read_text(file: File, encoding: str | None, expected: Collection[str]) -> Grid:
    """The cells of a text table. `expected` are the keys of the headers that the caller knows."""
    pieces = read_pieces(file, encoding)
    head = next(pieces, "").lstrip("\ufeff")
    if markup := _NO_TABLE.match(head):
        raise InputError(
            f"{file}: this is {'HTML or XML' if markup[1] else 'JSON'}, whatever it is called. "
            "Open it in a spreadsheet or with pandas, and save the table as CSV or .xlsx"
        )
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', head, re.IGNORECASE):
        separator, head = declared[1], head[declared.end() :]
    else:
        separator = max("\t;,|", key=lambda s: _fit(head[:50_000], s, expected))
    rows = _careful_rows(file, head, pieces, separator, 0)
    width = max(map(len, rows), default=0)
    check_size(file, max(len(rows), _lines(file, separator)), width)
    parts, sizes = [_as_columns(rows)], [len(rows)]
    kinds = [room_for(max(map(len, to_objects(column[-HEAD_ROWS:])))) for column in parts[0]]
    for piece in pieces:
        if not piece.lstrip(f"{separator} \r\n"):  # spreadsheets can save a million empty rows
            part, size = [], len(piece.splitlines())
        elif part := _plain_columns(piece, separator, kinds):
            size = len(part[0])
        else:
            ragged = _careful_rows(file, piece, pieces, separator, sum(sizes))
            width, size = max(width, *map(len, ragged)), len(ragged)
            check_size(file, sum(sizes) + size, width)
            part = _as_columns(ragged)
            kinds += [room_for(0)] * (width - len(kinds))
        parts.append(part)
        sizes.append(size)
    while parts and not parts[-1]:
        del parts[-1], sizes[-1]
    check_size(file, sum(sizes), width)
    for part, size in zip(parts, sizes, strict=True):
        part += [np.zeros(size, "S1")] * (width - len(part))
    columns = [joined([part.pop(0) for part in parts]) for _ in range(width)]  # frees as it goes
    return Grid(columns, separator, [len(row) for row in rows])


def _as_columns(rows: list[list[str]]) -> list[Cells]:
    return [to_bytes(texts) for texts in zip_longest(*rows, fillvalue="")]


def _lines(file: File, separator: str) -> int:
    """About how many lines hold something: a count that is quick enough to come first."""
    nothing = f"{separator} \r\n".encode()
    return sum(line_ends(block.strip(nothing)) for block in blocks(file))


def _fit(text: str, separator: str, expected: Collection[str]) -> tuple[int, int]:
    """How well a separator splits the first lines: known headers found, then rows of one width."""
    rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), HEAD_ROWS))
    known = max((count_expected(row, expected) for row in rows if len(row) > 1), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return known, max(widths.values(), default=0)


def _plain_columns(piece: str, separator: str, kinds: list[np.dtype]) -> list[Cells]:
    """The columns by pandas, which is fast, if each line is one row of at most so many cells.

    Those of `kinds` that turn out too narrow are widened, for the later pieces too.
    """
    # pandas would cut a first line that is too long, so an empty one of the right width leads.
    raw = (separator.join(['""'] * len(kinds)) + "\n" + piece).encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(raw),
            sep=separator,
            header=None,
            dtype=dict(enumerate(kinds)),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            engine="c",
        )
    except ValueError:
        return []
    lines = line_ends(raw) if piece.endswith("\n") else line_ends(raw) + 1
    if len(frame) != lines or "\n" not in piece:
        return []
    columns = [np.asarray(frame[i], kind)[1:] for i, kind in enumerate(kinds)]
    if cut := [i for i, column in enumerate(columns) if is_bytes(column) and _is_full(column)]:
        for i in cut:
            kinds[i] = room_for(2 * kinds[i].itemsize - 1)
        return _plain_columns(piece, separator, kinds)
    return [column if is_bytes(column) else to_bytes(column.tolist()) for column in columns]


def _is_full(column: Cells) -> bool:
    """Whether some cell uses its last byte, and so may have been cut."""
    return bool(column[:, None].view(np.uint8)[:, -1].any())


def _careful_rows(
    file: File, piece: str, pieces: Iterator[str], separator: str, rows_before: int
) -> list[list[str]]:
    """The rows of any piece. A cell with line breaks may run on into the next of `pieces`."""
    rows: list[list[str]] = []
    lines_read, last = 0, ""

    def lines() -> Iterator[str]:
        text: str | None = piece
        while text is not None:
            yield from io.StringIO(text, newline="")
            text = next(pieces, None) if reader.line_num > lines_read else None

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            last = row[-1] if row else ""
            swallows_rows = last.count(separator) > (len(rows[-1]) if rows else len(row))
            if reader.line_num > lines_read + 1 and swallows_rows:
                raise csv.Error("a quotation mark is opened and never closed")
            rows.append(row)
            lines_read = reader.line_num
    except csv.Error as error:
        raise InputError(f"{file}, row {rows_before + len(rows) + 1}: {error}") from None
    return rows
