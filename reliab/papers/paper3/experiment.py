"""Paper 3's Steps 1 to 9: choose key factors, train a neural network, test it, and forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.errors import InputError, check_choice, check_number
from reliab.gra_ann import ann_training
from reliab.gra_ann.ann_training import Hyperparameters, Task
from reliab.gra_ann.district_table import Names
from reliab.gra_ann.key_factors import aligned, select
from reliab.methods import grey_relational
from reliab.methods.neural_network import ACTIVATIONS
from reliab.papers.experiment import PaperSettings, Reproduction, as_in_paper, assumed
from reliab.tables import Source

from . import TABLE1, printed_key_factors
from .table import Districts, read_districts

MOST_RUNS = 10_000


class Fold(NamedTuple):
    """Rows to learn from, rows to forecast, and the columns of the key factors."""

    train: Ints
    test: Ints
    used: Ints


@dataclass(frozen=True, eq=False)
class Settings(PaperSettings):
    """What may be set in paper 3's experiment.

    The paper prints 10 of its 33 districts, and the degrees of all 33 in Table 2. So on the printed
    rows, the key factors are taken from Table 2. It holds only for the paper's `target`, `factors`,
    `resolution` and `redundancy`. With any other, or with a `table`, they are chosen from the rows
    that each neural network learns from. A factor that falls as the target rises is then scored by
    its reciprocal, and two factors repeat each other only if they are correlated too.

    Attributes
    ----------
    table : path or DataFrame, optional
        A row for each district, or each district and year: 5 to 10,000, with no blank factor.
    target : str
        The header of the column to forecast. Rows where it is blank are left out.
    factors : list of str, or str with commas, optional
        The candidates for key factors. By default each column of numbers, but for labels and other
        measures of outages, which are not known in advance.
    year : str, optional
        The header of the years. The last is then the test, and has no say in the degrees, the
        scaling or the training. Otherwise the districts are cut into up to ten folds, and each is
        forecast from the others.
    plan : path or DataFrame, optional
        Rows to forecast, with the key factors under the table's headers. With `year`, the tested
        neural network does so, as in Step 9. Otherwise one learns from all rows.
    threshold : float, 0 to 1
        The degree above which a factor is kept. The strongest always is.
    resolution : float, above 0 and up to 1
        ξ of Eq. 8.
    redundancy : float, 0 to 1
        The degree between two factors above which the weaker is dropped.
    neurons : int, optional
        How many hidden neurons, up to 1,000. By default as Eq. 10 says.
    learning_rate : float, optional
        η of Eq. 13. By default 2 / (N (K + L + 2)), for N rows, K key factors and L neurons.
    activation : {"tanh", "logistic"}
        φ of Eq. 12.
    epochs : int
        The steps of gradient descent, each over all training rows.
    runs : int
        How often to train from other random weights, up to 10,000.
    seed : int
        Seeds those weights, and the folds.
    """

    table: Source | None = as_in_paper(None, "the ten printed rows of Table 1")
    target: str = as_in_paper("I0")
    factors: Names = as_in_paper(None, "all that can serve")
    year: str | None = as_in_paper(None, "none")
    plan: Source | None = assumed(None, "none")
    threshold: float = as_in_paper(0.75)
    resolution: float = as_in_paper(0.5)
    redundancy: float = as_in_paper(0.75)
    neurons: int | None = as_in_paper(None, "by Eq. 10")
    learning_rate: float | None = assumed(None, "2 / (N (K + L + 2))")
    activation: str = assumed("tanh")
    epochs: int = assumed(ann_training.EPOCHS)
    runs: int = 20
    seed: int = 0

    def __post_init__(self) -> None:
        check_number("threshold", self.threshold, 0, 1)
        check_number("resolution", self.resolution, 1e-6, 1)
        check_number("redundancy", self.redundancy, 0, 1)
        if self.neurons is not None:
            check_number("neurons", self.neurons, 1, 1000, whole=True)
        if self.learning_rate is not None:
            check_number("learning_rate", self.learning_rate, 1e-12)
        check_choice("activation", self.activation, ACTIVATIONS)
        check_number("epochs", self.epochs, 1, whole=True)
        check_number("runs", self.runs, 1, MOST_RUNS, whole=True)
        check_number("seed", self.seed, whole=True)
        _ = self.districts, self.planned  # a bad table is a bad setting too

    @cached_property
    def districts(self) -> Districts:
        """Step 1: the table, read and checked."""
        source = TABLE1 if self.table is None else self.table
        return read_districts(source, self.target, self.factors, self.year)

    @cached_property
    def planned(self) -> pd.DataFrame | None:
        """Step 8: the plan's key factors, read and checked."""
        if self.plan is None:
            return None
        return self.districts.read_plan(self.plan, self.key_columns(self.districts.known))

    @property
    def uses_table2(self) -> bool:
        """Whether the key factors are taken from the paper's printed degrees."""
        needed = {"table", "target", "factors", "year", "resolution", "redundancy"}
        return needed.isdisjoint(self.changed())

    @property
    def hyperparameters(self) -> Hyperparameters:
        """The neural network's `neurons`, `learning_rate` and `activation`."""
        return Hyperparameters(self.neurons, self.learning_rate, self.activation)

    @property
    def seeds(self) -> range:
        """The seed of each run's starting weights."""
        return range(self.seed * MOST_RUNS, self.seed * MOST_RUNS + self.runs)

    @cached_property
    def _printed_columns(self) -> Ints:
        return self.districts.factors.columns.get_indexer(printed_key_factors(self.threshold))

    def key_columns(self, rows: Ints, threshold: float | None = None) -> Ints:
        """Steps 2 and 3: the key factors' columns by some rows. A `threshold` overrules Table 2."""
        if threshold is None and self.uses_table2:
            return self._printed_columns
        x, y = self.districts.factors.to_numpy(), self.districts.target.to_numpy()
        cut = self.threshold if threshold is None else threshold
        return select(x[rows], y[rows], (cut,), self.resolution, self.redundancy)[0]

    def folds(self, threshold: float | None = None) -> list[Fold]:
        """Step 4: each split, with the key factors that its training rows choose."""
        splits = self.districts.splits(self.seed)
        return [Fold(train, test, self.key_columns(train, threshold)) for train, test in splits]


