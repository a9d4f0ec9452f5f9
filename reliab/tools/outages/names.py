"""The names in a log: of events, districts, causes and components."""

import re
from collections import Counter
from collections.abc import Collection
from unicodedata import normalize

import pandas as pd

from reliab._base import Ints
from reliab.tables.byte_columns import Cells, objects
from reliab.tables.columns import prepared
from reliab.tables.grid import as_texts
from reliab.tables.numbers import blanks

_WHOLE_FLOAT = re.compile(r"\d+\.0")


def as_names(column: Cells | pd.Series) -> Cells:
    """Cells as names, with "" for a mark such as a dash. NA stays: it can be a northern area.

    A column of whole numbers with a blank in it has often been saved as 1.0, 2.0 and so on.
    """
    names = as_texts(prepared(column))
    names[blanks(names) & (names != "NA")] = ""
    if all(_WHOLE_FLOAT.fullmatch(name) for name in names if name):
        return objects([name.removesuffix(".0") for name in names])
    return names


def as_categories(codes: Ints, names: Cells) -> pd.Categorical:
    """A column that holds few different names, from codes that point into `names`."""
    alike, names = pd.Index(names, object).factorize()  # 7 and "7" are one
    return pd.Categorical.from_codes(alike[codes], names)


def spellings(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """For each name that is not `known`, the one known name that it only spells differently."""

    def plain(name: str) -> str:
        name = " ".join(normalize("NFKC", name).casefold().split())
        return name.removesuffix(".").removesuffix(".0")

    count = Counter(map(plain, known))
    meant = {plain(name): name for name in known if count[plain(name)] == 1}
    return {
        name: meant[plain(name)] for name in names if name not in known and plain(name) in meant
    }
