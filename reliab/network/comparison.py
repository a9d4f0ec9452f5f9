"""Variants of a network side by side: their indices, and who gains and who loses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab.errors import InputError
from reliab.tables import Source

from .evaluation import Evaluation, evaluate
from .model import Network

_MOMENTARY = "MAIFI_E"


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Expected values for a year, for each variant. Times are in hours and energy in kWh.

    A change is the variant's value less the first variant's, so a negative one is a gain, but for
    ASAI. A feeder or a load point that the first variant lacks has none.

    Attributes
    ----------
    system : DataFrame
        A row a variant, with the indices of `Evaluation.system`.
    change : DataFrame
        The change in each of them.
    feeders : DataFrame
        By variant and feeder: the indices, and `SAIFI_change`, `SAIDI_change` and `ENS_change`.
    load_points : DataFrame
        By variant and load point: the columns of `Evaluation.load_points`, the `customers`, and
        `failure_rate_change` and `unavailability_h_change`.
    outcomes : DataFrame
        A row a variant: how many load points and customers gain, and how many lose. To lose is to
        have more interruptions, sustained or momentary, or more hours out. To gain is to have
        fewer of one of them. So a load point can do both.
    """

    system: pd.DataFrame
    change: pd.DataFrame
    feeders: pd.DataFrame
    load_points: pd.DataFrame
    outcomes: pd.DataFrame


def compare(
    networks: Mapping[str, Network],
    transfer_probability: float = 1.0,
    *,
    damage_functions: Source | None = None,
    momentary_min: float | None = 5,
) -> Comparison:
    """Evaluate variants of a network alike, and set each against the first.

    Parameters
    ----------
    networks : dict
        The variants by name, such as those that `Network.with_changes` makes. Put today's first.
    transfer_probability, damage_functions, momentary_min
        As for `evaluate`.

    Returns
    -------
    Comparison

    References
    ----------
    Each variant gets the failure mode and effect analysis of `evaluate`, which gives the sources.

    Examples
    --------
    >>> import pandas as pd, reliab
    >>> today = reliab.rbts(case="F")
    >>> fuse = pd.DataFrame({"component": ["S2"], "protection": ["fuse"]})
    >>> study = reliab.compare({"today": today, "with a fuse": today.with_changes(fuse)})
    >>> study.system["SAIFI"].round(3).to_dict()
    {'today': 0.602, 'with a fuse': 0.59}
    """
    if not isinstance(networks, Mapping) or not networks:
        raise InputError('compare takes networks by name, as in {"today": a, "with a tie": b}')
    results = {}
    for name, network in networks.items():
        try:
            results[name] = evaluate(
                network,
                transfer_probability,
                damage_functions=damage_functions,
                momentary_min=momentary_min,
            )
        except InputError as error:
            raise InputError(f"variant {name}: {error}") from None

    system = _with_momentary(pd.DataFrame([result.system for result in results.values()]))
    system.index = pd.Index(list(results), name="variant", tupleize_cols=False)
    feeders = _stacked({name: result.feeders for name, result in results.items()})
    feeders = feeders.join(_changes(feeders, ["SAIFI", "SAIDI", "ENS", _MOMENTARY]))
    points = _stacked({name: _load_points(result) for name, result in results.items()})
    changes = _changes(points, ["failure_rate", "unavailability_h", _MOMENTARY])
    outcomes = _outcomes(changes, points["customers"]).reindex(system.index, fill_value=0)
    change = _difference(system, system.iloc[0])
    return Comparison(system, change, feeders, points.join(changes), outcomes)


def _load_points(result: Evaluation) -> pd.DataFrame:
    return result.load_points.assign(customers=result.network.load_points["customers"])


def _with_momentary(table: pd.DataFrame) -> pd.DataFrame:
    """A variant without momentary events has no MAIFI_E column, and that means 0."""
    if _MOMENTARY not in table:
        return table
    is_defined = table["SAIFI" if "SAIFI" in table else "failure_rate"].notna()
    return table.assign(**{_MOMENTARY: table[_MOMENTARY].fillna(0).where(is_defined)})


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return _with_momentary(pd.concat(tables, names=["variant"]))


def _changes(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Each row less the first variant's row of the same feeder or load point."""
    values = table.filter(columns)
    first = values.loc[values.index[0][0]].reindex(values.index.get_level_values(1))
    return _difference(values, first.to_numpy()).add_suffix("_change")


def _difference(values: pd.DataFrame, first: pd.Series | np.ndarray) -> pd.DataFrame:
    change = values - first
    return change.mask(change.abs() <= 1e-12 * values.abs(), 0)  # rounding is no gain and no loss


def _outcomes(changes: pd.DataFrame, customers: pd.Series) -> pd.DataFrame:
    gains, loses = (changes < -1e-12).any(axis=1), (changes > 1e-12).any(axis=1)
    counts = {
        "load_points_gain": gains,
        "load_points_lose": loses,
        "customers_gain": customers * gains,
        "customers_lose": customers * loses,
    }
    return pd.DataFrame(counts).groupby(level="variant", sort=False).sum(min_count=1)
