"""The sheets of an .ods workbook, as a stream of XML: odfpy loads all before any size is known."""

import datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import pandas as pd

from .grid import DAY_ZERO, Percent
from .limits import check_size
from .sheets import UNCALCULATED, Sheet, Sheets, shown

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"


def ods_sheets(archive: ZipFile, file: str) -> Sheets:
    """Every sheet, read whole."""
    sheets: Sheets = {}
    hidden_styles = set()
    sheet, place = Sheet(file, DAY_ZERO), 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            sheet.add(place, _row(element, place, sheet), times)
            place += times
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            sheets[element.attrib[f"{_TABLE}name"]] = is_visible, lambda _, whole=sheet: whole  # type: ignore[misc]
            sheet, place = Sheet(file, sheet.day_zero), 0
        elif element.tag == f"{_TABLE}null-date":
            sheet.day_zero = pd.Timestamp(element.get(f"{_TABLE}date-value", DAY_ZERO)).date()
        elif element.tag == f"{_STYLE}style" and element.findall(f"*[@{_TABLE}display='false']"):
            hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _row(row: Element, place: int, sheet: Sheet) -> list[Any]:
    cells: list[Any] = []
    column = 0
    for cell in row:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
        if down > 1 or across > 1:
            sheet.merged.append((place, place + down, column, column + across))
        value = _value(cell)
        if value != "":
            check_size(sheet.file, place + 1, column + times)
            cells += [""] * (column - len(cells)) + [value] * times
        column += times
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    for space in cell.iter(f"{_TEXT}s"):  # spaces after the first are a tag of their own
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 99)
    text = "\n".join("".join(part.itertext()) for part in cell.findall(f"{_TEXT}p")).strip()
    if text.startswith(("#", "Err:")) and text.strip("#"):  # an error, whatever value is stored
        return text
    if kind == "percentage":
        return Percent(float(cell.attrib[f"{_OFFICE}value"]))
    if kind in ("float", "currency"):
        zeros = "0" * len(text) if text.isdecimal() and text.startswith("0") else ""
        return shown(float(cell.attrib[f"{_OFFICE}value"]), zeros)
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time":
        stored = cell.attrib[f"{_OFFICE}time-value"]  # as PT26H30M00S
        length = pd.Timedelta(stored.replace("PT", "").lower()).to_pytimedelta()
        return length if length.days else (datetime.datetime.min + length).time()
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind is None and not len(cell) and cell.get(f"{_TABLE}formula"):
        return UNCALCULATED
    return text or cell.get(f"{_OFFICE}string-value", "").strip()
