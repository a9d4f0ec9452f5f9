"""The survey of a sheet of an .xls workbook. The format cannot hold too many cells."""

import io
import struct

from reliab.errors import warn
from reliab.tables.compressed import File
from reliab.tables.times import DAY_ZERO_1904

from .survey import Place, Survey, as_shown

_FORMULA_RECORD = 0x0006


def survey(file: File, name: str) -> Survey:
    """Number formats, errors and merged cells, by xlrd."""
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    try:
        with xlrd.open_workbook(file.path, io.StringIO(), **options) as book:
            sheet = book.sheet_by_name(name)
            uncalculated = _uncalculated(book.mem[book.base : book.base + book.stream_len])
    except Exception:  # xlrd is stricter than calamine, which has opened the file already
        warn(
            f"{file}: its formats cannot be read, so 41.3% is taken as 0.413, and an error or the "
            "rest of a merged cell as a blank; if it has any, save it as .xlsx"
        )
        return Survey()
    formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    found = Survey(merged=[((a, c), (b - 1, d - 1)) for a, b, c, d in sheet.merged_cells])
    if book.datemode:
        found.day_zero = DAY_ZERO_1904
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.shown[row, column] = xlrd.error_text_from_code[cell.value]
            elif cell.ctype == xlrd.XL_CELL_NUMBER:
                if shown := as_shown(cell.value, formats[cell.xf_index]):
                    found.shown[row, column] = shown
            elif cell.ctype == xlrd.XL_CELL_TEXT and (row, column) in uncalculated:
                found.uncalculated.append(row)
    return found


def _uncalculated(records: bytes) -> set[Place]:
    """The places of a workbook's formulas if all of them give empty text, as xlwt leaves them."""
    places, at = set(), 0
    while at + 18 <= len(records):
        kind, length, row, column, result, mark = struct.unpack_from("<4H2xB5xH", records, at)
        if kind == _FORMULA_RECORD:
            if (result, mark) != (3, 0xFFFF):
                return set()
            places.add((row, column))
        at += 4 + length
    return places
