"""From a file to rows of cells: size limit, encodings, separators and workbooks."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import InputError, listed

MOST_BYTES = 100 * 2**20  # 100,000 components take about 6 MiB
MOST_UNPACKED_BYTES = 5 * MOST_BYTES
MOST_CELLS = 20_000_000

Rows = list[tuple[int, Sequence[Any]]]  # the row's number in the file, and its cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other alphabets turn into when read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[¡-¬®¯±¶-¹»-¿×÷][A-Za-z]|[A-Za-z][£¥¹¼-¿]|[\ufffd]|Ã[^\x00-\x7f]"
)


def read_rows(
    path: Path, sheet: str | None, encoding: str | None, is_known: Callable[[str], bool]
) -> tuple[Rows, str]:
    """The rows of a file that are not empty, and its separator ("" for a workbook)."""
    if not path.is_file():
        raise InputError(f"{path}: {'this is not a file' if path.exists() else 'no such file'}")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{path}: {size / 2**20:.0f} MiB is past the limit of {MOST_BYTES >> 20} MiB"
        )
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if raw.startswith(b"PK\x03\x04"):
        return _workbook_rows(path, sheet), ""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as .xlsx or CSV")
    return _text_rows(path, _decode(path, raw, encoding), is_known)


def _decode(path: Path, raw: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), encoding)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 4:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise InputError(f"{path}: cannot be read as {encoding} ({error})") from None
        text = _decode_western(path, raw)
    if "\0" in text:
        raise InputError(f"{path}: this is neither a text table nor an .xlsx workbook")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode_western(path: Path, raw: bytes) -> str:
    """A code page leaves no mark in a file, so Windows-1252 is taken aloud or not at all."""
    text = raw.decode("cp1252", errors="replace")
    foreign = _NOT_WESTERN.search(text)
    found = foreign or re.search(r"[^\x00-\x7f]", text)
    if found and "\0" not in text:
        before, after = text[: found.start()], text[found.start() :][:40]
        word = re.split(r"[\s,;]", before[-40:])[-1] + re.split(r"[\s,;]", after)[0]
        where = f"{path}, row {len((before + '.').splitlines())}"
        fix = "save the file as UTF-8, or name its code page with encoding="
        if foreign:
            raise InputError(f"{where}: the encoding is unknown ({word!r} as Windows-1252); {fix}")
        warnings.warn(
            f"{where}: not UTF-8, so read as Windows-1252. If {word!r} is wrong, {fix}",
            stacklevel=2,
        )
    return text


def _text_rows(path: Path, text: str, is_known: Callable[[str], bool]) -> tuple[Rows, str]:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max("\t;,|", key=lambda s: _fit(text[:50_000], s, is_known))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    start = 1
    try:
        for cells in reader:
            if (
                reader.line_num > start
                and cells
                and cells[-1].count(separator) > len(rows and rows[-1][1])
            ):
                raise csv.Error("a quotation mark is opened and never closed")
            stripped = tuple(map(str.strip, cells))  # a tuple: the garbage collector rescans lists
            if any(stripped):
                rows.append((start, stripped))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {start}: {error}") from None
    return rows, separator


def _fit(text: str, separator: str, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """How well a separator splits the first lines: known headers found, then rows of one width."""
    rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), 60))
    known = max((sum(map(is_known, row)) for row in rows if len(row) > 1), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return known, max(widths.values(), default=0)


def _workbook_rows(path: Path, sheet: str | None) -> Rows:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB"
                )
        rows = _sheet_rows(path, sheet, values=False)
        if any(str(cell).startswith("=") for _, cells in rows for cell in cells):
            rows = _with_formula_values(path, rows, dict(_sheet_rows(path, sheet, values=True)))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from None
    return rows


def _with_formula_values(path: Path, rows: Rows, values: dict[int, Sequence[Any]]) -> Rows:
    for number, cells in rows:
        for formula, value in zip(cells, values.get(number, [None] * len(cells)), strict=False):
            if value is None and str(formula).startswith("="):
                raise InputError(
                    f"{path}, row {number}: the formula {formula} has no stored value; "
                    "open the workbook in a spreadsheet and save it"
                )
    return [
        (number, cells)
        for number, cells in values.items()
        if any(c not in (None, "") for c in cells)
    ]


def _sheet_rows(path: Path, sheet: str | None, values: bool) -> Rows:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        book = openpyxl.load_workbook(file, read_only=True, data_only=values)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs store wrong ones
        if sheet:
            pages = [p for p in book.worksheets if p.title.strip().lower() == sheet.lower()]
        else:
            pages = [p for p in book.worksheets if any(map(any, p.iter_rows(values_only=True)))]
        if len(pages) != 1:
            need = (
                f"no sheet named {sheet}"
                if sheet
                else "one sheet must hold the table, or be named with sheet="
            )
            raise InputError(f"{path}: {need}; the sheets are {listed(book.sheetnames)}")
        rows: Rows = []
        count = 0
        for number, row in enumerate(pages[0].iter_rows(), 1):
            if (count := count + len(row)) > MOST_CELLS:
                raise InputError(f"{path}: past the limit of {MOST_CELLS:,} cells")
            cells = [_cell(cell) for cell in row]
            if any(c is not None and (values or c != "") for c in cells):
                rows.append((number, cells))
    return rows


def _cell(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose value is empty text
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # 7 shown as 007
    return cell.value.strip() if isinstance(cell.value, str) else cell.value
