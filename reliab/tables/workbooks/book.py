"""Open a workbook, choose its sheet, and put together what its cells show."""

import datetime
from collections.abc import Callable, Collection
from functools import partial
from typing import Any
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from reliab.errors import InputError, listed, warn
from reliab.tables.byte_columns import Cells
from reliab.tables.compressed import File
from reliab.tables.grid import HEAD_ROWS, MOST_BYTES, Grid, count_expected, key

from . import ods, xls, xlsx
from .survey import Survey


def read_workbook(file: File, sheet: str | None, expected: Collection[str]) -> Grid:
    """The cells of the sheet that is named, or else of the only one that can be meant."""
    try:
        if file.start(2) == b"PK":
            with ZipFile(file.path) as archive:
                archive.filename = str(file)  # for messages
                sheets, others = _read(file, sheet, _surveyor(archive))
        else:
            sheets, others = _read(file, sheet, partial(xls.survey, file))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file raises many kinds, and a panic of Rust's
        raise InputError(
            f"{file}: not a readable .xlsx, .xls or .ods workbook; "
            f"it may be damaged, or have a password ({error})"
        ) from None
    if not sheets:
        raise InputError(f"{file}: the file is empty")
    name = _choose(file, {name: cells for name, (cells, _) in sheets.items()}, expected)
    cells, survey = sheets[name]
    if survey.uncalculated:
        raise InputError(
            f"{file}, row {survey.uncalculated[0] + 1}: the formula has no stored value, or a 0 in "
            "place of one; open the workbook in a spreadsheet, recalculate it and save it. "
            "LibreOffice keeps the 0 unless you press Ctrl+Shift+F9"
        )
    if len(sheets) > 1:
        warn(
            f"{file}: read the sheet {name}, and no other; "
            f"to choose, write {file.named.name}#sheet={name}"
        )
    return Grid(list(cells.T), merged=survey.merged, day_zero=survey.day_zero)


def _surveyor(archive: ZipFile) -> Callable[[str], Survey]:
    if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
        raise InputError(
            f"{archive.filename}: unpacks to more than the limit of {MOST_BYTES >> 20} MiB"
        )
    if "content.xml" in archive.namelist():
        return ods.surveys(archive).__getitem__
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(f"{archive.filename}: an .xlsb workbook; save it as .xlsx or CSV")
    return partial(xlsx.survey, archive)


def _read(
    file: File, sheet: str | None, survey_of: Callable[[str], Survey]
) -> tuple[dict[str, tuple[Cells, Survey]], list[str]]:
    """The filled sheets that could be meant, and the hidden ones that were passed over."""
    with file.path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    names = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]
    hidden = [f"{page.name} (hidden)" for page in pages if page.name not in names]
    if sheet:
        alike = [page.name for page in pages if key(page.name) == key(sheet)]
        names, hidden = [sheet] if sheet in alike else alike, []
        if len(names) != 1:
            there = listed(page.name for page in pages)
            raise InputError(f"{file}: no sheet named {sheet}; the sheets are {there}")
    surveys = {name: survey_of(name) for name in names}  # first, as it refuses what is too large
    sheets = {name: (_cells(book, name, survey), survey) for name, survey in surveys.items()}
    filled = {name: both for name, both in sheets.items() if (both[0] != "").any()}
    if hidden and not filled:
        raise InputError(f"{file}: name a sheet with #sheet=NAME after the path: {listed(hidden)}")
    return filled, hidden


def _cells(book: CalamineWorkbook, name: str, survey: Survey) -> Cells:
    rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for row in rows:
        row[:] = [cell.strip() if type(cell) is str else _plain(cell) for cell in row]
    for (place, column), shown in survey.shown.items():  # some lie outside calamine's rectangle
        rows += [[] for _ in range(place + 1 - len(rows))]
        rows[place] += [""] * (column + 1 - len(rows[place]))
        rows[place][column] = shown
    cells = np.full((len(rows), max(map(len, rows), default=0)), "", object)
    for line, row in zip(cells, rows, strict=True):
        line[: len(row)] = row
    return cells


def _plain(cell: Any) -> Any:
    """A whole number as an int, so that a node 7 is not called 7.0, and a date as a datetime."""
    if type(cell) is float and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    if type(cell) is datetime.date:
        return datetime.datetime(cell.year, cell.month, cell.day)
    return cell


def _choose(file: File, sheets: dict[str, Cells], expected: Collection[str]) -> str:
    """The only sheet with the headers expected, or else the only one that is more than notes."""
    hits = {
        name: max(count_expected(row, expected) for row in cells[:HEAD_ROWS])
        for name, cells in sheets.items()
    }
    if best := max(hits.values()):
        tables = [name for name in sheets if hits[name] >= min(best, 2)]
    else:
        tables = [name for name in sheets if ((sheets[name] != "").sum(axis=1) > 1).sum() > 1]
    tables = tables or list(sheets)
    if len(tables) > 1:
        raise InputError(
            f"{file}: the sheets {listed(tables)} could each be the table; "
            f"name one, as in {file.named.name}#sheet={tables[0]}"
        )
    return tables[0]
