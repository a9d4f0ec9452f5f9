"""The one reader and writer of users' tables."""

from .byte_columns import Cells, objects
from .columns import Source, prepared
from .encodings import decode
from .files import split_options
from .grid import as_text, as_texts, key
from .numbers import blanks, year_of
from .table import Table, read_table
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
