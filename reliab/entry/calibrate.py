"""`calibrate`: check the arguments, and choose the method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from reliab.calibration import fit_indices
from reliab.calibration.observations import Observations
from reliab.calibration.result import WIDEST, Calibration, Database
from reliab.calibration.search import fit_search
from reliab.errors import InputError, check_choice, check_number, listed
from reliab.network import Network
from reliab.optimisers import SEARCHES, SearchFunction, choose_search
from reliab.tables import Source

if TYPE_CHECKING:
    from reliab.tools.outages import OutageRecord


def calibrate(
    network: Network,
    observed: Source | OutageRecord,
    method: str | SearchFunction = "nearest",
    spread: float | None = None,
    seed: int = 0,
    *,
    kind_correlation: float | None = None,
    weights: Mapping[str, float] | None = None,
    within: float = 0.25,
    runs: int = 1,
    settings: Mapping[str, Any] | None = None,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5.0,
    major_days: bool = False,
) -> Calibration:
    """Adjust failure rates and repair times to observed indices, or to a log of outages.

    Parameters
    ----------
    network : Network
        Its failure rates λ and repair times r are the *database*. Its temporary faults count in
        the indices and in the log, but their rates are taken as known.
    observed : path, DataFrame or OutageRecord
        A table of `scope`, `index`, `value` and perhaps a relative `error`; or a log, as
        `read_outages` returns it.
    method : "nearest", "pso", "fp", "de" or function
        "nearest" weighs the observations against the database by Bayes' rule, and gives 90%
        intervals. It is the only method for a log. The others are searches, which minimise paper
        1's misfit, Σ weight · |observed − calculated| / observed (its Eq. 8): by its particle
        swarm, flower pollination, differential evolution, or a function ``(problem, rng)`` (see
        `reliab.optimisers.Run`).
    spread : float, optional
        For "nearest": the standard deviation of log(true value / database). By default it is
        estimated from a log. For indices it is 0.13, about ±25%, unless they contradict that.
    seed : int
        Of a search, or of the sampler that fits a log.
    kind_correlation : float, optional
        For "nearest": the part of that variance, 0 to 1, which components of one `kind` share.
        By default it is estimated from a log. For indices it is 0, unless the spread is widened.
    weights : dict, optional
        For a search: the weight of an index, as in ``{"SAIDI": 2}``. The others have 1.
    within : float
        For a search: the fraction by which a parameter may differ from the database (Eq. 9, 10).
    runs : int
        For a search: how many runs to take the best of. For a log: lets the sampler go on so many
        times as long, if it has not settled.
    settings : dict, optional
        For a search: fields of its class in `reliab.optimisers`, or a function's `evaluations`.
    transfer_probability : float
        The chance that the ties can take over load.
    momentary_min : float or None
        Interruptions of up to so many minutes are not in the observed SAIFI and SAIDI. None counts
        them all. A log brings its own limit.
    major_days : bool
        For a log: whether to use its major event days too.

    Returns
    -------
    Calibration

    Raises
    ------
    InputError
        If "nearest" cannot meet an observation that has no `error`; or if it is unclear which part
        of the network a log covers, or where its faults were; or for an argument that the method
        would ignore.

    References
    ----------
    The method "pso" is that of paper 1, an open-access article of 2021 on calibrating reliability
    data by particle swarm. Our copy names no title, authors or journal.

    Examples
    --------
    >>> import pandas as pd, reliab
    >>> observed = pd.DataFrame([{"scope": "system", "index": "SAIDI", "value": 4, "error": 0.05}])
    >>> fit = reliab.calibrate(reliab.rbts(), observed)
    >>> fit.indices[["index", "observed", "database", "calibrated", "met"]].round(2)
       index  observed  database  calibrated   met
    0  SAIDI       4.0      3.61         3.8  True
    """
    if spread is not None:
        check_number("spread", spread, 1e-6, WIDEST)
    if kind_correlation is not None:
        check_number("kind_correlation", kind_correlation, 0, 1)
    check_choice("major_days", major_days, (False, True))
    if not callable(method):
        check_choice("method", method, ("nearest", *SEARCHES))
    is_log = hasattr(observed, "has_durations")  # an OutageRecord, told without importing the tools
    is_search = method != "nearest"
    if is_log and is_search:
        raise InputError('a search fits indices; a log needs the default, method="nearest"')
    if is_search:
        stated = {"spread": spread is not None, "kind_correlation": bool(kind_correlation)}
        _refuse_unused('method="nearest"', **stated)
    else:
        _refuse_unused("a search", weights=weights, settings=settings, within=within != 0.25)

    if is_log:
        from reliab.tools.log_calibration.fit import fit_log

        record = cast("OutageRecord", observed)
        if momentary_min not in (5, record.momentary_min):
            raise InputError(
                f"momentary_min is {momentary_min!r}, but the log was read with "
                f"{record.momentary_min!r}. Give the limit to read_outages"
            )
        check_number("runs", runs, 1, whole=True)
        check_number("seed", seed, whole=True)
        return fit_log(
            network, record, spread, kind_correlation, major_days, runs, seed, transfer_probability
        )

    _refuse_unused("a log", major_days=major_days)
    if not is_search:
        _refuse_unused("a search or a log", runs=runs != 1)
        return fit_indices(
            network, observed, spread, kind_correlation, transfer_probability, momentary_min
        )
    database = Database(network, transfer_probability, momentary_min)
    search = choose_search(method, settings, like="pso")
    observations = Observations(database, observed)
    return fit_search(database, observations, search, weights, within, runs, seed)


def _refuse_unused(user: str, **given: object) -> None:
    """An argument that would be ignored: whoever states it expects another result."""
    names = listed(name for name, is_given in given.items() if is_given)
    if names:
        raise InputError(f"only {user} uses {names}; leave that out here")
