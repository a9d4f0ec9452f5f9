"""The one reader and writer of users' tables."""

from .column import prepared
from .columns import Source
from .files import read_bytes, split_options
from .grid import Cells, as_texts, key, objects
from .numbers import blanks
from .table import Table, read_table
from .units import unit_named
from .write import csv_bytes, write_csv

__all__ = [
    "Cells",
    "Source",
    "Table",
    "as_texts",
    "blanks",
    "csv_bytes",
    "key",
    "objects",
    "prepared",
    "read_bytes",
    "read_table",
    "split_options",
    "unit_named",
    "write_csv",
]