@dataclass(frozen=True, repr=False, eq=False)
class Forecasting(Reproduction):
    """Paper 3's experiment. Its errors are mean absolute percentage errors (%) on unseen rows.

    `summary` has the mean and the median of the runs' `mape`, the number of key factors, and the
    error of guessing the training rows' mean. `history` is Eq. 11's error, averaged over the folds,
    at up to 60 epochs from the first to the last.

    Attributes
    ----------
    degrees : Series
        Each factor's degree, computed here from all rows, or from those before the last year.
    key_factors : list of str
        By those rows, or by Table 2 (see `Settings`). The strongest comes first.
    held_out : DataFrame
        Each tested row's `actual` value, and the runs' median `forecast`.
    forecasts : DataFrame
        For each row of the plan, the runs' median `forecast`, and their `least` and `greatest`.
        That spread comes from the random weights alone: the real error is more like the MAPE.
    uses : Series
        What became of each column of the table.
    """

    MEASURES: ClassVar[dict[str, str]] = {"mape": "error on unseen rows, MAPE (%)"}
    TABLES: ClassVar[tuple[str, ...]] = ("degrees", "held_out", "forecasts", "uses")

    degrees: pd.Series
    key_factors: list[str]
    held_out: pd.DataFrame
    forecasts: pd.DataFrame
    uses: pd.Series


def run(settings: Settings) -> Forecasting:
    """Steps 2 to 9, from each run's starting weights."""
    districts, folds = settings.districts, settings.folds()
    y, used = districts.target.to_numpy(), settings.key_columns(districts.known)
    epochs = np.unique(np.geomspace(1, settings.epochs, 60).round().astype(int)).tolist()
    answers, errors = _train(settings, [_case(districts, fold) for fold in folds], epochs)
    tested = np.hstack([fold.test for fold in folds])
    forecasts = np.hstack(answers)
    means = np.hstack([np.full(len(fold.test), y[fold.train].mean()) for fold in folds])

    runs = pd.Index(range(settings.runs), name="run")
    mape = percent_off(forecasts, y[tested]).mean(axis=1)
    summary = {"mean_mape": mape.mean(), "median_mape": np.median(mape), "key_factors": len(used)}
    summary["mape_of_guessing"] = percent_off(means, y[tested]).mean()
    held_out = {"actual": y[tested], "forecast": np.median(forecasts, axis=0)}
    return Forecasting(
        summary=pd.Series(summary),
        runs=pd.DataFrame({"run": runs, "mape": mape}),
        history=pd.DataFrame(errors.mean(axis=0).T, pd.Index(epochs, name="epoch"), runs),
        _settings=settings,
        degrees=_degrees(settings),
        key_factors=districts.factors.columns[used].tolist(),
        held_out=pd.DataFrame(held_out, districts.target.index[tested]).iloc[tested.argsort()],
        forecasts=_forecast_plan(settings, used),
        uses=districts.uses,
    )


