"""Which notebooks to run, and with what parameters."""

import glob
import os
from pathlib import Path
from typing import Any

import nbformat

from reliab.errors import InputError, listed
from reliab.tables import split_options

from .parameters import declared, is_file, typed


class Job:
    """A notebook and its overrides. Executing it replaces `notebook`.

    It `is_own` if it is a user's file, and not one of the project's notebooks.
    """

    def __init__(self, path: Path, is_own: bool) -> None:
        self.path, self.name, self.is_own = path, path.stem, is_own
        self.as_read = path.read_bytes()
        self.notebook = read(path)
        self.parameters: dict[str, Any] = {}
        cells = self._tagged("parameters", "injected-parameters")
        self.declared = declared([cell.source for cell in cells])

    def _tagged(self, *tags: str) -> list[Any]:
        return [c for c in self.notebook.cells if set(tags) & set(c.metadata.get("tags", ()))]

    def set(self, name: str, texts: list[str]) -> None:
        """Override a parameter, with one value or with several files."""
        self.parameters[name] = value = typed(name, texts, self.declared[name])
        # papermill would drop what an earlier run injected, though it is part of this file.
        if own := self._tagged("parameters"):
            for cell in self._tagged("injected-parameters"):
                own[0].source += f"\n{cell.source}"
                self.notebook.cells.remove(cell)
        # papermill sets it after the first cell of parameters, and a later one would set it back.
        for cell in own[1:]:
            if name in declared([cell.source]):
                cell.source += f"\n{name} = {value!r}"

    def inputs(self) -> list[Path]:
        """The files and folders that the parameters name, also in a list or by a pattern."""
        values = {name: found.default for name, found in self.declared.items()} | self.parameters
        paths: list[Path] = []
        for value in values.values():
            for text in value if isinstance(value, list | tuple) else [value]:
                if isinstance(text, str) and text and "\0" not in text:
                    path = split_options(text)[0]
                    paths += [path] if os.path.exists(path) else map(Path, glob.glob(str(path)))
        return paths


def choose(folder: Path, names: list[str], parameters: list[list[str]]) -> list[Job]:
    """The named notebooks, or all in `folder`. Each takes those of the parameters that it has."""
    given: dict[str, list[str]] = {}
    is_named = bool(names)
    for name, text, *more in parameters:
        # The notebooks may come last, as in `run -p runs 20 02`.
        last = [] if is_named else [t for t in more if t.endswith(".ipynb") or not is_file(t)]
        names = [*names, *last]
        given.setdefault(name, []).extend([text, *(t for t in more if t not in last)])
    ours = sorted(path.resolve() for path in folder.glob("[0-9]*.ipynb"))
    paths = sorted({_find(name, ours) for name in names}) or ours
    jobs = [Job(path, path not in ours) for path in paths]
    if len({job.name.casefold() for job in jobs}) < len(jobs):
        raise InputError(f"two of {listed(paths)} have one name; run them with a --out each")
    for name, texts in given.items():
        takers = [job for job in jobs if name in job.declared]
        if not takers:
            valid = [f"  {job.name}: {listed(job.declared) or 'none'}" for job in jobs]
            raise InputError("\n".join([f"no parameter {name!r}; the parameters are", *valid]))
        for job in takers:
            job.set(name, texts)
    return jobs


def read(path: Path) -> Any:
    """A notebook file."""
    try:
        return nbformat.read(path, 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{path}: not a readable notebook") from None


def _find(name: str, ours: list[Path]) -> Path:
    path = Path(name).expanduser()
    if path.suffix.lower() == ".ipynb" and path.is_file():
        return path.resolve()
    if path.name != name:
        if (completed := Path(f"{path}.ipynb")).is_file():
            return completed.resolve()
        raise InputError(f"{name}: no such notebook file")
    part = name.removesuffix(".ipynb").lower()
    if part.isdigit():
        found = [path for path in ours if path.stem.startswith(f"{part:0>2}_")]
    else:
        found = [path for path in ours if part in path.stem]
    if len(found) != 1:
        cause = f"{name!r} fits several notebooks" if found else f"no notebook {name!r}"
        raise InputError(f"{cause}; choose from {listed(path.stem for path in found or ours)}")
    return found[0]
