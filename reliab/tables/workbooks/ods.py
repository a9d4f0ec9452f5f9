"""The survey of an .ods workbook. calamine loads all its sheets at once, so all are measured."""

import datetime
import html
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from zipfile import ZipFile

from reliab.tables.grid import MOST_CELLS, Percent, check_size
from reliab.tables.times import DAY_ZERO

from .survey import Survey, attributes, blocks

_SHEET_OR_ROW = re.compile(rb"<table:table(?=\s|-row[\s>/])")
_CELL = re.compile(rb"<table:((?:covered-)?table-cell)([^>]*?)(?:/>|>(.*?)</table:\1>)", re.DOTALL)
_ROWS_REPEATED = re.compile(rb"""[^>]*?rows-repeated=["'](\d+)""")
_COLUMNS_REPEATED = re.compile(rb"""columns-repeated=["'](\d+)""")
_NULL_DATE = re.compile(rb"""<table:null-date[^>]*date-value=["'](\d{4}-\d\d-\d\d)""")
_NOT_TEXT = re.compile(rb"<office:annotation.*?</office:annotation>|<[^>]*>", re.DOTALL)
_WORTH_A_LOOK = re.compile(
    rb"-spanned|formula|percentage|>0\d|<table:table-cell(?![^>]*(-type|/>))"
)


def surveys(archive: ZipFile) -> dict[str, Survey]:
    """The survey of each sheet, by name."""
    _check_sizes(archive)
    stated = _NULL_DATE.search(next(blocks(archive, "content.xml", b"</table:table-row>")))
    day_zero = datetime.date.fromisoformat(stated[1].decode()) if stated else DAY_ZERO
    found: dict[str, Survey] = defaultdict(lambda: Survey(day_zero=day_zero))
    for sheet, rows, xml in _rows(archive):
        if not _WORTH_A_LOOK.search(xml):
            continue
        columns = range(0)
        for _, tag, content in _CELL.findall(xml):
            cell = attributes(tag)
            repeats = int(cell.get(b"table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + repeats)
            _note(found[sheet], cell, content, rows, columns)
    return found


def _check_sizes(archive: ZipFile) -> None:
    """Refuse a sheet of too many cells. This loop may run a million times, so it calls little."""
    widths: dict[str, int] = defaultdict(int)
    for sheet, rows, xml in _rows(archive):
        last = xml.rfind(b"value-type")
        if (text := xml.rfind(b"<text:p", last + 1)) > 0:
            last = text
        if last > 0:
            tags = xml[: xml.find(b">", last)]
            width = tags.count(b"<table:table-cell") + tags.count(b"<table:covered-")
            for count in _COLUMNS_REPEATED.findall(tags):
                width += int(count) - 1
            if width > widths[sheet]:
                widths[sheet] = width
            if rows.stop * widths[sheet] > MOST_CELLS:
                check_size(archive.filename, rows.stop, widths[sheet])


def _rows(archive: ZipFile) -> Iterator[tuple[str, range, bytes]]:
    """Each row's sheet, the places over which it repeats, and its XML."""
    sheet, rows = "", range(0)
    for block in blocks(archive, "content.xml", b"</table:table-row>"):
        for xml in _SHEET_OR_ROW.split(block)[1:]:
            if xml.startswith(b"-row"):
                repeats = _ROWS_REPEATED.match(xml)
                rows = range(rows.stop, rows.stop + (int(repeats[1]) if repeats else 1))
                yield sheet, rows, xml
            else:
                name = attributes(xml.partition(b">")[0]).get(b"table:name", b"")
                sheet, rows = html.unescape(name.decode()), range(0)


def _note(
    found: Survey, cell: dict[bytes, bytes], content: bytes, rows: range, columns: range
) -> None:
    down = int(cell.get(b"table:number-rows-spanned", 1))
    across = int(cell.get(b"table:number-columns-spanned", 1))
    if down > 1 or across > 1:
        left = columns.start
        found.merged += [((row, left), (row + down - 1, left + across - 1)) for row in rows]
    kind, value = cell.get(b"office:value-type"), float(cell.get(b"office:value", 0))
    text = html.unescape(_NOT_TEXT.sub(b"", content).decode()).strip()
    is_error = cell.get(b"calcext:value-type") == b"error"
    has_zeros_first = re.fullmatch(r"0\d+", text) and int(text) == value
    if b"table:formula" in cell and not kind and not content:
        found.uncalculated.append(rows.start)
    elif kind == b"percentage":
        found.shown |= dict.fromkeys(product(rows, columns), Percent(value))
    elif text and (is_error or not kind or has_zeros_first):
        found.shown |= dict.fromkeys(product(rows, columns), text)
