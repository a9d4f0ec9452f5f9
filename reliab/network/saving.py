"""Write a network's two files, so that no earlier work is lost even if the writing fails."""

import hashlib
import os
import tempfile
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from reliab.errors import listed, warn
from reliab.tables import write_csv

_SAVED: dict[Path, bytes] = {}  # a digest of what this program last wrote to each file


def save_tables(tables: dict[str, pd.DataFrame], folder: Path, overwrite: bool) -> None:
    """Write all tables under their file names, or else leave the folder's files as they were."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as drafts:
        for name, table in tables.items():
            write_csv(_in_words(table), Path(drafts, name))
            with Path(drafts, name).open("r+b") as draft:
                os.fsync(draft.fileno())  # some file systems only now find that the disk is full
        new = {folder / name: _digest(Path(drafts, name)) for name in tables}
        old = {file: _digest(file) for file in new if file.is_file()}
        copies = {file: _free_name(file) for file in old}
        _rename_all([*copies.items(), *((Path(drafts, file.name), file) for file in new)])

    for file, digest in old.items():
        if overwrite or digest in (new[file], _SAVED.get(file)):
            copies.pop(file).unlink()
    _SAVED.update(new)
    if copies:
        warn(
            f"the folder held another network, which is kept as {listed(copies.values())}; "
            "save(folder, overwrite=True) keeps no copy"
        )


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    """Make all moves or none. Unlike a copy, a new name takes no room on the disk."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _free_name(file: Path) -> Path:
    names = (file.with_suffix(f".csv.bak{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    """A table as users type it: yes for a mark, and never for a switch that is not operated."""
    marks = ["normally_open", "feeder_head", "fuse_saving", "source"]
    flags = table.filter(marks).select_dtypes(bool)
    table = table.assign(**{flag: np.where(table[flag], "yes", "") for flag in flags})
    return table.replace({"switching_h": {np.inf: "never"}})


def _digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()
