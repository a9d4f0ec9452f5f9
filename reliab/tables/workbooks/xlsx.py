"""The survey of a sheet of an .xlsx workbook."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from reliab.errors import InputError
from reliab.tables.grid import MOST_CELLS, Span, check_size
from reliab.tables.times import DAY_ZERO_1904

from .survey import Survey, as_shown, attributes, blocks

_CELL = re.compile(rb"<c(?=[\s/>])([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_ROW_NUMBER = re.compile(rb"""[^>]*?\sr=["'](\d+)""")
_COLUMN = re.compile(rb"""[^>]*?\sr=["']([A-Z]+)""")
_VALUE = re.compile(rb"<v(?:\s[^>]*)?>([^<]+)")
_FORMULA = re.compile(rb"<f[\s/>]")
_MERGED = re.compile(rb"""<mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def survey(archive: ZipFile, name: str) -> Survey:
    """Refuse a sheet that is too large, and look up what calamine leaves out."""
    where = f"{archive.filename}, sheet {name}"
    main = _links(archive, "")["officeDocument"]
    book, links = ElementTree.fromstring(archive.read(main)), _links(archive, main)
    sheet = next(s for s in book.iterfind("{*}sheets/{*}sheet") if s.get("name") == name)
    part = next(links[value] for attribute, value in sheet.items() if attribute.endswith("}id"))
    found = Survey(merged=_merged(archive, part, where))
    if any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr")):
        found.day_zero = DAY_ZERO_1904
    width = 0
    for row, xml in _rows(archive, part):
        if filled := _filled_width(xml):  # calamine makes room for the whole rectangle
            width = max(width, filled)
            check_size(where, row + 1, width)

    # A program that cannot calculate stores 0, and asks the spreadsheet to calculate on opening.
    asks = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    stand_ins = ("", "0") if asks else ("",)
    formats = _formats(archive, links.get("styles", "xl/styles.xml"))
    marks = [_FORMULA.pattern, rb"""t=["']e["']""", *(rb"""s=["']%s["']""" % s for s in formats)]
    worth_a_look = re.compile(b"|".join(marks))
    for row, xml in _rows(archive, part):
        if not worth_a_look.search(xml):
            continue
        for column, cell, content in _cells(xml):
            stored, formula = _VALUE.search(content), _FORMULA.search(content)
            value, kind = stored[1].decode() if stored else "", cell.get(b"t", b"n")
            if formula and kind == b"n" and value in stand_ins:
                found.uncalculated.append(row)
            elif kind == b"e":
                found.shown[row, column] = value
            elif kind == b"n" and value:
                number_format = formats.get(cell.get(b"s", b"0"), "")
                if shown := as_shown(float(value), number_format):
                    found.shown[row, column] = shown
    return found


def _merged(archive: ZipFile, part: str, where: str) -> list[Span]:
    """A sheet's merged cells. This first and quickest pass also refuses too many values."""
    spans, count = [], 0
    for block in _blocks(archive, part):
        count += block.count(b"</v>") + block.count(b"</is>")
        if count > MOST_CELLS:
            raise InputError(f"{where}: past the limit of {MOST_CELLS:,} cells")
        for left, top, right, bottom in _MERGED.findall(block):
            first = int(top) - 1, _column_number(left) - 1
            spans.append((first, (int(bottom) - 1, _column_number(right) - 1)))
    return spans


def _links(archive: ZipFile, part: str) -> dict[str, str]:
    """The files that a part of the archive refers to, by their id and also by their type."""
    folder, name = posixpath.split(part)
    links = {}
    for link in ElementTree.fromstring(archive.read(posixpath.join(folder, f"_rels/{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        links[link.attrib["Id"]] = links[link.attrib["Type"].rpartition("/")[2]] = target
    return links


def _formats(archive: ZipFile, part: str) -> dict[bytes, str]:
    """The number formats that change a number's meaning, by the number of their style."""
    if part not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read(part))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN_FORMATS | {f.attrib["numFmtId"]: f.attrib["formatCode"] for f in own}
    used = [codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf")]
    return {b"%d" % style: code for style, code in enumerate(used) if as_shown(1.0, code)}


def _blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in whole rows, without the prefix that some programs give every tag."""
    with archive.open(part) as file:
        prefix = b"".join(re.findall(rb"<(\w+:)worksheet", file.read(1000)))
    for block in blocks(archive, part, b"</%srow>" % prefix):
        if prefix:
            block = block.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        yield block


def _rows(archive: ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    """Each row's place and XML. A row or cell that gives no place follows the one before."""
    row = -1
    for block in _blocks(archive, part):
        for xml in block.partition(b"</sheetData>")[0].split(b"<row")[1:]:
            number = _ROW_NUMBER.match(xml)
            row = int(number[1]) - 1 if number else row + 1
            yield row, xml


def _filled_width(row: bytes) -> int:
    """The number of the last column in which a row has a value."""
    end = max(row.rfind(b"</v>"), row.rfind(b"</is>"), 0)
    if letters := _COLUMN.match(row, row.rfind(b"<c ", 0, end) + 1, end):
        return _column_number(letters[1])
    return row.count(b"<c", 0, end)


def _cells(row: bytes) -> Iterator[tuple[int, dict[bytes, bytes], bytes]]:
    """Each cell's column, attributes and content."""
    column = -1
    for tag, content in _CELL.findall(row):
        letters = _COLUMN.match(tag)
        column = _column_number(letters[1]) - 1 if letters else column + 1
        yield column, attributes(tag), content


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
