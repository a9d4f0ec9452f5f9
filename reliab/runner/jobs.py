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
        # papermill would write a dict's keys, and a tuple within a list, as text.
        line = f"\n{name} = {value!r}"
        if not self._tagged("injected-parameters"):
            cell = nbformat.v4.new_code_cell("# Parameters", id="injected-parameters")
            cell.metadata["tags"] = ["injected-parameters"]
            first = self.notebook.cells.index(self._tagged("parameters")[0])
            self.notebook.cells.insert(first + 1, cell)
        self._tagged("injected-parameters")[0].source += line
        for cell in self._tagged("parameters")[1:]:  # or a later cell would set it back
            if name in declared([cell.source]):
                cell.source += line

    def settings(self) -> dict[str, Any]:
        """The value of each parameter in this run."""
        return {name: found.default for name, found in self.declared.items()} | self.parameters

    def inputs(self) -> list[Path]:
        """The files and folders that the parameters name, also in a list or by a pattern."""
        return [path for value in self.settings().values() for path in paths_in(value)]


def paths_in(value: Any) -> list[Path]:
    """The files and folders that a parameter's value names."""
    if isinstance(value, list | tuple):
        return [path for part in value for path in paths_in(part)]
    if not isinstance(value, str) or not value or "\0" in value:
        return []
    path = split_options(value)[0]
    return [path] if os.path.exists(path) else sorted(map(Path, glob.glob(str(path))))


def shipped(folder: Path) -> list[Path]:
    """The project's notebooks in `folder`, and then its checks and exercises."""
    return [*sorted(folder.glob("[0-9]*.ipynb")), *sorted(folder.glob("[a-z]*/[0-9]*.ipynb"))]


def choose(folder: Path, names: list[str], parameters: list[list[str]]) -> list[Job]:
    """The named notebooks, or all in `folder`. Each takes those of the parameters that it has."""
    given: dict[str, list[str]] = {}
    is_named = bool(names)
    for name, text, *more in parameters:
        # The notebooks may come last, as in `run -p runs 20 02`.
        last = [] if is_named else [t for t in more if t.endswith(".ipynb") or not is_file(t)]
        names = [*names, *last]
        given.setdefault(name, []).extend([text, *(t for t in more if t not in last)])
    ours = shipped(folder.resolve())
    paths = sorted({_find(name, folder.resolve()) for name in names}) or ours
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


def _find(name: str, folder: Path) -> Path:
    """A notebook by its path, or one of ours by a number or a part of its name, as in checks/02."""
    path = Path(name).expanduser()
    if path.suffix.lower() == ".ipynb" and path.is_file():
        return path.resolve()
    if path.name != name and Path(f"{path}.ipynb").is_file():
        return Path(f"{path}.ipynb").resolve()
    names = {file: file.relative_to(folder).with_suffix("").as_posix() for file in shipped(folder)}
    beside = [file for file in names if file.parent == folder / path.parent]
    if not beside:
        raise InputError(f"{name}: no such notebook file")
    part = path.name.removesuffix(".ipynb").lower()
    if part.isdigit():
        found = [file for file in beside if file.stem.startswith(f"{part:0>2}_")]
    else:
        found = [file for file in beside if part in file.stem]
    if len(found) != 1:
        cause = f"{name!r} fits several notebooks" if found else f"no notebook {name!r}"
        raise InputError(f"{cause}; choose from {listed(names[file] for file in found or names)}")
    return found[0]
