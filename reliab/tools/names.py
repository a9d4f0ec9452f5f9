"""Names of districts and the like, as a utility's tables spell them."""

from collections.abc import Collection
from unicodedata import normalize

import pandas as pd

from reliab.tables import Cells, objects


def spelt_alike(names: Collection[str], known: Collection[str] = ()) -> Cells:
    """Names as the `known` ones are spelt, or else in their first spelling.

    Letter case, spacing and a final dot make no new name. A name that fits two known ones stays.

    >>> spelt_alike(["ELM", "Oak", "oak."], known=["Elm"]).tolist()
    ['Elm', 'Oak', 'Oak']
    """
    codes, typed = pd.factorize(objects(list(names)))
    spelling = {_plain(name): name for name in reversed([*known, *typed])}
    plain = pd.Index([_plain(name) for name in set(known)])
    for ambiguous in set(plain[plain.duplicated()]):
        del spelling[ambiguous]
    return objects([spelling.get(_plain(name), name) for name in typed])[codes]


def _plain(name: str) -> str:
    name = " ".join(normalize("NFKC", str(name)).casefold().split())
    return name.removesuffix(".").removesuffix(".0")
