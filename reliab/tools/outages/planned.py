"""Which rows of a log are planned work."""

import re

import numpy as np
import pandas as pd

from reliab._base import Mask
from reliab.errors import NO, YES, InputError, listed
from reliab.tables import Table, key

from .headers import categories

_PLANNED = (
    "(?:plann?ed|scheduled|pre.?arranged|programad[ao]|programmée?|geplan[td]|planlagt|planerad)"
)
_UNPLANNED = f"(?:forced|(?:[uo]n?|not|non|no|n[aã]o)[ _-]?{_PLANNED})"
# The word opens the cell or a part of it, so "damage during planned work" is a fault.
_OPENING = r"(?i)(^[\d\W]*(outage )?|[:/(] ?| - )"
_SAYS_PLANNED = re.compile(rf"{_OPENING}(pre-?)?{_PLANNED}(\b|_|work|outage|maint)")
_SAYS_UNPLANNED = re.compile(rf"{_OPENING}{_UNPLANNED}(\b|_|work|outage|maint)")
_EITHER = f"(?:(un)?{_PLANNED}|(?<!n)forced)"  # not reinforced
_FLAG_HEADER = rf"(is|was)?{_EITHER}(outage|interruption|work|maintenance|flag)?\W*(y\W?n\W*)?"
_KIND_HEADER = f"{_EITHER}|type|tipo|kind|class|categor|nature|reason|cause"


def planned_work(
    table: Table, headers: dict[str, list[str]], planned_as: set[str] | None
) -> tuple[pd.DataFrame, Mask]:
    """The columns that mark planned work, True or False for each row; and the rows left in doubt.

    That is the column `planned`. A file without one is searched, or its planned work would count
    as faults. `planned_as` has the `key` of each word that the user says means planned.
    """
    is_stated, found = "planned" in headers, pd.DataFrame(index=range(len(table)))
    in_doubt = np.zeros(len(table), bool)
    for header in headers["planned"] if is_stated else _kind_columns(table, headers):
        column = categories(table, header)
        words = column.categories
        keys = words.map(key)
        is_yes, is_no = keys.isin(YES), keys.isin([*NO, ""])
        says_unplanned = np.array([bool(_SAYS_UNPLANNED.search(word)) for word in words])
        planned = np.array([bool(_SAYS_PLANNED.search(word)) for word in words]) & ~says_unplanned
        is_flag = (is_yes | is_no).all() and re.search(_EITHER, key(header))
        if planned_as is not None:
            planned, is_clear = keys.isin(planned_as), True
        elif is_stated or (is_flag and re.fullmatch(_FLAG_HEADER, key(header))):
            in_doubt |= ~(is_yes | is_no | planned | says_unplanned)[column.codes]
            is_clear = in_doubt.mean() <= 0.5
            is_inverse = not is_stated and re.search(_UNPLANNED, key(header))
            planned |= (is_no & (keys != "")) if is_inverse else is_yes
        elif says_unplanned.any() and not planned.any() and [header] != headers.get("cause"):
            is_clear = (says_unplanned | is_no).all()  # another word may be the opposite
        else:
            is_clear = not (is_flag and is_yes.any()) and set(keys) - {""} != {"p", "u"}
        if not is_clear:
            raise InputError(
                f"{table.label}: {header} holds {listed(map(repr, words), 10)}. If it marks "
                f"planned work, give columns 'planned={header}', and planned_as those of these "
                "words that mean yes; if not, rename it"
            )
        if is_stated or is_flag or planned.any() or says_unplanned.any():
            found[header] = planned[column.codes]
    return found, in_doubt


def _kind_columns(table: Table, headers: dict[str, list[str]]) -> list[str]:
    """The columns that may tell an outage's kind: by their header, or by a word such as forced."""
    found = list(headers.get("cause", []))
    for header, cells in table.cells.take(np.arange(min(len(table), 200))).items():
        has_word = any(re.fullmatch(f"planned|{_UNPLANNED}", key(cell)) for cell in set(cells))
        if has_word or re.search(_KIND_HEADER, key(header)):
            found.append(header)
    return found
