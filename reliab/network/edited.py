"""A network's tables may be edited in place. The analysis must not misread such an edit."""

import numpy as np
import pandas as pd

from reliab.errors import InputError

from .checks import problems
from .model import Network
from .reading import NetworkTable, read_again
from .schema import PER_KM, REQUIRED, SCHEMA, Column, columns_in_use


def checked(network: Network) -> Network:
    """The network itself if its tables are as the reader leaves them, or else read anew.

    So `None` for a fuse, or `FROM` for a switch, means what it would mean in a file, and what a
    file may not hold is refused with its row. `tree.supply_tree` checks that it is radial.
    """
    if not isinstance(network, Network):
        raise InputError(
            f"network is a {type(network).__name__}; get one from read_network or rbts"
        )
    own = network._own_columns
    is_typed = all(_is_typed(getattr(network, of), of, own) for of in SCHEMA)
    if is_typed and not any(problems(network)):
        return network
    components, nodes = (_as_table(getattr(network, of), of, own) for of in SCHEMA)
    return read_again(network, components, nodes)


def _as_table(frame: pd.DataFrame, of: str, own: tuple[str, ...]) -> NetworkTable:
    name_column = REQUIRED[of][0]
    if name_column not in frame:  # `concat` can lose the index's name
        frame = frame.rename_axis(name_column)
    return NetworkTable(frame, of, own, named=[str(title) for title in frame])


def _is_typed(frame: pd.DataFrame, of: str, own: tuple[str, ...]) -> bool:
    for name, column in columns_in_use(of, own).items():
        if name in PER_KM.values():
            is_right = name not in frame
        elif name in frame:
            is_right = _has_its_type(frame[name], column)
        else:
            is_right = column.optional
        if not is_right:
            return False
    return bool(frame.index.is_unique)


def _has_its_type(cells: pd.Series, column: Column) -> bool:
    if column.type in ("name", "label"):
        return True
    values = np.asarray(cells)
    if column.type == "yes/no":
        return values.dtype == bool
    if column.type == "keyword":
        return set(values.tolist()) <= {"", *column.words}
    if values.dtype.kind not in "fiu":
        return False
    is_wrong = (values < 0) | (values > column.most)
    if column.name != "switching_h":
        is_wrong |= np.isinf(values)
    return not is_wrong.any()
