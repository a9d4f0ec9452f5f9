"""The one reader and writer of users' tables."""

from .columns import Source
from .files import split_options
from .grid import as_text, key
from .table import Table, read_table
from .write import write_csv

__all__ = [
    "Source",
    "Table",
    "as_text",
    "key",
    "read_table",
    "split_options",
    "write_csv",
]
