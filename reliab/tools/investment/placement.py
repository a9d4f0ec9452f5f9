"""`place`: where a number of new reclosers do the most good."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask, Result
from reliab.errors import InputError, check_choice, check_number, listed, refuse
from reliab.network import Network, evaluate

from .dynamic_programme import best_plans
from .goal import Goal
from .investing import warn_of_gap
from .options import FeederGroups, ScopedIndex, Selection
from .options.variants import Variant, Variants
from .recloser_savings import Objective, RecloserSavings, recloser_savings, with_reclosers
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
    if evaluations is not None:
        check_number("evaluations", evaluations, whole=True)
    network = evaluate(network, transfer_probability, momentary_min=momentary_min).network
    index = Objective(objective, transfer_probability, momentary_min)
    savings = savings_of(network, index, candidates)
    bounds, plans = best_plans(savings, min(int(count), len(savings.names)))
    values, search = bounds, None
    if not savings.is_exact:
        clock = Clock(time_limit_s, "place")
        search, plans, values, bounds = _search(
            network, index, savings, plans, bounds, clock, evaluations
        )

    names = [savings.names[plan].tolist() for plan in plans]
    built = with_reclosers(network, savings.names[plans[-1]])
    value = index.of(built)
    counts = pd.RangeIndex(count + 1, name="count")
    curve = pd.DataFrame({objective: values, "lower_bound": bounds}).reindex(counts, method="ffill")
    if not math.isclose(value, values[-1], abs_tol=PROVED * values[0] + 1e-12):
        raise RuntimeError("the savings disagree with the fault analysis; please report it")
    # The savings add up the same index in another order, which moves its last digits.
    curve = curve.mask(curve == values[-1], value).clip(lower=0)
    lower_bound = float(curve["lower_bound"].iloc[-1])
    proved = lower_bound == value
    if search and not proved:
        advice = "Fewer candidates, or a longer search, may close the gap"
        warn_of_gap(search, value, lower_bound, advice)
    by_count = pd.Series(names, name="chosen", dtype=object).reindex(counts, method="ffill")
    return Placement([*names[-1]], objective, value, lower_bound, proved, curve, by_count, built)


def _search(
    network: Network,
    index: Objective,
    savings: RecloserSavings,
    plans: list[Ints],
    bounds: Floats,
    clock: Clock,
    evaluations: int | None,
) -> tuple[PlanSearch, list[Ints], Floats, Floats]:
    """Better `plans`, their values and better `bounds`, with each recloser an option of cost 1."""
    # Start also from the plans that would be best if no crew could open a new recloser.
    table = network.components
    has_device = (table["switch"] != "") | (table["protection"] != "") | table["normally_open"]
    never_opened = table.assign(switching_h=table["switching_h"].where(has_device))
    cautious = savings_of(replace(network, components=never_opened), index, savings.names)
    starts = [*plans, *best_plans(cautious, len(plans) - 1)[1]]

    places = np.arange(len(savings.names))
    if len(places) > _MOST_OPTIONS:
        places = np.unique(np.concatenate(starts))
    variants = _as_options(network, index, savings.names[places])
    groups = FeederGroups(variants, [ScopedIndex(index.name)])
    search = PlanSearch(groups, np.ones(len(places)), 1, clock)
    goals = [Goal.within(count, 1) for count in range(len(plans))]
    known = {goal.key: bound for goal, bound in zip(goals, bounds, strict=True)}
    search.bounds = dict(known)
    with clock:
        selections = [Selection(np.searchsorted(places, plan).tolist()) for plan in starts]
        search.evaluate_all(selections[::-1], math.inf)
        search.most_plans = math.inf if evaluations is None else len(search.totals) + evaluations
        if not search.is_proved(goals[-1]):
            find_plan(search, goals[-1])
        if not all(map(search.is_proved, goals)):
            find_curve(search, goals, clock.end)
    if len(places) < len(savings.names):  # what it has proved holds for these places alone
        search.bounds = known

    best, lower = search.curve(goals)
    values = np.array([search.totals[built][1] for built in best])
    return search, [places[sorted(built)] for built in best], values, np.array(lower)


def _as_options(network: Network, index: Objective, names: pd.Index) -> Variants:
    """The networks that an option for a recloser on each of some components can make."""
    today = network.components
    table = pd.concat([today, with_reclosers(network, names).components.loc[names]])
    variants = {}
    for option, name in enumerate(names):
        without = Variant(Selection(), today.index.get_loc(name))
        variants[name] = [without, Variant(Selection([option]), len(today) + option)]
    model = {"transfer_probability": index.transfer_probability}
    return Variants(network, table, variants, **model, momentary_min=index.momentary_min)


def savings_of(
    network: Network, objective: Objective, candidates: Iterable[str] | None = None
) -> RecloserSavings:
    """The savings of the candidates, once a user's arguments have been checked."""
    check_choice("objective", objective.name, ("ENS", "SAIDI", "SAIFI"))
    if np.isnan(objective.of(network)):
        needs, other = ("average_kw", "SAIDI") if objective.name == "ENS" else ("customers", "ENS")
        raise InputError(
            f"the objective {objective.name} needs {needs}, and the network's nodes have none; "
            f'add them, or choose objective="{other}"'
        )
    return recloser_savings(network, _candidates(network.components, candidates), objective)


def _candidates(components: pd.DataFrame, candidates: Iterable[str] | None) -> Mask:
    is_tie, protection = components["normally_open"].to_numpy(bool), components["protection"]
    if candidates is None:
        return ~is_tie & (protection == "").to_numpy(bool)
    if isinstance(candidates, pd.DataFrame) or not isinstance(candidates, Iterable):
        raise InputError(
            f"candidates is a {type(candidates).__name__}; give a list of the components' names"
        )
    names = [candidates] if isinstance(candidates, str) else [str(name) for name in candidates]
    is_named, problems = components.index.isin(names), []
    if unknown := [name for name in dict.fromkeys(names) if name not in components.index]:
        problems.append(f"candidates: the network has no component {listed(map(repr, unknown))}")
    if len(ties := components.index[is_named & is_tie]):
        problems.append(f"candidates: a tie stands open, so it takes no recloser: {listed(ties)}")
    refuse(problems)
    return is_named & (protection != "recloser").to_numpy(bool)
