"""Which models are candidates, how each does out of sample, and which one `auto` takes."""

from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_choice, listed, warn
from reliab.gra_ann.district_table import Names, split_names
from reliab.gra_ann.validation import FOLDS

from .evidence import supported_in
from .folds import Rows
from .models import MODELS, Fit, Model, as_model
from .outliers import floor, trusted
from .panel import Panel

_GROUPS = {"all": list(MODELS), "quick": [name for name in MODELS if name != "ann"]}


def candidate_models(model: Any, models: Names, panel: Panel) -> tuple[str, dict[str, Model]]:
    """The name of the model that was asked for, and the models to score, which include it."""
    if hasattr(models, "fit"):
        raise InputError("models takes names; give a regressor as model")
    names = ["all"] if models is None else split_names("models", models)
    is_group = len(names) == 1 and names[0] in _GROUPS
    names = list(_GROUPS[names[0]]) if is_group else names
    for name in names:
        check_choice("a name in models", name, MODELS)
    lacking = {} if panel.factors else {"ann": "factors", "ridge": "factors"}
    lacking |= {} if panel.year else {"last_year": "year", "history": "year"}
    possible = [name for name in MODELS if name not in lacking]
    found = {name: MODELS[name] for name in possible if name in (*names, model)}
    if isinstance(model, str):
        check_choice("model", model, ("auto", *MODELS))
    else:
        found[type(model).__name__] = as_model(model, panel.factors)
        model = type(model).__name__
    for name, need in lacking.items():
        if name == model or (name in names and not found):
            raise InputError(f"model {name!r} needs {need}; without, there are {listed(possible)}")
        if name in names and not is_group:
            warn(f"model {name!r} needs {need}, and is not scored")
    if not found:
        raise InputError(f"models is empty; name some of {listed(possible)}")
    return model, found


def out_of_sample(models: dict[str, Model], rows: Rows, known: Rows, seed: int) -> pd.DataFrame:
    """Each model's forecasts of the rows that are held out, by their positions.

    The factors are judged in `rows`, and the models get them as they are `known` in advance.
    """
    fits = [
        Fit(trusted(rows, train), test, supported_in(rows, train, seed))
        for train, test in rows.splits(np.arange(len(rows.y)), FOLDS, seed)
    ]
    forecasts = {name: np.concatenate(model(known, fits, seed)) for name, model in models.items()}
    return pd.DataFrame(forecasts, np.concatenate([fit.test for fit in fits]))


def log_misses(actual: pd.Series, forecasts: pd.DataFrame, y: Floats) -> pd.DataFrame:
    """The absolute misses in logarithms. A 0 counts as the floor of all the target's values `y`."""

    def log(values: Any) -> Any:
        return np.log(values.clip(lower=y[y > 0].min() / 2).where(values > 0, floor(y)))

    return log(forecasts).sub(log(actual), axis=0).abs()


def scores(actual: pd.Series, forecasts: pd.DataFrame, in_logs: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean absolute error: plain, in percent, and in logarithms."""
    misses = forecasts.sub(actual, axis=0).abs()
    columns = {
        "MAE": misses.mean(),
        "MAPE": 100 * misses.div(actual.where(actual > 0), axis=0).mean(),
        "log_error": in_logs.mean(),
    }
    return pd.DataFrame(columns).rename_axis("model")


def best(in_logs: pd.DataFrame) -> str:
    """The model of least error in logarithms. Not of least MAE: one storm would decide that.

    With years, the least of several errors is mostly luck. So `history` stays unless another
    model beats it by two standard errors.
    """
    if "history" in in_logs:
        gains = in_logs.rsub(in_logs["history"], axis=0)
        clear = in_logs.columns[gains.mean() > 2 * gains.sem()]
        in_logs = in_logs[["history", *clear]]
    return str(in_logs.mean().idxmin())
