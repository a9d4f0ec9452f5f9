"""From a workbook to a grid of cells: .xlsx by openpyxl's read-only mode, and .xls by xlrd."""

import datetime
import gc
import io
import struct
import warnings
from collections.abc import Collection
from functools import partial
from typing import Any
from xml.etree.ElementTree import fromstring, iterparse
from zipfile import ZipFile

import openpyxl
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import from_excel

from reliab.errors import InputError, listed, warn

from .grid import DAY_ZERO, DAY_ZERO_1904, HEAD_ROWS, Grid, count_expected, key
from .limits import MOST_BYTES, MOST_CELLS, TOO_LARGE, check_size
from .ods import ods_sheets
from .sheets import UNCALCULATED, Sheet, Sheets, shown

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def read_workbook(data: bytes, file: str, name: str | None, expected: Collection[str]) -> Grid:
    """The cells of the sheet that is named, or else of the only one that can be meant."""
    was_collecting = gc.isenabled()
    gc.disable()  # scanning the growing sheet again and again adds a third to the time
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's are about styles and drawings
            sheets = _open(data, file)
            names = _named(sheets, file, name) if name else _ranked(sheets, file, expected)
            chosen = names[0]
            is_visible, read = sheets[chosen]
            grid = read(None).grid()
    except InputError:
        raise
    except Exception as error:  # a damaged file raises many kinds
        raise InputError(
            f"{file}: not a readable .xlsx, .xls or .ods workbook; it may be damaged, have a "
            f"password, or be of another kind, such as .xlsb ({error})"
        ) from None
    finally:
        if was_collecting:
            gc.enable()
    if len(names) > 1:
        warn(f"{file}: read only the sheet {chosen}; to choose, write {file}#sheet={chosen}")
    grid.sheet = chosen if name and is_visible else ""
    return grid


def _named(sheets: Sheets, file: str, name: str) -> list[str]:
    alike = [name] if name in sheets else [other for other in sheets if key(other) == key(name)]
    if len(alike) != 1:
        visible = listed(other for other, (is_visible, _) in sheets.items() if is_visible)
        raise InputError(f"{file}: no sheet named {name}; the visible sheets are {visible}")
    return alike


def _ranked(sheets: Sheets, file: str, expected: Collection[str]) -> list[str]:
    """The visible sheets that are not empty. The first has expected headers, or is a table."""
    scores = {}
    for name, (is_visible, read) in sheets.items():
        rows = [*read(HEAD_ROWS).rows.values()][:HEAD_ROWS] if is_visible else []
        if rows:
            hits = min(2, max(count_expected(row, expected) for row in rows))
            scores[name] = hits or 0.5 * (sum(len(row) - row.count("") > 1 for row in rows) > 1)
    tables = [name for name in scores if scores[name] == max(scores.values())]
    if not tables:
        raise InputError(f"{file}: every visible sheet is empty; name a hidden one with #sheet=")
    if len(tables) > 1:
        raise InputError(
            f"{file}: the sheets {listed(tables)} could each be the table; "
            f"name one, as in {file}#sheet={tables[0]}"
        )
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _open(data: bytes, file: str) -> Sheets:
    if not data.startswith(b"PK"):
        return _xls_sheets(data, file)
    archive = ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    if size > MOST_BYTES:
        raise InputError(f"{file}: unpacked, it is {TOO_LARGE}")
    # Parsing would take minutes to find too many cells. One with a value is four tags of XML.
    tags = 0
    for part in archive.namelist() if size > 4 * MOST_CELLS else ():
        blocks = iter(partial(archive.open(part).read, 2**22), b"")
        tags += sum(block.count(b"<") for block in blocks)
    if tags > 4 * MOST_CELLS:
        raise InputError(f"{file}: the workbook is past the limit of {MOST_CELLS:,} cells")
    if "content.xml" in archive.namelist():
        return ods_sheets(archive, file)
    book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True, keep_links=False)
    return {
        page.title: (page.sheet_state == "visible", partial(_xlsx_sheet, page, archive, file))
        for page in book.worksheets
    }


def _xlsx_sheet(page: Any, archive: ZipFile, file: str, most_rows: int | None) -> Sheet:
    sheet = Sheet(file, page.parent.epoch.date())
    page.reset_dimensions()  # the size that a sheet states can be wrong
    stored = 0
    for place, row in enumerate(page.iter_rows()):
        stored += bool(row)
        check_size(file, stored, len(row))  # cells that have only a format cost time too
        sheet.add(place, [shown(cell.value, cell.number_format) for cell in row])
        if len(sheet.rows) == most_rows:
            break
    if not most_rows:
        _add_formulas_and_merges(sheet, archive, page.title)
    return sheet


def _add_formulas_and_merges(sheet: Sheet, archive: ZipFile, title: str) -> None:
    """Add what openpyxl's read-only mode does not tell. Its other mode loads every sheet whole."""
    book = fromstring(archive.read("xl/workbook.xml"))
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {page.get("name"): page.get(_RELATION) for page in book.iterfind(".//{*}sheet")}
    part = next(link.attrib["Target"] for link in relations if link.get("Id") == ids[title])
    xml = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
    if not any(tag in xml for tag in (b"<f", b":f", b"mergeCell")):  # as in most sheets
        return
    # A program that cannot calculate stores 0, and asks the spreadsheet to calculate on opening.
    asks = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in book)
    stand_ins, number = ("", "0") if asks else ("",), 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            number = int(element.get("r", number + 1))
            formulas = [cell for cell in element.iterfind("*[{*}f]") if cell.get("t", "n") == "n"]
            if any(cell.findtext("{*}v", "") in stand_ins for cell in formulas):
                sheet.add(number - 1, [UNCALCULATED])
            element.clear()
        elif element.tag.endswith("}mergeCell"):
            left, top, right, bottom = range_boundaries(element.attrib["ref"])
            sheet.merged.append((top - 1, bottom, left - 1, right))


def _xls_sheets(data: bytes, file: str) -> Sheets:
    import xlrd.compdoc

    options = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    book = xlrd.open_workbook(None, io.StringIO(), file_contents=data, **options)
    formats = [book.format_map[style.format_key].format_str for style in book.xf_list]
    day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO
    epoch = datetime.datetime.combine(day_zero, datetime.time())
    container = xlrd.compdoc.CompDoc(data, io.StringIO(), ignore_workbook_corruption=True)
    is_uncalculated = _has_only_empty_formulas(container.get_named_stream("Workbook") or b"")

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 2_900_000:  # up to the year 9999
            return from_excel(cell.value, epoch, is_timedelta_format(formats[cell.xf_index]))
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and is_uncalculated:
            return UNCALCULATED
        return shown(cell.value, formats[cell.xf_index])

    def read(page: Any, most_rows: int | None) -> Sheet:
        sheet = Sheet(file, day_zero, merged=page.merged_cells)
        for place in range(page.nrows)[:most_rows]:
            sheet.add(place, [value_of(cell) for cell in page.row(place)])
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
