"""The one reader and writer of users' tables."""

from .columns import Source, prepared
from .files import split_options
from .grid import Cells, as_text, as_texts, key, objects
from .numbers import blanks, year_of
from .table import Table, read_table
from .text import decode
from .totals import find_totals, is_total_label
from .units import agrees, split_title, unit_named
from .write import csv_bytes, write_csv

__all__ = [
    "Cells",
    "Source",
    "Table",
    "agrees",
    "as_text",
    "as_texts",
    "blanks",
    "csv_bytes",
    "decode",
    "find_totals",
    "is_total_label",
    "key",
    "objects",
    "prepared",
    "read_table",
    "split_options",
    "split_title",
    "unit_named",
    "write_csv",
    "year_of",
]
