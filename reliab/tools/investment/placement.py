"""`place`: where a number of new reclosers do the most good."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Result
from reliab.errors import check_number
from reliab.network import Network, evaluate

from .dynamic_programme import best_plans
from .goal import Goal
from .investing import warn_of_gap
from .options.feeder_groups import FeederGroups, ScopedIndex
from .options.variants import NOTHING, Selection, Variants
from .recloser_savings import RecloserSavings, savings_of, with_reclosers
from .search import PROVED, Clock, PlanSearch
from .steps import find_curve, find_plan

_MOST_OPTIONS = 300  # of more candidates, `invest`'s search gets only the most promising
_MOST_RECLOSERS = 1_000_000  # the curve has a row for each


@dataclass(frozen=True, repr=False, eq=False)
class Placement(Result):
    """The best places for new reclosers. SAIFI is a year, SAIDI in hours and ENS in kWh.

    Attributes
    ----------
    chosen : list of str
        The components that get a recloser, at their end nearer the source. They are fewer than
        `count` if more would save nothing.
    objective : str
        The index that was minimised.
    value : float
        That index with the reclosers: what `evaluate` gives for `network`.
    lower_bound : float
        No choice of `count` candidates gives less.
    proved : bool
        Whether `value` equals `lower_bound`, so that the plan is the best there is.
    curve : DataFrame
        By `count`, from 0 on: the index of the best plan, under its own name, and `lower_bound`.
    plans : Series
        By `count`: that plan's components. A larger plan need not contain a smaller one.
    network : Network
        The network with the chosen reclosers.
    """

    chosen: list[str]
    objective: str
    value: float
    lower_bound: float
    proved: bool
    curve: pd.DataFrame
    plans: pd.Series
    network: Network

    @property
    def changes(self) -> pd.DataFrame:
        """The plan as a table that `Network.with_changes` reads."""
        table = self.network.components.loc[self.chosen, ["protection", "protection_success"]]
        return table.reset_index()


def place(
    network: Network,
    count: int,
    objective: str = "ENS",
    *,
    candidates: Iterable[str] | None = None,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5,
    time_limit_s: float = 10,
    evaluations: int | None = None,
) -> Placement:
    """The best places for `count` new reclosers, and for every smaller number.

    A dynamic programme finds them exactly, also among switches, ties and devices that can fail.
    The exception is where a new recloser changes what the ties can take over, as when its row's
    `switching_h` lets a crew open it. It then gives a lower bound and plans to start from, and
    `invest`'s search does the rest. A warning gives the gap to the bound if one is left.

    Parameters
    ----------
    network : Network
        Its devices stay, and do not count towards `count`.
    count : int
        The most reclosers to add. Each sits at its component's end nearer the source, always
        works, and saves no fuses.
    objective : {"ENS", "SAIDI", "SAIFI"}
        The index of the system to minimise.
    candidates : list of str, optional
        The components that may get one. By default, all that have no protection and are not ties.
        If you name one with a fuse or a breaker, the recloser may replace that device.
    transfer_probability, momentary_min : float, optional
        As for `evaluate`.
    time_limit_s : float
        How long that search may take, if one is needed. Ctrl-C ends it too.
    evaluations : int, optional
        It also ends after evaluating about this many plans. With 0 there is no search.

    Returns
    -------
    Placement

    References
    ----------
    F. L. Usberti, J. F. Vizcaíno González, L. S. de Assis and C. Cavellucci, Electric Power Systems
    Research, 2025, doi:10.1016/j.epsr.2025.112016, solve the case without switching by dynamic
    programming.

    Examples
    --------
    >>> import reliab
    >>> sites = reliab.place(reliab.rbts(6), 3, "SAIDI")
    >>> sites.chosen, sites.proved
    (['S37', 'S42', 'S57'], True)
    >>> sites.curve["SAIDI"].round(2).tolist()
    [6.67, 6.33, 6.18, 6.08]
    """
    check_number("count", count, 0, _MOST_RECLOSERS, whole=True)
    check_number("time_limit_s", time_limit_s)
    check_number("evaluations", 0 if evaluations is None else evaluations, whole=True)
    model: dict[str, Any] = {"transfer_probability": transfer_probability}
    model["momentary_min"] = momentary_min
    network = evaluate(network, **model).network
    savings = savings_of(network, objective, candidates, **model)
    bounds, plans = best_plans(savings, min(int(count), len(savings.names)))
    values = bounds
    if not savings.is_exact:
        starts = [*plans, *_cautious_plans(network, objective, savings, len(plans) - 1, model)]
        places = np.arange(len(savings.names))
        if len(places) > _MOST_OPTIONS:
            places = np.unique(np.concatenate(starts))
        groups = _as_options(network, objective, savings.names[places], model)
        search = PlanSearch(groups, np.ones(len(places)), 1, Clock(time_limit_s))
        selections = [Selection(np.searchsorted(places, plan).tolist()) for plan in starts]
        has_all = len(places) == len(savings.names)
        best, bounds = _search(search, selections, bounds, evaluations, has_all)
        plans = [places[sorted(built)] for built in best]
        values = np.array([search.totals[built][1] for built in best])

    names = [savings.names[plan].tolist() for plan in plans]
    built = with_reclosers(network, savings.names[plans[-1]])
    value = float(evaluate(built, **model).system[objective])
    if not math.isclose(value, values[-1], abs_tol=PROVED * values[0] + 1e-12):
        raise RuntimeError("the savings disagree with the fault analysis; please report it")
    counts = pd.RangeIndex(count + 1, name="count")
    curve = pd.DataFrame({objective: values, "lower_bound": bounds}).reindex(counts, method="ffill")
    # The savings add up the same index in another order, which moves its last digits.
    curve = curve.mask(curve == values[-1], value).clip(lower=0)
    lower_bound = float(curve["lower_bound"].iloc[-1])
    proved = lower_bound == value
    if not proved:
        warn_of_gap(value, lower_bound, "Fewer candidates, or a longer search, may close the gap")
    by_count = pd.Series(names, name="chosen", dtype=object).reindex(counts, method="ffill")
    return Placement([*names[-1]], objective, value, lower_bound, proved, curve, by_count, built)


def _cautious_plans(
    network: Network, objective: str, savings: RecloserSavings, count: int, model: dict[str, Any]
) -> list[Ints]:
    """The plans that would be best if no crew could open a new recloser."""
    table = network.components
    has_device = (table["switch"] != "") | (table["protection"] != "") | table["normally_open"]
    never_opened = table.assign(switching_h=table["switching_h"].where(has_device))
    network = replace(network, components=never_opened)
    return best_plans(savings_of(network, objective, savings.names, **model), count)[1]


def _as_options(
    network: Network, objective: str, names: pd.Index, model: dict[str, Any]
) -> FeederGroups:
    """The network, with an option for a recloser on each of some components."""
    today = network.components
    table = pd.concat([today, with_reclosers(network, names).components.loc[names]])
    row_of = {
        name: {NOTHING: today.index.get_loc(name), Selection([option]): len(today) + option}
        for option, name in enumerate(names)
    }
    return FeederGroups(Variants(network, table, row_of, **model), [ScopedIndex(objective)])


def _search(
    search: PlanSearch,
    starts: list[Selection],
    bounds: Floats,
    evaluations: int | None,
    has_all: bool,
) -> tuple[list[Selection], Floats]:
    """Better plans and better `bounds` for each number of reclosers, which each cost 1."""
    goals = [Goal.within(count, 1) for count in range(len(bounds))]
    known = {goal.key: bound for goal, bound in zip(goals, bounds, strict=True)}
    search.bounds = dict(known)
    with search.clock.running("place"):
        for built in reversed(starts):
            search.evaluate(built)
        if evaluations is not None:
            search.most_plans = len(search.totals) + evaluations
        find_plan(search, goals[-1])
        find_curve(search, goals)
    if not has_all:  # what it has proved among some of the candidates does not hold for all
        search.bounds = known
    return search.curve(goals)
