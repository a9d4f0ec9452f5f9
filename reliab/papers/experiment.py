"""What the papers' experiments share: their settings, and the form of their result.

Each paper's folder has a module `experiment`, with a `Settings` that lists and checks what may be
set, and a function ``run(settings)`` that returns a `Reproduction`.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab._provenance import checksums, provenance
from reliab.errors import InputError, listed

from .saving import save_results


def as_in_paper(default: Any, words: str = "") -> Any:
    """A setting whose value the paper prints. `words` say what a default of None stands for."""
    return field(default=default, metadata={"source": "printed", "words": words})


def assumed(default: Any, words: str = "") -> Any:
    """A setting that the paper leaves open. `words` say what a default of None stands for."""
    return field(default=default, metadata={"source": "assumed", "words": words})


@dataclass(frozen=True, eq=False)
class PaperSettings:
    """Base of each paper's `Settings`: a dataclass that refuses a bad value when it is made.

    Its fields are made by `as_in_paper` and `assumed`, but for `runs` and `seed`, which only say
    how often the experiment is repeated, and with which random numbers.
    """

    def values(self) -> dict[str, Any]:
        """Each setting by name."""
        return {setting.name: getattr(self, setting.name) for setting in fields(self)}

    @classmethod
    def check_names(cls, given: Iterable[str]) -> None:
        """Refuse a name that is none of the settings."""
        names = [setting.name for setting in fields(cls)]
        for name in given:
            if name not in names:
                near = get_close_matches(str(name), names, 1)
                guess = f" Did you mean {near[0]}?" if near else ""
                raise InputError(f"there is no setting {name!r}.{guess} There are {listed(names)}")

    def changed(self) -> dict[str, Any]:
        """The settings that are not the paper's, or those that we assume for it, as `plain`."""
        return {
            setting.name: plain(getattr(self, setting.name))
            for setting in fields(self)
            if setting.metadata and not _is_same(getattr(self, setting.name), setting.default)
        }

    def show(self) -> None:
        """At the top of a notebook's page: which settings are not the paper's, if any."""
        from reliab import page  # only a notebook pays for loading it

        self.check_names(page.injected_parameters())  # papermill only warns of a misspelt one
        changed = list(self.changed())
        if changed:
            page.say(
                "The numbers below are for the settings in this table, so they pass no verdict on "
                "the paper.",
                "These are not the paper's settings.",
            )
            page.show(self.as_table().loc[changed])

    def as_table(self) -> pd.DataFrame:
        """A row a setting: its `value`, the `paper`'s, and the `source` of that."""
        rows = {}
        for setting in fields(self):
            words, value = setting.metadata.get("words"), getattr(self, setting.name)
            paper = words or plain(setting.default)
            rows[setting.name] = {
                "value": paper if _is_same(value, setting.default) else plain(value),
                "paper": paper if setting.metadata else None,
                "source": setting.metadata.get("source", "ours"),
            }
        return pd.DataFrame(rows, dtype=object).T.rename_axis("setting")


def _is_same(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, Real | str | tuple) and value == default)


def plain(value: Any) -> Any:
    """A setting as it stands in a table: a number or text, and no file's folders."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _is_path(value)):
        return Path(value).name
    if value is None or isinstance(value, Real | str):
        return value
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={plain(part)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(str(plain(part)) for part in value)
    if isinstance(value, pd.DataFrame):
        return f"a table of {len(value):,} rows"
    if hasattr(value, "components"):
        return f"a network of {len(value.components):,} components"
    return getattr(value, "__name__", type(value).__name__)


def as_json(value: Any) -> Any:
    """A setting as `reproduce` takes it again. What JSON cannot hold is `plain`."""
    if isinstance(value, Mapping):
        return {str(name): as_json(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(part) for part in value]
    return plain(value)


def _is_path(text: str) -> bool:
    return os.path.exists(os.path.expanduser(text.partition("#")[0]))


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Result):
    """A paper's experiment, as `reproduce` returns it. Each paper adds fields of its own.

    Attributes
    ----------
    summary : Series
        The headline numbers.
    runs : DataFrame
        A row for each run.
    history : DataFrame
        How the runs went: a row for each iteration, generation or epoch, and a column a run.
    """

    MEASURES: ClassVar[dict[str, str]]  # the columns of `runs` to plot, with their axes' labels
    TABLES: ClassVar[tuple[str, ...]] = ()  # the paper's own fields that `save` writes too

    summary: pd.Series
    runs: pd.DataFrame
    history: pd.DataFrame
    _settings: PaperSettings
    _checksums: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        # Taken now, since a file may be edited before the result is saved.
        object.__setattr__(self, "_checksums", checksums(self._settings.values()))

    @property
    def settings(self) -> pd.DataFrame:
        """A row a setting: its `value`, the `paper`'s, and its `source`, printed or assumed."""
        return self._settings.as_table()

    @property
    def as_printed(self) -> bool:
        """Whether the settings are the paper's: only `runs` and `seed` may differ."""
        return not self._settings.changed()

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The versions in use, the commit where it is known, and a checksum of each input."""
        return provenance() | {"inputs": self._checksums}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write runs.csv, summary.csv, history.csv, settings.csv and provenance.json.

        Paper 3 adds its degrees, forecasts and columns' uses.
        A different file that is already there is kept, with `.bak` after its name.
        """
        names = "runs", "summary", "history", "settings", *self.TABLES
        tables = {f"{name}.csv": getattr(self, name) for name in names}
        save_results(folder, tables, self.provenance, as_json(self._settings.values()))
