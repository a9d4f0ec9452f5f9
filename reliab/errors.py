"""Errors and warnings about input, and the checks of plain arguments."""

import ast
import functools
import math
import os
import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

MOST_PROBLEMS = 20
YES, NO = ("yes", "y", "true", "1", "1.0", "x"), ("no", "n", "false", "0", "0.0")
_INSIDE = f"{Path(__file__).parent}{os.sep}", functools.__file__  # as for a cached property


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cause."""

    def _render_traceback_(self) -> list[str]:
        """In a notebook, the message alone: the cause is in the input, and not in the code."""
        return [f"{type(self).__name__}: {self}"]


class DoubtfulIndicesWarning(UserWarning):
    """The indices may be far off, as when they rest on default rates or on a wrong unit.

    `doubt` is the part of the message that says why. A report puts it beside its answer.
    """

    def __init__(self, message: str, doubt: str = "") -> None:
        super().__init__(message)
        self.doubt = doubt or message


def refuse(problems: Sequence[str], count: int | None = None) -> None:
    """Raise one `InputError` for `problems`, if there are any. They are the first of `count`."""
    count = count or len(problems)
    if count == 1:
        raise InputError(problems[0])
    if problems:
        lines = [f"{count} problems:", *(f"- {p}" for p in problems[:MOST_PROBLEMS])]
        if count > MOST_PROBLEMS:
            lines.append(f"... and {count - MOST_PROBLEMS} more")
        raise InputError("\n".join(lines))


def warn(message: str | UserWarning) -> None:
    """Warn from the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_INSIDE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def listed(names: Iterable[object], most: int = 30) -> str:
    """Names for a message, separated by commas and cut after `most`."""
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if words[most:] else "")


def where_paths_start(path: Path) -> str:
    """The end of the message on a missing path. A notebook's kernel starts in its own folder."""
    if path.is_absolute() or os.path.exists(path):
        return ""
    return f". A relative path starts in {Path.cwd()}; write ../ to go up from there"


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an argument that is none of `choices`."""
    if not isinstance(value, Hashable) or value not in list(choices):
        raise InputError(f"{name} is {value!r}; choose one of {listed(choices)}")


def yes_or_no(name: str, value: object) -> bool:
    """An argument that may come as text, as from the command line."""
    if str(value).lower() not in (*YES, *NO):
        raise InputError(f"{name} is {value!r}; it must be yes or no")
    return str(value).lower() in YES


def literal(text: str) -> Any:
    """The number, list, dict or None that a word spells in Python, or else the word."""
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError):
        return text


def check_number(
    name: str, value: object, least: float = 0, most: float = math.inf, *, whole: bool = False
) -> None:
    """Refuse an argument that is not a finite number from `least` to `most`."""
    is_number = isinstance(value, Integral if whole else Real)
    if not (is_number and least <= value <= most and value != math.inf):  # type: ignore[operator]
        span = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} is {value!r}; it must be {kind} {span}")
