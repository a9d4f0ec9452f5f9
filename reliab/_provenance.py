"""What made a result: the versions, the commit, and a checksum of each input."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from . import __version__
from ._base import ROOT


def provenance(inputs: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The versions in use, the commit (None if it is not known), and the inputs' `checksums`."""
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "pandas")}
    return {
        "reliab": __version__,
        "commit": _commit(),
        "python": platform.python_version(),
        **libraries,
        "inputs": checksums(inputs or {}),
    }


def checksums(settings: Mapping[str, Any]) -> dict[str, str]:
    """The SHA-256 of each setting that is a file, a folder of CSV files, a DataFrame or a network.

    Each stands under the setting's name and the file's, without its folders.
    """
    found = {}
    for name, value in settings.items():
        for part, content in _contents(value).items():
            found[f"{name}: {part}"] = hashlib.sha256(content).hexdigest()
    return found


def in_words(record: Mapping[str, Any]) -> str:
    """A provenance's versions as one line, for a page or a figure's metadata."""
    commit = f" (commit {record['commit']})" if record["commit"] else ""
    return (
        f"reliab {record['reliab']}{commit}, Python {record['python']}, NumPy {record['numpy']}, "
        f"SciPy {record['scipy']}, pandas {record['pandas']}"
    )


def _contents(value: Any) -> dict[str, bytes]:
    if isinstance(value, pd.DataFrame):
        return {"table": value.to_csv(lineterminator="\n").encode(errors="backslashreplace")}
    if hasattr(value, "components"):
        return {name: _contents(getattr(value, name))["table"] for name in ("components", "nodes")}
    if isinstance(value, list | tuple):
        each = enumerate(map(_contents, value), 1)
        return {f"{name} ({n})": content for n, found in each for name, content in found.items()}
    if isinstance(value, str | Path) and str(value):
        with suppress(OSError, ValueError):  # text that cannot be a path
            path = Path(value).expanduser()
            if not path.exists():
                path = path.with_name(path.name.partition("#")[0])  # as in #sheet=NAME
            files = sorted(path.glob("*.[cC][sS][vV]")) if path.is_dir() else [path]
            return {file.name: file.read_bytes() for file in files if file.is_file()}
    return {}


@cache
def _commit() -> str | None:
    """That of the clone, marked if the package is edited, or the one that pip installed."""
    if (ROOT / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            edited = _git("status", "--porcelain", "reliab", "data")
            return _git("rev-parse", "HEAD") + ("+modified" if edited else "")
        return None
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = metadata.distribution("reliab").read_text("direct_url.json") or "{}"
        return str(json.loads(origin)["vcs_info"]["commit_id"])
    return None


def _git(*words: str) -> str:
    done = subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True, check=True)
    return done.stdout.strip()
