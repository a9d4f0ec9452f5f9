"""The parameters that a notebook's cells declare, and their values from the command line.

`papermill.inspect_notebook` passes over a line with a second `=`, such as ``limits = "SAIDI=1"``,
so the cells are parsed as Python.
"""

import ast
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from reliab.errors import InputError, literal, yes_or_no
from reliab.tables import split_options

_ANNOTATIONS = {"bool": bool, "int": int, "float": float, "str": str}


@dataclass(frozen=True)
class Parameter:
    """`kind` is the type that a new value gets. It is `object` if the default is computed."""

    default: Any
    kind: type


def declared(sources: list[str]) -> dict[str, Parameter]:
    """What some cells assign, by name."""
    found: dict[str, Parameter] = {}
    for source in sources:
        with suppress(SyntaxError):  # running the cell will report it
            python = TransformerManager().transform_cell(source)  # without its %magics
            for line in ast.parse(python).body:
                if isinstance(line, ast.Assign):
                    for target in line.targets:
                        found |= dict(_assigned(target, line.value, ""))
                elif isinstance(line, ast.AnnAssign) and line.value:
                    found |= dict(_assigned(line.target, line.value, ast.unparse(line.annotation)))
    return found


def _assigned(
    target: ast.expr, value: ast.expr, annotation: str
) -> Iterator[tuple[str, Parameter]]:
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        for name, part in zip(target.elts, value.elts, strict=False):
            yield from _assigned(name, part, "")
    elif isinstance(target, ast.Name):
        try:
            default = ast.literal_eval(value)
            kind = type(default)
        except (ValueError, TypeError):
            default, kind = None, object
        stated = " ".join(
            w for w in re.findall(r"\w+", annotation) if w not in ("None", "Optional")
        )
        yield target.id, Parameter(default, _ANNOTATIONS.get(stated, kind))


def typed(name: str, texts: list[str], parameter: Parameter) -> Any:
    """A value of the parameter's type, so that a column named 2020 or a folder 007 stays text.

    Several files become a list.
    """
    text, kind = texts[0], parameter.kind
    if len(texts) > 1:
        missing = [text for text in texts if not is_file(text)]
        if missing or kind in (bool, int, float):
            cause = f", and {missing[0]!r} is no file" if missing else ""
            raise InputError(
                f"the parameter {name} is given twice or more. Only files can be several{cause}; "
                "separate names by commas, and put quotation marks round a value that has spaces"
            )
        return texts
    if kind is bool:
        return yes_or_no(name, text)
    if kind in (int, float):
        return None if text.lower() == "none" else _number(name, text, parameter)
    value = literal(text)
    if value is None and (parameter.default is None or kind is dict):
        return None
    if kind in (list, tuple) and isinstance(value, list | tuple):
        return kind(value)
    if kind is object or (kind is dict and isinstance(value, dict)):
        return value
    return text


def is_file(text: str) -> bool:
    """Whether a value names a file, perhaps with options such as #sheet=NAME."""
    return os.path.isfile(split_options(text)[0])


def _number(name: str, text: str, parameter: Parameter) -> Any:
    try:
        value = parameter.kind(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        kind = "a whole number" if parameter.kind is int else "a number"
        example = "" if parameter.default is None else f", such as {parameter.default}"
        raise InputError(f"{name} is {text!r}; it must be {kind}{example}")
    return value
