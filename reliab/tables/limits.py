"""How large a table may be. One past a limit is refused before it is loaded."""

from reliab.errors import InputError

MOST_BYTES = 500 * 2**20  # a million rows of a regulator's outage log take 300 MiB
MOST_CELLS = 20_000_000
TOO_LARGE = f"past the limit of {MOST_BYTES >> 20} MiB"


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a rectangle of too many cells."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name}: {rows:,} rows by {columns:,} columns are past the limit of "
            f"{MOST_CELLS:,} cells; delete the rows and columns that are not needed"
        )
