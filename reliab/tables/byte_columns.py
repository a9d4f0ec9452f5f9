"""A text file's columns as UTF-8 bytes of a fixed width, which is how NumPy can hold text.

Making a Python string of each of millions of cells would take most of the time of reading. So only
the cells that are asked for become objects. A workbook's columns, and those of long texts, hold
objects from the start: every function here takes either kind.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliab._base import Ints, Mask

Cells = NDArray[Any]  # text, numbers and dates, with "" for an empty cell

# The most bytes of a cell and of a column: one long remark must not widen millions of other cells.
_LONGEST, _LARGEST = 128, 2**28
_LARGE_AND_ODD = 0x9E3779B97F4A7C15


def objects(cells: Sequence[Any]) -> Cells:
    """A list as an array of the same objects."""
    return np.fromiter(cells, object, len(cells))


def is_bytes(column: Cells) -> bool:
    """Whether a column holds bytes, rather than objects."""
    return column.dtype.kind == "S"


def room_for(longest: int) -> np.dtype:
    """The kind of column for cells of so many bytes, with some to spare."""
    return np.dtype(f"S{8 * (longest // 8 + 1)}" if longest <= _LONGEST else object)


def to_bytes(texts: Sequence[str]) -> Cells:
    """Texts as a column of bytes, or of objects if one of them is long."""
    texts = list(map(str.strip, texts))
    encoded = [text.encode(errors="replace") for text in texts]
    fits = max(map(len, encoded), default=0) <= _LONGEST
    return np.array(encoded, bytes) if fits else objects(texts)


def to_objects(column: Cells) -> Cells:
    """A column's cells as objects, without the spaces round them."""
    if not is_bytes(column):
        return column
    texts = b"\0".join(column.tolist()).decode().split("\0")
    return np.fromiter(map(str.strip, texts), object, len(column))


def as_one_text(column: Cells) -> str:
    """All of a column, to search in."""
    return column.tobytes().decode() if is_bytes(column) else "\n".join(map(str, column))


def joined(parts: Sequence[Cells]) -> Cells:
    """One column from its parts."""
    size = max(part.itemsize for part in parts) * sum(map(len, parts))
    if all(map(is_bytes, parts)) and size <= _LARGEST:
        return np.concatenate(parts)
    return np.concatenate([to_objects(part) for part in parts])


def equals(column: Cells, cell: Any) -> Mask:
    """Which cells of a column are `cell`."""
    if not is_bytes(column):
        return column == cell
    same = np.char.equal(column, cell.encode())  # which overlooks plain spaces at the end
    first = column[:, None].view(np.uint8)[:, 0]
    odd = (first > 0) & (first <= ord(" ")) | (first > 127)  # these may start with a space
    same[odd] = to_objects(column[odd]) == cell
    return same


def factorize(column: Cells) -> tuple[Ints, Cells]:
    """Each cell's code, and the distinct cells that the codes point to."""
    if not is_bytes(column):
        return pd.factorize(column)
    # Numbers are quicker to tell apart than bytes, so each cell's bytes are summed into one.
    words = np.ascontiguousarray(column, f"S{8 * -(-column.itemsize // 8)}")[:, None].view(
        np.uint64
    )
    weights = np.full(words.shape[1], _LARGE_AND_ODD, np.uint64).cumprod()
    codes, sums = pd.factorize(words @ weights)
    example = np.zeros(len(sums), int)
    example[codes] = np.arange(len(column))
    found = column[example]
    if not np.array_equal(words[example].take(codes, axis=0), words):  # two cells have one sum
        codes, found = pd.factorize(column.astype(object))
    alike, cells = pd.factorize(
        to_objects(found.astype(bytes))
    )  # some differed only in their spaces
    return alike[codes], cells
