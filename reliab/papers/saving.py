"""Save an experiment's tables and figures, with what made them."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from reliab._provenance import in_words
from reliab._writing import backups, write_all
from reliab.errors import listed, warn
from reliab.tables import csv_bytes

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
    for name, content in files.items():
        contents[Path(name)] = _as_bytes(content, Path(name).suffix, in_words(provenance))
    place = Path(folder).expanduser()
    kept = backups(place, contents)
    write_all(place, kept | contents)
    if kept:
        warn(f"the folder held other results, which are kept as {listed(kept)}")


def _as_bytes(content: Any, suffix: str, creator: str) -> bytes:
    if isinstance(content, str):
        return content.encode()
    if isinstance(content, pd.DataFrame | pd.Series):
        return csv_bytes(content)
    picture = io.BytesIO()
    content.savefig(picture, format=suffix[1:], metadata={"Creator": creator})
    return picture.getvalue()
