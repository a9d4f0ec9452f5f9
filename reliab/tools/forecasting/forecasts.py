"""`forecast`: score the models out of sample, then forecast with one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Ints, Result
from reliab.errors import InputError, check_number, listed, warn
from reliab.gra_ann import key_factors
from reliab.gra_ann.district_table import Names
from reliab.tables import Source

from . import doubts, intervals, measures, scoring, summary, totals
from .evidence import evidence
from .models import MODELS, Fit, chosen_factors
from .panel import Panel
from .plan import rows_to_forecast
from .planned import PlannedOutages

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
    scope : str
        For an outage record, which interruptions the target counts, in words. Otherwise "".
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
    scope: str
    customers: pd.Series
    _planned_column: str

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
        return measures.MEASURES.get(self._measure(measure) or "")

    def system_indices(
        self, planned: PlannedOutages | None = None, measure: str | None = None
    ) -> pd.DataFrame:
        """Add up the forecasts of the first year to SAIDI or SAIFI: paper 3's Eq. 18 and 3 to 6.

        Parameters
        ----------
        planned : PlannedOutages, optional
            The result of `planned_outages`, to add to the forecasts. It is refused if the target
            may hold planned work already.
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
        measure = self._measure(measure)
        if not measure:
            raise InputError(
                f"say what {self.target} is: give measure as one of {listed(measures.MEASURES)}"
            )
        if planned is not None and self._planned_column:
            raise InputError(
                f"planned work would count twice: by the column {self._planned_column}, "
                f"{self.target} may hold it already. Forecast a column whose header says unplanned"
            )
        return totals.forecast_indices(self.forecasts, self.customers.to_numpy(), measure, planned)

    def _measure(self, stated: str | None) -> str | None:
        header = f"{self.target} {self.unit}".strip()
        return measures.measure_of(header, stated, self.history["actual"].median())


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
        The header of the column to forecast. It has any unit, and is never negative. In an outage
        record, "SAIDI" and "SAIFI" mean the headline, without planned work and major event days,
        and "SAIDI_all" and "SAIFI_all" count every interruption.
    plan : path or DataFrame, optional
        The rows to forecast, with their factors. Without it, a history with years is forecast for
        the next one, and models learn from the factors of the year before.
        A built-in model uses only the factors that `evidence` supports.
    factors : list of str, or str with commas, optional
        By default, each column of numbers that is no label and no measure of outages.
        `[]` is none.
    district, year : str, optional
        The headers of those columns. Where districts repeat, columns or levels of an index that are
        called "district" and "year" need no naming.
    model : str or regressor
        "mean", "ann" (paper 3's neural network), "ridge" or, given `year`, "last_year" or
        "history". "auto" takes the least log error, but prefers "history" unless that is clearly
        beaten.
        A scikit-learn regressor is cloned, and fitted in the same folds to the target and a
        DataFrame of all the factors, neither of them scaled.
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
    panel = Panel(history, target, factors, district, year, plan, customers)
    rows = panel.rows
    model, candidates = scoring.candidate_models(model, models, panel)
    past = doubts.checked_history(panel)
    is_outlier = past["suspect"].to_numpy()
    ordinary = np.flatnonzero(~is_outlier)
    found = evidence(rows.x, rows.y, panel.factors, rows.district, rows.year, seed)
    supported = found["supported"].to_numpy()
    is_used = supported if model in ("auto", *MODELS) else np.ones_like(supported)
    doubts.warn_of_factors(panel, is_used, supported)
    extended, counts, forecasts = rows_to_forecast(panel, is_used)
    if isinstance(plan, pd.DataFrame) and panel.plan is not None:
        # pandas refuses a name that both a column and a level of the index have.
        index = plan.index[panel.plan.rows - 1]
        forecasts.index = index.set_names([None if n in forecasts else n for n in index.names])

    known = rows
    if plan is None and panel.year:
        # Next year's factors are not known. A model that was tested on each year's own would seem
        # far too sure, if one of them follows the outages, as calls or penalties do.
        known, extended = rows.a_year_late(), extended.a_year_late()
    guesses = scoring.out_of_sample(candidates, rows, known, seed)
    tested = guesses.index.to_numpy()
    actual = pd.Series(rows.y[tested], tested)
    misses = scoring.log_misses(actual, guesses, rows.y)
    is_rare_zero = is_outlier[tested] & (actual == 0)
    counted = misses if is_rare_zero.all() else misses[~is_rare_zero]
    if model == "auto":
        model = scoring.best(counted)

    asked = len(rows.y) + np.arange(len(forecasts))
    if len(forecasts):
        (values,) = candidates[model](extended, [Fit(ordinary, asked, supported)], seed)
        if (values < 0).any():
            warn(f"model {model}: {(values < 0).sum()} negative forecasts are given as 0")
        forecasts["forecast"] = values = np.maximum(values, 0)
        used = extended.with_factors(is_used)
        bounds = intervals.bounds(values, used, counts.to_numpy(), misses[model], is_outlier)
        forecasts["low"], forecasts["high"] = bounds

    labelled = past.filter(["district", "year", "actual"]).iloc[tested]
    uses = {header: panel.uses[header] for header in panel.table.cells}
    return Forecast(
        model=model,
        scores=scoring.scores(actual, guesses, counted),
        factors=_key_factors(panel, ordinary, "ann" in candidates, seed),
        degrees=found["degree"],
        columns=pd.Series(uses, name="use").rename_axis("column"),
        held_out=labelled.join(guesses.set_axis(labelled.index)).sort_index(),
        predictions=forecasts.head(0) if plan is None else forecasts,
        evidence=found,
        next_year=forecasts if plan is None else forecasts.head(0),
        watch=summary.watch_list(forecasts, past),
        history=past,
        target=panel.target,
        unit="h" if panel.is_record and "SAIDI" in panel.target else panel.table.unit(panel.target),
        scope=panel.scope,
        customers=counts.iloc[asked].set_axis(forecasts.index),
        _planned_column=panel.planned_column,
    )


def _key_factors(panel: Panel, train: Ints, by_ann: bool, seed: int) -> list[str]:
    """Paper 3's choice among all the factors, supported or not."""
    if not panel.factors:
        return []
    rows = panel.rows
    if by_ann:
        everything = Fit(train, train[:0], np.ones(len(panel.factors), bool))
        chosen = chosen_factors(rows, [everything], seed)[0]
    else:
        chosen = key_factors.select(rows.filled(train)[train], rows.y[train], (_THRESHOLD,))[0]
    return [panel.factors[i] for i in chosen]
