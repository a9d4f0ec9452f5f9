"""`forecast`: score the models out of sample, then forecast with one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Ints, Result
from reliab.errors import InputError, check_number, listed, warn
from reliab.gra_ann import key_factors
from reliab.tables import Source

from . import data_warnings, forecast_rows, intervals, scoring, summary, totals
from .evidence import evidence
from .models import chosen_factors
from .panel import Names, Panel, as_header
from .planned import PlannedOutages
from .unsupported import checked_forecasts

_FEWEST_ROWS = 5
_THRESHOLD = 0.75  # paper 3's, for key factors where no neural network is trained to choose one


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """The forecasts of one model, and the evidence for them.

    Attributes
    ----------
    model : str
        The model that forecasts. A regressor goes by the name of its class.
    scores : DataFrame
        By model: `MAE` (in the target's unit), `MAPE` (%) and `log_error`, the mean absolute error
        in natural logarithms. They come from `held_out`.
    factors : list of str
        Paper 3's key factors, strongest first. Noise has some too: see `evidence`.
    degrees : Series
        Each factor's grey degree, with the reciprocals of factors that fall as the target rises.
    columns : Series
        What was made of each column of the history.
    held_out : DataFrame
        By row of the history: `district` and `year` where named, the `actual` value, and each
        model's forecast out of sample.
    predictions : DataFrame
        For each row of the plan: the `forecast`, its 90% interval from `low` to `high`, and the
        factors that are `outside` the history's range.
    evidence : DataFrame
        By factor: its `degree`, the same with the target `shuffled`, its rank `correlation`, the
        `p_value`, and whether it is `supported`.
    next_year : DataFrame
        With years and no plan: as `predictions`, for the next year and the latest factors.
    watch : Series
        With districts and years: why each of a few districts needs a look.
    history : DataFrame
        By row of the history: the `actual` value, whether it is an outlier that no model learnt
        from (`suspect`), and the `doubt` about it.
    target, unit : str
        The header of the column that is forecast, and its unit if the table gives one.
    customers : Series
        For each row of `forecasts`: the plan's customers, or else the district's latest, or NaN.
    """

    model: str
    scores: pd.DataFrame
    factors: list[str]
    degrees: pd.Series
    columns: pd.Series
    held_out: pd.DataFrame
    predictions: pd.DataFrame
    evidence: pd.DataFrame
    next_year: pd.DataFrame
    watch: pd.Series
    history: pd.DataFrame
    target: str
    unit: str
    customers: pd.Series

    @property
    def forecasts(self) -> pd.DataFrame:
        """`predictions` if there is a plan, and otherwise `next_year`."""
        return self.predictions if len(self.predictions) else self.next_year

    def beside_the_past(self) -> pd.DataFrame:
        """`forecasts`, and with years each district's `latest` value and its `usual` one.

        The usual value is the median of the years before the latest, without outliers.
        """
        if "year" not in self.history:
            return self.forecasts.copy()
        return summary.with_past(self.forecasts, self.history)

    def against_baseline(self) -> pd.DataFrame:
        """How far the `model` and a `plain` guess missed each held-out value, in logarithms.

        The plain guess is last year's value, and the rows are then labelled by year. Without years
        it is the mean of the other rows. A row is left out if it or the plain guess is 0.
        """
        return summary.against_plain(self.held_out[self.model], self.history)

    def measured_in(self, measure: str | None = None) -> str | None:
        """The target's unit in words, such as "minutes per customer". None if it takes a guess.

        `measure` is as for `system_indices`.
        """
        return totals.MEASURES.get(totals.measure_of(self, measure) or "")

    def system_indices(
        self, planned: PlannedOutages | None = None, measure: str | None = None
    ) -> pd.DataFrame:
        """Add up the forecasts of the first year to SAIDI or SAIFI: paper 3's Eq. 18 and 3 to 6.

        Parameters
        ----------
        planned : PlannedOutages, optional
            The result of `planned_outages`, to add to the forecasts.
        measure : {"TCOH", "TCOH_min", "TCO", "SAIDI", "SAIDI_min", "SAIFI"}, optional
            What the target is. By default, what its name says.

        Returns
        -------
        DataFrame
            By district, and in a last row "all together": `customers`, the forecast `failures` and
            any `planned` outages, their sum `TCOH` (customer hours), `SAIDI` (hours), `ASAI` and
            `ASUI`. For a target that counts outages, the last four are `TCO` and `SAIFI`.

        Examples
        --------
        >>> result = forecast("study/history.csv", "TCOH", district="district", year="year",
        ...                   model="last_year", models=[])
        >>> result.system_indices().index[-2:].tolist()
        ['Oak', 'all together']
        """
        if not isinstance(planned, PlannedOutages | None):
            raise InputError("planned must be the result of planned_outages")
        if not len(self.forecasts):
            raise InputError("there are no forecasts to add up; give a plan, or name the year")
        if self.customers.isna().all():
            raise InputError("system indices need customer counts; name their column as customers")
        if not (measure := totals.measure_of(self, measure)):
            raise InputError(
                f"say what {self.target} is: give measure as one of {listed(totals.MEASURES)}"
            )
        return totals.forecast_indices(self.forecasts, self.customers.to_numpy(), measure, planned)


def forecast(
    history: Source,
    target: str,
    plan: Source | None = None,
    factors: Names = None,
    district: str | None = None,
    year: str | None = None,
    model: Any = "auto",
    seed: int = 0,
    *,
    models: Names = None,
    customers: str | None = None,
) -> Forecast:
    """Score models of `target` out of sample, and forecast it with a 90% interval.

    Folds hold out whole districts, or with `year` each of the later years in turn. A rare 0, or a
    value far from its district's others, steers no fit and is named in a warning.

    Parameters
    ----------
    history : path or DataFrame
        A row for each district, or for each district and year, such as an outage record's
        `districts`. Rows whose `part_year` is yes are left out.
    target : str
        The header of the column to forecast. It has any unit, and is never negative.
    plan : path or DataFrame, optional
        The rows to forecast, with their factors. Without it, a history with years is forecast for
        the next one. If a factor that `evidence` does not support moves a forecast, a
        `DoubtfulIndicesWarning` names it.
    factors : list of str, or str with commas, optional
        By default, each column of numbers that is no label; an outage index only if the rows to
        forecast give it too. `[]` is none.
    district, year : str, optional
        The headers of those columns. An index of the levels "district" and "year" needs neither.
    model : str or regressor
        "mean", "ann" (paper 3's neural network), "ridge" or, given `year`, "last_year" or
        "history". "auto" takes the least log error, but prefers "history" unless that is clearly
        beaten.
        A scikit-learn regressor is cloned, and fitted in the same folds to the target and a
        DataFrame of the factors, neither of them scaled.
    seed : int
        Seeds the folds, the neural network, the shuffles, and a regressor with no `random_state`.
    models : list of str, or str with commas, optional
        The built-in models to score beside `model`; by default "all". "quick" is all but "ann".
    customers : str, optional
        The header of the customer counts, for `system_indices` and to make small districts'
        intervals wider. By default, a column named like "customers".

    Returns
    -------
    Forecast

    References
    ----------
    K. Xie, H. Zhang and C. Singh, "Reliability forecasting models for electrical distribution
    systems considering component failures and planned outages", Electrical Power and Energy
    Systems, 2016 (paper 3). The model "ann" is theirs.

    P. J. Huber, "Robust estimation of a location parameter", The Annals of Mathematical Statistics
    35(1), 73–101, 1964, doi:10.1214/aoms/1177703732. "history" uses a smooth form of his mean.

    Examples
    --------
    >>> result = forecast("study/history.csv", "TCOH", district="district", year="year",
    ...                   models=["last_year", "history"])
    >>> result.model
    'history'
    >>> result.next_year[["district", "year", "forecast", "low", "high"]].shape
    (8, 5)
    """
    check_number("seed", seed, whole=True)
    levels = set(history.index.names) if isinstance(history, pd.DataFrame | pd.Series) else None
    if levels == {"district", "year"} and not (
        as_header("district", district) or as_header("year", year)
    ):
        district, year = "district", "year"
    panel = Panel(history, "history", target, factors, district, year, plan)
    rows = panel.rows
    model, entrants = scoring.entrants(model, models, panel)
    _check_size(panel)
    data_warnings.warn_of_table(panel)
    past = data_warnings.doubts(panel)
    joined, forecasts = forecast_rows.rows_to_forecast(panel)
    if isinstance(plan, pd.DataFrame) and panel.plan is not None:
        forecasts.index = forecast_rows.index_of(plan, panel.plan, forecasts.columns)
    sizes, served = forecast_rows.customers_served(panel, forecasts, customers)

    is_outlier = past["suspect"].to_numpy()
    ordinary = np.flatnonzero(~is_outlier)
    guesses = scoring.out_of_sample(entrants, rows, seed)
    tested = guesses.index.to_numpy()
    actual = pd.Series(rows.y[tested], tested)
    misses = scoring.log_misses(actual, guesses, rows.y)
    is_rare_zero = is_outlier[tested] & (actual == 0)
    counted = misses if is_rare_zero.all() else misses[~is_rare_zero]
    scores = scoring.scores(actual, guesses, counted)
    if model == "auto":
        model = scoring.best(counted)

    found = evidence(rows.x, rows.y, panel.factors, rows.district, rows.year, seed)
    if len(forecasts):
        supported = found["supported"].to_numpy()
        values = checked_forecasts(entrants[model], panel, joined, ordinary, supported, seed)
        if negative := np.count_nonzero(values < 0):
            warn(f"model {model}: {negative} of its forecasts are negative, and are given as 0")
        forecasts["forecast"] = values = np.maximum(values, 0)
        bounds = intervals.bounds(values, joined, sizes, misses[model], is_outlier)
        forecasts["low"], forecasts["high"] = bounds

    labelled = past.filter(["district", "year", "actual"]).iloc[tested]
    held_out = labelled.join(guesses.set_axis(labelled.index)).sort_index()
    return Forecast(
        model=model,
        scores=scores,
        factors=_key_factors(panel, ordinary, "ann" in entrants, seed),
        degrees=found["degree"],
        columns=panel.columns,
        held_out=held_out,
        predictions=forecasts.head(0) if plan is None else forecasts,
        evidence=found,
        next_year=forecasts if plan is None else forecasts.head(0),
        watch=summary.watch_list(forecasts, past),
        history=past,
        target=panel.target,
        unit=panel.table.unit(panel.target),
        customers=served,
    )


def _check_size(panel: Panel) -> None:
    rows, label = panel.rows, panel.table.label
    if len(rows.y) < _FEWEST_ROWS:
        raise InputError(f"{label}: {len(rows.y)} rows are too few; scores need {_FEWEST_ROWS}")
    if len(np.unique(rows.district if rows.year is None else rows.year)) < 2:
        role = "year" if panel.year else "district"
        raise InputError(
            f"{label}: there is only one {role}, so none can be held out; leave {role} unnamed"
        )


def _key_factors(panel: Panel, train: Ints, by_ann: bool, seed: int) -> list[str]:
    if not panel.factors:
        return []
    rows = panel.rows
    if by_ann:
        chosen = chosen_factors(rows, [train], seed)[0]
    else:
        chosen = key_factors.select(rows.filled(train)[train], rows.y[train], (_THRESHOLD,))[0]
    return [panel.factors[i] for i in chosen]
