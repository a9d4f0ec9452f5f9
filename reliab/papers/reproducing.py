"""`reproduce`: a paper's experiment, with any settings."""

from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from reliab.errors import check_choice

from .experiment import PaperSettings, Reproduction


def reproduce(paper: int, **settings: Any) -> Reproduction:
    """Run a paper's experiment: as the paper ran it, or with settings of your own.

    Parameters
    ----------
    paper : 1, 2 or 3
        1 calibrates feeder R1 by particle swarm. 2 sets flower pollination against differential
        evolution at finding the least cost. 3 forecasts outages with grey relational analysis and
        a neural network.
    settings
        `runs`, `seed`, and any setting that the paper has or leaves open. The result's `settings`
        lists them, and `Settings` in ``reliab.papers.paper2.experiment`` explains paper 2's.

    Returns
    -------
    Reproduction

    Raises
    ------
    InputError
        For a bad setting, before anything runs.

    Examples
    --------
    >>> import reliab
    >>> result = reliab.reproduce(2, scale=0.5, generations=20, runs=2)
    >>> result.settings.loc["scale"].tolist(), result.as_printed
    ([0.5, 0.8, 'printed'], False)
    """
    return experiment_of(paper).run(checked_settings(paper, settings))


def experiment_of(paper: int) -> ModuleType:
    """The module with a paper's `Settings` and `run`."""
    check_choice("paper", paper, (1, 2, 3))
    return import_module(f"reliab.papers.paper{paper:.0f}.experiment")


def checked_settings(paper: int, given: Mapping[str, Any]) -> PaperSettings:
    """A paper's settings with some changed, or an `InputError` that names the bad one."""
    settings = experiment_of(paper).Settings
    settings.check_names(given)
    return settings(**given)
