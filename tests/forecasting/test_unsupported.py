"""A plan must not seem to gain or lose by a factor for which there is no evidence."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import reliab
from reliab.gra_ann import ann_training


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(ann_training.predict, "__defaults__", (100,))


def history(years):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.lognormal(0, 0.4, (20 * years, 2)), columns=["real", "noise"])
    table["y"] = table["real"] * rng.lognormal(0, 0.2, len(table))
    return table.assign(district=[f"D{i}" for i in range(20)] * years, year=table.index // 20)


def run(table, plan, model):
    """The forecasts, and the doubts that a report would put beside them."""
    year = "year" if table["year"].nunique() > 1 else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reliab.forecast(table, "y", plan, "real,noise", "district", year, model, models=[])
    assert result.evidence["supported"].tolist() == [True, False]
    doubts = [w.message.doubt for w in caught if w.category is reliab.DoubtfulIndicesWarning]
    return result.predictions["forecast"], doubts


@pytest.mark.parametrize(
    ("model", "years"),
    [
        *((model, 4) for model in ("mean", "ann", "ridge", "last_year", "history")),
        (LinearRegression(), 4),
        ("ridge", 1),
        (LinearRegression(), 1),
    ],
)
def test_an_unsupported_factor_moves_nothing_or_is_named_with_how_far(model, years):
    table = history(years)
    today = table.tail(20).assign(year=years)
    plan = today.assign(real=1.1 * today["real"])
    before, doubts = run(table, plan, model)
    assert not doubts
    after, doubts = run(table, plan.assign(noise=2 * plan["noise"]), model)
    share = (after / before - 1).abs().max()
    assert len(doubts) == (share > 1e-5)
    assert doubts or model in ("mean", "ann", "last_year")
    for doubt in doubts:
        assert "no effect of the plan" in doubt and "real" not in doubt
        said = re.search(r"noise \(by (less than 1|up to \d+)%", doubt)[1]
        assert said == ("less than 1" if share < 0.01 else f"up to {100 * share:.0f}")


def test_a_plan_that_names_no_district_is_held_against_the_median():
    table = history(1)
    plan = pd.DataFrame({"real": [1], "noise": table["noise"].median()})
    assert not run(table, plan, LinearRegression())[1]
    assert run(table, plan.assign(noise=table["noise"][0]), LinearRegression())[1]