def by_threshold(settings: Settings) -> pd.DataFrame:
    """Table 3: each run's MAPE (%) at each threshold. Every fold chooses its own key factors."""
    folds = {threshold: settings.folds(threshold) for threshold in grey_relational.THRESHOLDS}
    # Many thresholds choose the same factors, and one neural network serves them all.
    cases = {
        (place, *fold.used): _case(settings.districts, fold)
        for each in folds.values()
        for place, fold in enumerate(each)
    }
    trained, _ = _train(settings, list(cases.values()), [settings.epochs])
    answers, mape = dict(zip(cases, trained, strict=True)), {}
    for threshold, each in folds.items():
        forecasts = np.hstack([answers[place, *fold.used] for place, fold in enumerate(each)])
        actual = settings.districts.target.to_numpy()[np.hstack([fold.test for fold in each])]
        mape[threshold] = percent_off(forecasts, actual).mean(axis=1)
    return pd.DataFrame(mape).rename_axis(index="run", columns="threshold")


def percent_off(forecasts: Floats, actual: Floats) -> Floats:
    """Each forecast's absolute error, in percent of the actual value."""
    return 100 * np.abs(forecasts / actual - 1)


def _case(districts: Districts, fold: Fold) -> Task:
    x = districts.factors.to_numpy()[:, fold.used]
    return Task(x[fold.train], districts.target.to_numpy()[fold.train], x[fold.test], seed=0)


def _train(
    settings: Settings, cases: Sequence[Task], stops: list[int]
) -> tuple[list[Floats], Floats]:
    """Steps 5 to 7: each case's last answers (runs, rows), and the errors (cases, runs, stops)."""
    tasks = [case._replace(seed=seed) for case in cases for seed in settings.seeds]
    with np.errstate(over="ignore", invalid="ignore"):
        networks = ann_training.train(tasks, stops, chosen=settings.hyperparameters)
    errors = np.reshape([network.errors for network in networks], (len(cases), settings.runs, -1))
    if not np.isfinite(errors).all():
        raise InputError(
            f"learning_rate is {settings.learning_rate}, at which the error grows without bound; "
            f"try about {Hyperparameters(settings.neurons).rate(cases[0].x):.1g}"
        )
    last = [network.answers[-1] for network in networks]
    starts = range(0, len(tasks), settings.runs)
    return [np.array(last[start : start + settings.runs]) for start in starts], errors


def _degrees(settings: Settings) -> pd.Series:
    districts = settings.districts
    factors, y = districts.factors.iloc[districts.known], districts.target.iloc[districts.known]
    factors = factors.loc[:, factors.nunique() > 1]
    x, x0 = aligned(factors.to_numpy(), y.to_numpy(), "reciprocal")
    degrees = grey_relational.degrees(x, x0, settings.resolution)
    return pd.Series(degrees, factors.columns.rename("factor"), name="degree")


def _forecast_plan(settings: Settings, used: Ints) -> pd.DataFrame:
    """Step 9. No forecast is below 0."""
    plan, known = settings.planned, settings.districts.known
    if plan is None:
        return pd.DataFrame(columns=["forecast", "least", "greatest"], dtype=float)
    case = _case(settings.districts, Fold(known, known, used))._replace(asked=plan.to_numpy())
    [answers], _ = _train(settings, [case], [settings.epochs])
    spread = np.quantile(np.maximum(answers, 0), [0.5, 0, 1], axis=0)
    return pd.DataFrame(spread.T, plan.index, ["forecast", "least", "greatest"])
