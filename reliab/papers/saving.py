"""Save an experiment's tables and figures, with what made them."""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from reliab._provenance import in_words
from reliab._writing import backups, write_all
from reliab.errors import listed, warn
from reliab.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_results(
    folder: str | os.PathLike[str],
    files: Mapping[str, "pd.DataFrame | pd.Series | Figure | str"],
    provenance: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> None:
    """Write `files` by name, and provenance.json, all or none.

    A table becomes CSV, a figure takes the format of its name, and text is written as it is.
    A different file that is already there is kept as `name.bak`, or `.bak2` and so on.
    """
    record = {**provenance, "settings": dict(settings)}
    contents = {Path("provenance.json"): (json.dumps(record, indent=2) + "\n").encode()}
    with tempfile.TemporaryDirectory() as drafts:
        for name, content in files.items():
            draft = Path(drafts, name)
            if isinstance(content, str):
                draft.write_bytes(content.encode())
            elif isinstance(content, pd.DataFrame | pd.Series):
                write_csv(content, draft)
            else:
                content.savefig(draft, metadata={"Creator": in_words(provenance)})
            contents[Path(name)] = draft.read_bytes()
    place = Path(folder).expanduser()
    kept = backups(place, contents)
    write_all(place, kept | contents)
    if kept:
        warn(f"the folder held other results, which are kept as {listed(kept)}")
