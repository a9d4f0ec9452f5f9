"""The one reader and writer of users' tables."""

from .columns import Source
from .errors import InputError, check_choice, check_number, listed, refuse, warn
from .files import split_options
from .grid import as_text, key
from .table import Table, read_table
from .write import write_csv

__all__ = [
    "InputError",
    "Source",
    "Table",
    "as_text",
    "check_choice",
    "check_number",
    "key",
    "listed",
    "read_table",
    "refuse",
    "split_options",
    "warn",
    "write_csv",
]
