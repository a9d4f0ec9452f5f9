"""From a workbook to a grid of cells: .xlsx by openpyxl, .xls by xlrd, and .ods from its XML.

A cell is read as it is shown where that changes its meaning: 41.3%, 007 and #DIV/0!.
"""

import datetime
import io
import re
import struct
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from reliab.errors import InputError, listed, warn

from .grid import (
    DAY_ZERO,
    DAY_ZERO_1904,
    HEAD_ROWS,
    MOST_BYTES,
    MOST_CELLS,
    Cells,
    Grid,
    Percent,
    as_text,
    check_size,
    count_expected,
    key,
)

_UNCALCULATED = object()  # stands for a formula that has no value yet
_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("table", "office", "style", "text")
)
_ODS_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Sheet:
    """The filled rows by their place, and each merged cell as (top, bottom, left, right).

    Places count from 0, and `bottom` and `right` are the first ones outside.
    """

    file: str
    day_zero: datetime.date
    rows: dict[int, list[Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    width: int = 0

    def add(self, place: int, cells: list[Any], times: int = 1) -> None:
        """Take a row, perhaps several times over, unless the sheet grows too large."""
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            self.width = max(self.width, len(cells))
            check_size(self.file, place + times, self.width)
            self.rows.update(dict.fromkeys(range(place, place + times), cells))


# By its name, whether a sheet is visible, and a function that reads at least so many rows of it.
Sheets = dict[str, tuple[bool, Callable[[float], Sheet]]]


def read_workbook(data: bytes, file: str, name: str | None, expected: Collection[str]) -> Grid:
    """The cells of the sheet that is named, or else of the only one that can be meant."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's are about styles and drawings
            sheets = _open(data, file)
            chosen = _named(sheets, file, name) if name else _choose(sheets, file, expected)
            is_visible, read = sheets[chosen]
            sheet = read(np.inf)
    except InputError:
        raise
    except Exception as error:  # a damaged file raises many kinds
        raise InputError(
            f"{file}: not a readable .xlsx, .xls or .ods workbook; "
            f"it may be damaged, or have a password ({error})"
        ) from None
    if not name and sum(visible for visible, _ in sheets.values()) > 1:
        with warnings.catch_warnings(action="ignore"):
            filled = [1 for visible, read in sheets.values() if visible and read(1).rows]
        if len(filled) > 1:
            warn(f"{file}: read only the sheet {chosen}; to choose, write {file}#sheet={chosen}")
    grid = _as_grid(sheet)
    grid.sheet = chosen if name and is_visible else ""
    return grid


def _open(data: bytes, file: str) -> Sheets:
    if not data.startswith(b"PK"):
        return _xls_sheets(data, file)
    archive = ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    if size > MOST_BYTES:
        raise InputError(f"{file}: unpacked, it is past the limit of {MOST_BYTES >> 20} MiB")
    # Parsing would take minutes to find too many cells. One with a value is four tags of XML.
    if size > 4 * MOST_CELLS and _count_tags(archive) > 4 * MOST_CELLS:
        raise InputError(f"{file}: the workbook is past the limit of {MOST_CELLS:,} cells")
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(f"{file}: an .xlsb workbook; save it as .xlsx or CSV")
    if "content.xml" in archive.namelist():
        return _ods_sheets(archive, file)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    # A program that cannot calculate stores 0, and asks the spreadsheet to calculate on opening.
    # openpyxl cannot tell us, since it fills in that request where the file has none.
    main = [part for part in archive.namelist() if part.endswith("workbook.xml")]
    asks = any(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(part)) for part in main)
    return {
        page.title: (page.sheet_state == "visible", partial(_xlsx_sheet, page, file, asks))
        for page in book.worksheets
    }


def _count_tags(archive: ZipFile) -> int:
    count = 0
    for part in archive.namelist():
        with archive.open(part) as stream:
            while block := stream.read(2**22):
                count += block.count(b"<")
    return count


def _named(sheets: Sheets, file: str, name: str) -> str:
    alike = [name] if name in sheets else [other for other in sheets if key(other) == key(name)]
    if len(alike) != 1:
        visible = listed(other for other, (is_visible, _) in sheets.items() if is_visible)
        raise InputError(f"{file}: no sheet named {name}; the visible sheets are {visible}")
    return alike[0]


def _choose(sheets: Sheets, file: str, expected: Collection[str]) -> str:
    """The only visible sheet with the headers expected, or else the only one beyond notes."""
    visible = {name: read for name, (is_visible, read) in sheets.items() if is_visible}
    if len(sheets) == len(visible) == 1:
        return next(iter(visible))
    heads = {name: [*read(HEAD_ROWS).rows.values()][:HEAD_ROWS] for name, read in visible.items()}
    heads = {name: rows for name, rows in heads.items() if rows}
    if not heads:
        raise InputError(f"{file}: every visible sheet is empty; name a hidden one with #sheet=")
    hits = {name: max(count_expected(row, expected) for row in heads[name]) for name in heads}
    best = max(hits.values())
    if best:
        tables = [name for name in heads if hits[name] >= min(best, 2)]
    else:
        tables = [n for n in heads if sum(len(row) - row.count("") > 1 for row in heads[n]) > 1]
    tables = tables or list(heads)
    if len(tables) > 1:
        raise InputError(
            f"{file}: the sheets {listed(tables)} could each be the table; "
            f"name one, as in {file}#sheet={tables[0]}"
        )
    return tables[0]


def _as_grid(sheet: Sheet) -> Grid:
    if not sheet.rows:
        raise InputError(f"{sheet.file}: the sheet is empty")
    values = np.full((max(sheet.rows) + 1, sheet.width), "", object)
    for place, cells in sheet.rows.items():
        if _UNCALCULATED in cells:
            raise InputError(
                f"{sheet.file}, row {place + 1}: the formula has no stored value, or a 0 in place "
                "of one; open the workbook in a spreadsheet, recalculate it and save it. "
                "LibreOffice keeps the 0 unless you press Ctrl+Shift+F9"
            )
        values[place, : len(cells)] = cells
    banners = _spread_merged(values, sheet)
    columns = [pa.array(list(map(as_text, column)), pa.string()) for column in values.T.tolist()]
    lengths = np.full(len(values), sheet.width)
    return Grid(columns, lengths, values=values, banners=banners, day_zero=sheet.day_zero)


def _spread_merged(values: Cells, sheet: Sheet) -> list[int]:
    """Give each merged cell's value to its places. Those across the table are left, as banners."""
    filled = values != ""
    used = np.flatnonzero(filled.any(axis=0))
    banners = []
    for top, bottom, left, right in sheet.merged:
        if top >= len(values) or left >= sheet.width or not filled[top, left]:
            continue
        columns = used[(used >= left) & (used < right)]
        if left <= used[0] and len(columns) > 1 and filled[top].sum() == 1:
            banners.append(top)
        else:
            values[top:bottom, columns] = values[top, left]
    return banners


def _shown(value: Any, number_format: str = "") -> Any:
    """A cell's value as we keep it. A whole number is an int, so that a node 7 is not 7.0."""
    if isinstance(value, str):
        return value.strip()
    if type(value) not in (int, float):
        return "" if value is None else value
    if _is_percent(number_format):
        return Percent(value)
    if value % 1 == 0 and abs(value) < 2**53:
        has_zeros_first = len(number_format) > 1 and not number_format.strip("0")
        return str(int(value)).zfill(len(number_format)) if has_zeros_first else int(value)
    return value


@lru_cache(1000)
def _is_percent(number_format: str) -> bool:
    """Whether a format has a percent sign that is not just quoted text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[.*?]', "", number_format)


class _XlsxParser(WorkSheetParser):
    """openpyxl's parser of a sheet, which tells values, formulas and merged cells in one pass.

    Its public modes would take two passes, or load every sheet before any size is known.
    """

    stand_ins: tuple[Any, ...] = ()

    def parse_cell(self, element: Element) -> dict[str, Any]:
        cell = super().parse_cell(element)
        gives_a_number = element.find(FORMULA_TAG) is not None and element.get("t", "n") == "n"
        if gives_a_number and element.findtext(VALUE_TAG, "") in self.stand_ins:
            cell["value"] = _UNCALCULATED
        return cell


def _xlsx_sheet(page: Any, file: str, asks_to_calculate: bool, most_rows: float) -> Sheet:
    book = page.parent
    sheet = Sheet(file, book.epoch.date())
    formats: dict[int, str] = {}
    with page._get_source() as source:
        styles = book._date_formats, book._timedelta_formats
        parser = _XlsxParser(source, page._shared_strings, True, book.epoch, *styles)
        parser.stand_ins = ("", "0") if asks_to_calculate else ("",)
        for number, cells in parser.parse():
            row: list[Any] = []
            for cell in cells:
                if cell["value"] is None:
                    continue
                style = cell["style_id"] or 0
                if style not in formats:
                    formats[style] = openpyxl.cell.ReadOnlyCell(page, **cell).number_format
                row += [""] * (cell["column"] - len(row))
                row[cell["column"] - 1] = _shown(cell["value"], formats[style])
            sheet.add(number - 1, row)
            if len(sheet.rows) >= most_rows:
                break
    for span in parser.merged_cells.mergeCell if parser.merged_cells else ():
        sheet.merged.append((span.min_row - 1, span.max_row, span.min_col - 1, span.max_col))
    return sheet


def _xls_sheets(data: bytes, file: str) -> Sheets:
    import xlrd

    options = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    book = xlrd.open_workbook(None, io.StringIO(), file_contents=data, on_demand=True, **options)
    formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
    epoch = datetime.datetime.combine(day_zero, datetime.time())
    is_uncalculated = _has_only_empty_formulas(book.mem[book.base : book.base + book.stream_len])

    def value_of(cell: Any) -> Any:
        number_format = formats[cell.xf_index]
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 2_900_000:  # up to the year 9999
            return from_excel(cell.value, epoch, is_timedelta_format(number_format))
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and is_uncalculated:
            return _UNCALCULATED
        return _shown(cell.value, number_format)

    def read(page: Any, most_rows: float) -> Sheet:
        sheet = Sheet(file, day_zero, merged=page.merged_cells)
        for place in range(page.nrows):
            sheet.add(place, [value_of(cell) for cell in page.row(place)])
            if len(sheet.rows) >= most_rows:
                break
        return sheet

    return {page.name: (page.visibility == 0, partial(read, page)) for page in book.sheets()}


def _has_only_empty_formulas(records: bytes) -> bool:
    """Whether every formula of an .xls gives empty text, as xlwt leaves them. xlrd does not say."""
    formula_record, empty_text = 6, (3, 0xFFFF)
    results, at = set(), 0
    while at + 18 <= len(records):
        kind, length, *result = struct.unpack_from("<2H6xB5xH", records, at)
        if kind == formula_record:
            results.add(tuple(result))
        at += 4 + length
    return results == {empty_text}


def _ods_sheets(archive: ZipFile, file: str) -> Sheets:
    """The XML is read as a stream, since odfpy loads it all before any size is known."""
    sheets: Sheets = {}
    hidden_styles = set()
    sheet, place = Sheet(file, DAY_ZERO), 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            sheet.add(place, _ods_row(element, place, sheet), times)
            place += times
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            sheets[element.attrib[f"{_TABLE}name"]] = is_visible, partial(_whole, sheet)
            sheet, place = Sheet(file, sheet.day_zero), 0
        elif element.tag == f"{_TABLE}null-date":
            stated = element.get(f"{_TABLE}date-value", str(DAY_ZERO))
            sheet.day_zero = datetime.date.fromisoformat(stated[:10])
        elif element.tag == f"{_STYLE}style":
            displays = [part.get(f"{_TABLE}display") for part in element]
            if "false" in displays:
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _whole(sheet: Sheet, most_rows: float) -> Sheet:
    return sheet


def _ods_row(row: Element, place: int, sheet: Sheet) -> list[Any]:
    cells: list[Any] = []
    column = 0
    for cell in row:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
        if down > 1 or across > 1:
            sheet.merged.append((place, place + down, column, column + across))
        value = _ods_value(cell)
        if value != "":
            check_size(sheet.file, place + 1, column + times)
            cells += [""] * (column - len(cells)) + [value] * times
        column += times
    return cells


def _ods_value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join("".join(_ods_text(part)) for part in cell if part.tag == f"{_TEXT}p").strip()
    if cell.get(_ODS_KIND) == "error":
        return text
    if kind in ("float", "currency", "percentage"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return Percent(number)
        has_zeros_first = text.isdecimal() and text != "0" and text.startswith("0")
        return text if has_zeros_first and int(text) == number else _shown(number)
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time":
        parts = re.findall(r"([\d.]+)([DHMS])", cell.attrib[f"{_OFFICE}time-value"])
        seconds_in = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
        length = datetime.timedelta(seconds=sum(float(n) * seconds_in[unit] for n, unit in parts))
        if cell.attrib[f"{_OFFICE}time-value"].startswith("-"):
            return -length
        return length if length.days else (datetime.datetime.min + length).time()
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind is None and not len(cell) and cell.get(f"{_TABLE}formula"):
        return _UNCALCULATED
    return text or cell.get(f"{_OFFICE}string-value", "").strip()


def _ods_text(element: Element) -> Iterator[str]:
    """The pieces of a paragraph. Spaces after the first are a tag of their own."""
    yield " " * min(int(element.get(f"{_TEXT}c", 1)), 99) if element.tag == f"{_TEXT}s" else ""
    yield element.text or ""
    for part in element:
        yield from _ods_text(part)
        yield part.tail or ""
