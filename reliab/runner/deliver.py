"""Put results where they belong, and never over committed results or a user's inputs."""

import base64
import os
import re
from pathlib import Path

import nbformat

from .._base import ROOT
from ..tables import InputError
from .export import page
from .jobs import Job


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
    for job in jobs:
        _write(checkout, {Path("notebooks", f"{job.name}.ipynb"): _serialised(job)} | _figures(job))


def report(jobs: list[Job], scratch: Path, out: Path) -> list[str]:
    """Write each notebook with its page, figures and result files, and say what was done."""
    results = scratch / "results"
    files = {path.relative_to(results): path.read_bytes() for path in results.rglob("*.csv")}
    for job in jobs:
        files[Path(f"{job.name}.ipynb")] = _serialised(job)
        files[Path(f"{job.name}.html")] = page(job).encode()
        files |= _figures(job)
    inputs = {
        os.path.realpath(os.path.expanduser(v))
        for job in jobs
        for v in job.parameters.values()
        if isinstance(v, str) and v
    }
    for file in files:
        target = (out / file).resolve()
        is_network = file.name in ("components.csv", "nodes.csv")
        if str(target) in inputs or (is_network and str(target.parent) in inputs):
            raise InputError(
                f"{out / file} is an input of this run, so nothing was written; "
                "choose another --out"
            )
    _write(out, files)
    lines = [
        f"Open {out / job.name}.html; the notebook, figures and tables are beside it."
        for job in jobs
    ]
    patterns = [
        p.format(job.name[:2])
        for job in jobs
        for p in ("figures/{}_*.png", "tables/{}_*.csv", "{}_*/*.csv")
    ]
    left = sorted(
        str(p) for pattern in patterns for p in out.glob(pattern) if p.relative_to(out) not in files
    )
    return lines + [f"From an earlier run, and not part of this one: {', '.join(left)}"] * bool(
        left
    )


def _serialised(job: Job) -> bytes:
    return (nbformat.writes(nbformat.from_dict(job.notebook)) + "\n").encode()


def _figures(job: Job) -> dict[Path, bytes]:
    outputs = [output for cell in job.notebook.cells for output in cell.get("outputs", ())]
    return {
        Path("figures", f"{output.metadata['figure']}.png"): base64.b64decode(
            output.data["image/png"]
        )
        for output in outputs
        if "figure" in output.get("metadata", ())
    }


def _write(folder: Path, files: dict[Path, bytes]) -> None:
    """Each file is replaced in one step, so an interruption leaves none half written."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name}.part")
        draft.write_bytes(content)
        draft.replace(path)
