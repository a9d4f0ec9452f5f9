"""Which notebooks to run, and with what parameters."""

import ast
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from ..tables import InputError, listed


@dataclass
class Job:
    """A notebook and its overrides. Executing it replaces `notebook`."""

    name: str
    notebook: Any
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        """The plain assignments of the parameters cell."""
        cells = [
            c.source for c in self.notebook.cells if "parameters" in c.metadata.get("tags", ())
        ]
        try:
            lines = [
                line for line in ast.parse("\n".join(cells)).body if isinstance(line, ast.Assign)
            ]
            return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}
        except (SyntaxError, ValueError):
            raise InputError(f"{self.name}: the parameters cell must assign plain values") from None


def choose(folder: Path, names: list[str], parameters: list[list[str]]) -> list[Job]:
    """The named notebooks, or all. Each takes those of the parameters that it has."""
    stems = sorted(path.stem for path in folder.glob("[0-9]*.ipynb"))
    wanted = sorted({_match(name, stems) for name in names}) or stems
    jobs = [Job(stem, _read(folder / f"{stem}.ipynb")) for stem in wanted]
    for name, text in parameters:
        takers = [job for job in jobs if name in job.defaults]
        if not takers:
            valid = [f"  {job.name}: {listed(job.defaults)}" for job in jobs]
            raise InputError("\n".join([f"no parameter {name!r}; the parameters are", *valid]))
        for job in takers:
            if name in job.parameters:
                raise InputError(f"the parameter {name} is given twice")
            job.parameters[name] = _typed(name, text, job.defaults[name])
    return jobs


def _read(path: Path) -> Any:
    try:
        return nbformat.read(path, 4)
    except ValueError:
        raise InputError(f"{path}: not a readable notebook") from None


def _match(name: str, stems: list[str]) -> str:
    part = Path(name).name.removesuffix(".ipynb").lower()
    found = [s for s in stems if (s.startswith(f"{part:0>2}_") if part.isdigit() else part in s)]
    if len(found) != 1:
        cause = f"{name!r} fits several notebooks" if found else f"no notebook {name!r}"
        raise InputError(f"{cause}; choose from {listed(found or stems)}")
    return found[0]


def _typed(name: str, text: str, default: Any) -> Any:
    """A value of the default's type, so that a column named 2020 or a folder 007 stays text."""
    if not isinstance(default, int | float):
        return text
    try:
        value = type(default)(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        kind = "a whole number" if isinstance(default, int) else "a number"
        raise InputError(f"{name} is {text!r}; it must be {kind}, such as {default}")
    return value
