"""Put results where they belong, and never over committed results or a user's own files."""

import base64
import hashlib
import json
import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import nbformat

from reliab._base import ROOT
from reliab._writing import write_all
from reliab.errors import InputError, listed

from .export import job_provenance, page
from .jobs import Job, read

_NETWORK_FILES = ("components.csv", "nodes.csv")


def find_checkout() -> Path | None:
    """The checkout of this project that the command was typed in, if any."""
    for folder in Path.cwd(), *Path.cwd().parents:
        project = folder / "pyproject.toml"
        if (
            project.is_file()
            and (folder / "notebooks").is_dir()
            and re.search(rb'(?m)^name = "reliab"', project.read_bytes())
        ):
            return folder
    return None


def check_folder(out: Path, checkout: Path | None) -> None:
    """Refuse, before any work is done, a folder that results cannot or must not go to."""
    place = out.resolve()
    for root in ROOT, checkout or ROOT:
        if place == root or any(
            place.is_relative_to(root / kept) for kept in ("notebooks", "figures", "data")
        ):
            raise InputError(
                f"--out {out} would write over the project's own results; choose another folder"
            )
    nearest = next(folder for folder in (place, *place.parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"--out {out}: {nearest} is not a folder that can be written to")


def refresh(jobs: list[Job], checkout: Path) -> None:
    """Replace the committed notebooks and figures."""
    if edited := [job.path for job in jobs if job.path.read_bytes() != job.as_read]:
        raise InputError(f"{listed(edited)} changed during the run, so nothing was written")
    files: dict[Path, bytes] = {}
    for job in jobs:
        files |= {job.path.relative_to(checkout.resolve()): _serialised(job)} | _figures(job)
    write_all(checkout, files)


def report(jobs: list[Job], results: Path, out: Path) -> list[str]:
    """Write each notebook with its page, figures and result files, and say what was done."""
    files = {p.relative_to(results): p.read_bytes() for p in results.rglob("*") if p.is_file()}
    for job in jobs:
        record = job_provenance(job)
        files[Path(f"{job.name}.html")] = _encoded(page(job, record))
        files[Path(f"{job.name}.provenance.json")] = _encoded(json.dumps(record, indent=2) + "\n")
        files |= _figures(job)
    unedited = _unedited(out)
    kept, lines = _copies_of_edits(files, out, unedited)
    digests = unedited | {name.as_posix(): _digest(content) for name, content in files.items()}
    for job in jobs:
        record = {"written": _fingerprint(job.notebook), "files": digests}
        job.notebook.metadata.setdefault("reliab", {}).update(record)
        name = _free_name(job.name, out, [job.path for job in jobs])
        files[Path(name)] = _serialised(job)
        lines.append(f"Open {out / job.name}.html; the notebook, figures and tables are beside it.")
        if name != f"{job.name}.ipynb":
            lines.append(f"{out / job.name}.ipynb is left as it is; this run is {out / name}.")
    _check_inputs(jobs, [out / file for file in files])
    write_all(out, kept | files)
    earlier = {path for job in jobs for path in _results_of(job, out)} - {out / f for f in files}
    if earlier:
        lines.append(f"From an earlier run, and not part of this one: {listed(sorted(earlier))}")
    return lines


def _unedited(out: Path) -> dict[str, str]:
    """The files that are still as a run wrote them. Each executed notebook has a list of those."""
    found = {}
    for path in sorted(out.glob("*.ipynb")):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # not ours
            written = json.loads(path.read_bytes())["metadata"]["reliab"]["files"]
            for name, digest in written.items():
                if (out / name).is_file() and _digest((out / name).read_bytes()) == digest:
                    found[name] = digest
    return found


def _copies_of_edits(
    files: dict[Path, bytes], out: Path, unedited: dict[str, str]
) -> tuple[dict[Path, bytes], list[str]]:
    """Copies of the user's own work that `files` would replace, and a line that says where to."""
    edited = [
        name
        for name, content in files.items()
        if name.as_posix() not in unedited
        and (out / name).is_file()
        and (out / name).read_bytes() != content
    ]
    if not edited:
        return {}, []
    folder = next(f for n in count(1) if not os.path.lexists(out / (f := Path(f"kept-{n}"))))
    # A network is kept whole, so that it can still be read.
    networks = {name.parent for name in edited if name.name in _NETWORK_FILES}
    names = {*edited, *(network / file for network in networks for file in _NETWORK_FILES)}
    copies = {folder / n: (out / n).read_bytes() for n in names if (out / n).is_file()}
    return copies, [
        f"Your own versions are now in {out / folder}, since no run is known to have written "
        f"these as they were: {listed(sorted(edited))}"
    ]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _results_of(job: Job, out: Path) -> list[Path]:
    """The result files in a folder whose names start with a notebook's number."""
    number = job.name[:2]
    patterns = f"figures/{number}_*.*", f"tables/{number}_*.csv", f"{number}_*/*.csv"
    return [path for pattern in patterns for path in out.glob(pattern)] if number.isdigit() else []


def _fingerprint(notebook: Any) -> str:
    """Changes with whatever a person can type into a notebook."""
    typed = [
        [
            cell.cell_type,
            cell.source,
            cell.metadata.get("tags") or [],
            cell.get("attachments") or {},
        ]
        for cell in notebook.cells
    ]
    return _digest(json.dumps(typed, sort_keys=True).encode())


def _free_name(stem: str, out: Path, sources: list[Path]) -> str:
    """A name for an executed notebook: not yet taken, or taken by an earlier run's, unedited."""
    name, runs = f"{stem}.ipynb", 0
    while (out / name).exists() and ((out / name).resolve() in sources or _is_edited(out / name)):
        runs += 1
        name = f"{stem}.run{runs}.ipynb"
    return name


def _is_edited(path: Path) -> bool:
    try:
        notebook = read(path)
    except InputError:
        return True
    return notebook.metadata.get("reliab", {}).get("written") != _fingerprint(notebook)


def _check_inputs(jobs: list[Job], targets: list[Path]) -> None:
    inputs = {os.path.realpath(path) for job in jobs for path in job.inputs()}
    for target in targets:
        place = target.resolve()
        is_network = place.name in _NETWORK_FILES
        if str(place) in inputs or (is_network and str(place.parent) in inputs):
            raise InputError(
                f"{target} is an input of this run, so nothing was written; choose another --out"
            )


def _serialised(job: Job) -> bytes:
    return _encoded(nbformat.writes(nbformat.from_dict(job.notebook)) + "\n")


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a file's name need not be Unicode


def _figures(job: Job) -> dict[Path, bytes]:
    outputs = [output for cell in job.notebook.cells for output in cell.get("outputs", ())]
    return {
        Path("figures", f"{output.metadata['figure']}.png"): base64.b64decode(
            output.data["image/png"]
        )
        for output in outputs
        if "figure" in output.get("metadata", ()) and "image/png" in output.get("data", ())
    }
