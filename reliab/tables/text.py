"""From a text file to a grid of cells: its separator, and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from .encodings import blocks, line_ends, read_pieces
from .errors import InputError
from .grid import HEAD_ROWS, Cells, Grid, check_size, count_expected, padded

_strip = np.frompyfunc(str.strip, 1, 1)


def read_text(path: Path, encoding: str | None, expected: Collection[str]) -> Grid:
    """The cells of a text table. `expected` are the keys of the headers that the caller knows."""
    pieces = read_pieces(path, encoding)
    head = next(pieces, "").lstrip("\ufeff")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', head, re.IGNORECASE):
        separator, head = declared[1], head[declared.end() :]
    else:
        separator = max("\t;,|", key=lambda s: _fit(head[:50_000], s, expected))
    rows = _careful_rows(path, head, pieces, separator, 0)
    count, width = len(rows), max(map(len, rows), default=0)
    check_size(path, max(count, _lines(path, separator)), width)
    parts = [_strip(padded(rows))]
    for piece in pieces:
        if not piece.lstrip(f"{separator} \r\n"):  # spreadsheets can save a million empty rows
            parts.append(np.empty((len(piece.splitlines()), 0), object))
        elif (part := _plain_rows(piece, separator, width)) is not None:
            parts.append(_strip(part))
        else:
            ragged = _careful_rows(path, piece, pieces, separator, count)
            width = max(width, *map(len, ragged))
            check_size(path, count + len(ragged), width)
            parts.append(_strip(padded(ragged)))
        count += len(parts[-1])
    while parts and not parts[-1].size:
        count -= len(parts.pop())
    check_size(path, count, width)
    cells, top = np.empty((count, width), object, order="F"), 0  # a column lies together in memory
    for part in parts:
        cells[top : top + len(part), : part.shape[1]] = part
        cells[top : top + len(part), part.shape[1] :] = ""
        top += len(part)
    return Grid(cells, separator, [len(row) for row in rows])


def _lines(path: Path, separator: str) -> int:
    """About how many lines hold something: a count that is quick enough to come first."""
    nothing = f"{separator} \r\n".encode()
    return sum(line_ends(block.strip(nothing)) for block in blocks(path))


def _fit(text: str, separator: str, expected: Collection[str]) -> tuple[int, int]:
    """How well a separator splits the first lines: known headers found, then rows of one width."""
    rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), HEAD_ROWS))
    known = max((count_expected(row, expected) for row in rows if len(row) > 1), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return known, max(widths.values(), default=0)


def _plain_rows(piece: str, separator: str, width: int) -> Cells | None:
    """The cells by pandas, which is fast, if each line is one row of at most `width` cells."""
    # pandas would cut a first line that is too long, so an empty one of the right width leads.
    raw = (separator.join(['""'] * width) + "\n" + piece).encode()
    try:
        frame = pd.read_csv(
            io.BytesIO(raw),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            engine="c",
        )
    except ValueError:
        return None
    lines = line_ends(raw) + (not piece.endswith("\n"))
    return frame.to_numpy()[1:] if len(frame) == lines and "\n" in piece else None


def _careful_rows(
    path: Path, piece: str, pieces: Iterator[str], separator: str, rows_before: int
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
        raise InputError(f"{path}, row {rows_before + len(rows) + 1}: {error}") from None
    return rows
