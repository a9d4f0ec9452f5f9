"""Write a network's two files, so that no earlier work is lost even if the writing fails."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

from reliab._writing import backups, write_all
from reliab.errors import listed, warn
from reliab.tables import csv_bytes

from .checks import loose_ties
from .schema import COLUMNS, NetworkTables, columns_in_use
from .tree import grow

_SAVED: dict[Path, bytes] = {}  # a digest of what this program last wrote to each file


def save(network: NetworkTables, folder: Path, overwrite: bool) -> None:
    """`Network.save`."""
    tables = {"components.csv": network.components[_titles(network)], "nodes.csv": network.nodes}
    files = {Path(name): _as_csv(table) for name, table in tables.items()}
    foreign = {name: content for name, content in files.items() if not _is_ours(folder / name)}
    copies = {} if overwrite else backups(folder, foreign)
    write_all(folder, copies | files)
    for name, content in files.items():
        _SAVED[folder / name] = hashlib.sha256(content).digest()
    if copies:
        warn(
            f"the folder held another network, which is kept as {listed(copies)}; "
            "save(folder, overwrite=True) keeps no copy"
        )


def _titles(network: NetworkTables) -> list[str]:
    """The order of the components' columns in the file."""
    titles = list(network.components)
    known = [name for name in columns_in_use("components", network._own_columns) if name in titles]
    if "normally_open" in known and "switching_h" in known:
        known.remove("normally_open")
        # Its place tells the format. What only `files.migrated` would accept is written for it.
        is_old = network._as_saved or loose_ties(network, grow(network)).any()
        known.insert(len(known) if is_old else known.index("switching_h"), "normally_open")
    return known + [title for title in titles if title not in known]


def _as_csv(table: pd.DataFrame) -> bytes:
    """A table as users type it: yes for a mark, and never for a switch that is not operated."""
    marks = [name for name, column in COLUMNS.items() if column.type == "yes/no"]
    flags = table.filter(marks).select_dtypes(bool)
    table = table.assign(**{flag: np.where(table[flag], "yes", "") for flag in flags})
    return csv_bytes(table.replace({"switching_h": {np.inf: "never"}}))


def _is_ours(file: Path) -> bool:
    return file.is_file() and hashlib.sha256(file.read_bytes()).digest() == _SAVED.get(file)
