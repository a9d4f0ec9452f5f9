import re

import nbformat
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import reliab
from reliab._base import ROOT
from reliab.gra_ann import ann_training
from reliab.methods.grey_relational import standardise
from reliab.methods.neural_network import back_propagation, forward
from reliab.papers import paper3
from reliab.papers.paper3 import checks, lesson
from reliab.papers.paper3 import models as paper3_models
from reliab.papers.scorecard import printed

TABLE, KEY = paper3.read_table1(), paper3.printed_key_factors()
CELLS = nbformat.read(ROOT / "notebooks" / "03_gra_ann_forecast.ipynb", 4).cells
SHOWN = " ".join(o.data.get("text/html", "") for c in CELLS for o in c.get("outputs", ()))
PROSE = " ".join(cell.source for cell in CELLS)


def decimals(text):
    return re.findall(r"\d+\.\d+", text)


def prose(start):
    (source,) = (cell.source for cell in CELLS if cell.source.startswith(start))
    return source


def verdicts(table):
    gradient = checks.gradient_check(table, KEY, 0)
    card = checks.scorecard(table, pd.DataFrame({0.75: [10.0]}), gradient)
    return card.table.set_index("claim")["verdict"].str.split(":").str[0].to_dict()


def simulated(rows):
    x = np.random.default_rng(0).lognormal(0, 0.3, (rows, 13))
    return pd.DataFrame(x, columns=["I0", *paper3.FACTORS])


@pytest.fixture(scope="module")
def forecasts():
    return paper3_models.like_for_like(TABLE, KEY, range(2), 100)


def test_the_printed_degrees_give_the_papers_six_factors():
    assert set(KEY) == {"F1", "F3", "F5", "F9", "F11", "F12"}


def test_the_verdicts_on_the_printed_rows():
    assert verdicts(TABLE) == {
        "the key factors follow from the degrees": "holds",
        "feeders with a usable tie are among those with a tie": "does not hold",
        "the step follows the gradient": "does not hold",
        "Eq. 7 to 9 give the degrees' order": "depends on how falling factors are scaled",
        "the factors of highest degree go with outages": "reproduced",
        "the neural network's error": "cannot be checked",
        "forecasts, planned outages, the order of measures": "cannot be checked",
    }


def test_33_rows_are_held_to_the_printed_digits_and_noise_fails():
    found = verdicts(simulated(33))
    assert found["Eq. 7 to 9 give the degrees"] == "differs"
    assert found["the factors of highest degree go with outages"] == "differs"


def test_the_chain_rule_passes_the_gradient_check():
    assert checks.gradient_check(TABLE, KEY, 0)["chain rule"] < 1e-6


def test_ridge_is_tuned_as_scikit_learns_nested_search_does(forecasts):
    x, y = np.log(TABLE[KEY].to_numpy()), TABLE["I0"].to_numpy()
    model = TransformedTargetRegressor(
        make_pipeline(MinMaxScaler(), Ridge()), func=np.log, inverse_func=np.exp
    )
    grid = {"regressor__ridge__alpha": paper3_models.PENALTIES}
    score = "neg_mean_absolute_percentage_error"
    search = GridSearchCV(model, grid, scoring=score, cv=LeaveOneOut())
    expected = 100 * abs(cross_val_predict(search, x, y, cv=LeaveOneOut()) / y - 1)
    ours = forecasts.query("chosen and model == 'ridge, logarithms'").sort_values("row")
    assert_allclose(ours["error"], expected, atol=1e-6)


def test_a_networks_error_is_that_of_one_trained_alone_without_the_row(forecasts):
    x, y = np.log(TABLE[KEY].to_numpy()), np.log(TABLE["I0"].to_numpy())
    answer = ann_training.predict(
        [ann_training.Task(np.delete(x, 3, 0), np.delete(y, 3), x[[3]], 1)], 300
    )[0]
    run = forecasts.query("model == 'network, logarithms' and row == 4 and setting == 300")
    assert_allclose(run.set_index("seed")["error"][1], 100 * abs(np.expm1(answer - y[3])), 1e-3)


def test_a_rows_own_target_has_no_say_in_its_setting(forecasts):
    wild = TABLE.assign(I0=TABLE["I0"].where(np.arange(10) != 4, 50))
    again = paper3_models.like_for_like(wild, KEY, range(2), 100)
    own = forecasts["row"] == 5
    assert again["chosen"][own].equals(forecasts["chosen"][own])
    assert not again["chosen"].equals(forecasts["chosen"])


def test_one_factor_finds_an_exact_law_and_every_row_of_33_is_forecast_once():
    table = simulated(33).eval("I0 = 3 / F5")
    runs = paper3_models.like_for_like(table, KEY, range(1), 10).query("chosen")
    assert (pd.crosstab(runs["row"], runs["model"]) == 1).to_numpy().sum() == 33 * 6
    assert runs.query("model == 'one factor'")["error"].max() < 1e-9


def test_the_sweep_shares_networks_without_mixing_them_up(forecasts):
    together = paper3_models.sweep(TABLE, [0.5, KEY, 0.85], range(2), 100)
    alone = paper3_models.sweep(TABLE, [0.85], range(2), 100)
    assert_allclose(together[0.85], alone[0.85], 1e-4)
    runs = forecasts.query("model == 'network, raw values' and setting == 100")
    assert_allclose(together.iloc[:, 1], runs.groupby("seed")["error"].mean(), 1e-4)


def test_the_interval_is_scipys():
    expected = scipy.stats.ttest_1samp(TABLE["I0"], 0).confidence_interval(0.9)
    assert_allclose(paper3_models.with_interval(TABLE).loc["I0", ["low", "high"]], expected)


def test_too_few_rows_are_refused():
    with pytest.raises(reliab.InputError, match="table: 4 rows"):
        paper3.read_table1(printed(3, "table1").head(4))


def test_the_quick_comparison_changes_only_the_longest_training_and_that_little(forecasts):
    quick = paper3_models.like_for_like(TABLE, KEY, range(2), 100, quick=True)
    longest = forecasts["setting"] == 1000
    assert quick["forecast"][~longest].equals(forecasts["forecast"][~longest])
    assert_allclose(quick["forecast"][longest], forecasts["forecast"][longest], rtol=0.02)


def test_leave_one_out_agrees_with_the_comparisons_forecasts(forecasts):
    runs = forecasts.query("model == 'network, raw values' and setting == 100")
    expected = runs.pivot_table("forecast", "row", "seed")
    assert_allclose(paper3_models.leave_one_out(TABLE, KEY, range(2), 100), expected, 1e-4)


def test_a_penalised_ann_nears_the_least_penalised_error_that_scipy_finds():
    x, y = standardise(np.log(TABLE[KEY].to_numpy())), standardise(np.log(TABLE["I0"].to_numpy()))
    start = ann_training.first_weights(6, 7, seed=0)
    ends = np.cumsum([part.size for part in start])[:-1]

    def outputs(flat):
        weights = [a.reshape(b.shape) for a, b in zip(np.split(flat, ends), start, strict=True)]
        return forward(x, *weights)[1][:, 0], (weights[0] ** 2).sum() + (weights[2] ** 2).sum()

    def penalised_error(flat):
        fitted, squares = outputs(flat)
        return ((fitted - y) ** 2).sum() / 2 + 0.1 * squares / 2

    least = scipy.optimize.minimize(penalised_error, np.concatenate(start, axis=None)).x
    (ours,) = paper3_models._penalised_ann([ann_training.Task(x, y, x, 0)])
    assert_allclose(ours[paper3_models.PENALTIES.index(0.1)], outputs(least)[0], atol=0.005)


def test_with_penalties_both_models_get_the_same_scales_and_settings():
    runs = paper3_models.with_penalties(TABLE.head(6), KEY, range(1))
    settings = runs.dropna(subset="setting").groupby("model")["setting"].agg(frozenset)
    assert settings.to_dict() == {
        f"{model}, {scale}": set(paper3_models.PENALTIES)
        for model in ("ANN with a penalty", "ridge")
        for scale in ("raw values", "reciprocals", "logarithms")
    }


def test_reciprocals_make_an_exact_law_a_straight_line():
    table = simulated(6).eval("I0 = 3 / F5 + 1")
    runs = paper3_models.with_penalties(table, ["F5"], range(1)).query("chosen")
    mape = runs.groupby("model")["error"].mean()
    assert mape["ridge, reciprocals"] < 0.1 and mape["ridge, raw values"] > 1


def test_the_prose_quotes_the_errors_that_are_shown():
    plain, ridge = re.findall(r"(?:network|Ridge) is off by ([\d.]+)%", SHOWN)
    assert decimals(prose("# 03")) == [str(printed(3, "table3")["MAPE"].min()), plain, ridge]
    (scores,) = (cell for cell in CELLS if "03_penalty_runs" in cell.source)
    ann, best = np.array(decimals(scores.outputs[0].data["text/html"]), float).reshape(3, 2).min(0)
    assert best == float(ridge)
    assert f"network reaches {ann}%" in PROSE and f"Part 1's {ann}% and {ridge}%" in PROSE


def test_the_prose_names_the_papers_key_factors_and_its_leaders_need_reciprocals():
    assert f"{', '.join(KEY[:-1])} and {KEY[-1]}." in PROSE
    assert "This keeps F11, which agrees" in SHOWN
    leaders = set(printed(3, "table2")["degree"].nlargest(4).index)
    assert leaders == set(
        reliab.grey_degrees(TABLE, "I0", direction="reciprocal").nlargest(4).index
    )
    assert leaders.isdisjoint(reliab.grey_degrees(TABLE, "I0").nlargest(4).index)


def test_the_prose_sums_up_what_the_simulation_shows():
    found = re.search(r"a cause in (\d+) of (\d+) tables.*?(\d+)% have no effect", SHOWN)
    right, tables, idle = map(int, found.groups())
    assert right > 0.75 * tables and 40 <= idle < 50  # "usually", and "nearly half"


def test_the_training_step_by_hand_is_the_packages():
    x, target, v, theta, w, alpha = np.reshape([0.5, 0.58, 2, 0, 0.5, 0], (6, 1, 1))
    h, y = forward(x, v, theta, w, alpha)
    new_v, new_theta, new_w, _ = back_propagation(x, target, v, theta, w, alpha, eta=0.1)
    blame = new_theta / 0.1
    quoted = re.findall(r"= ([\d.]+) \|", PROSE)
    for text, value in zip(quoted, [h, y, target - y, blame, new_w, new_v], strict=True):
        assert text == f"{value.item():.{len(text.split('.')[1])}f}"


def test_the_steps_of_a_degree_end_at_the_packages_degree():
    assert_allclose(lesson.grey_steps(TABLE)[-1], reliab.grey_degrees(TABLE, "I0"))


def test_the_checks_of_the_loops_notice_a_wrong_loop():
    degrees = reliab.grey_degrees(TABLE, "I0", direction="reciprocal").to_numpy()
    assert "agree with" in lesson.check_degrees(TABLE, degrees, 0.5)
    assert "differ from" in lesson.check_degrees(TABLE, 0.99 * degrees, 0.5)
    held_out = paper3_models.leave_one_out(TABLE, KEY, range(1), 100)
    assert "differs from" in lesson.check_forecast(
        1.01 * held_out.iloc[-1, 0], TABLE["I0"], held_out
    )


def test_both_loops_of_the_notebook_agree_with_the_package():
    assert "agree with those of our package" in SHOWN and "agrees with our package" in SHOWN
    assert "weights equal those of back_propagation" in SHOWN


def test_slow_training_ends_as_the_exercise_says():
    names = {}
    for start in "table = None", "import numpy", "with noting():\n    data", "made_up =", "key_f":
        exec(prose(start), names)
        names["draw"] = lambda figure, name: None
    exec(prose("# Read this: train"), names)
    case = names["known"], names["outage_hours"][:-1], names["new"]
    assert names["forecast"](*case)[1][-1] < 0.001
    names["rate"] /= 100
    assert f"At {names['forecast'](*case)[1][-1]:.2f}, where it was under 0.001" in PROSE


def test_the_example_by_hand_and_its_exercise_are_right():
    rows = re.findall(r'"([a-z ]+)": \[(\d, \d, \d, \d)\]', PROSE)
    table = pd.DataFrame({name: np.array(row.split(", "), float) for name, row in rows})
    length, sections = reliab.grey_degrees(table, table.columns[0])
    grade = lesson.grey_steps(table)[2].loc[1, "length of line"]
    assert f"0.5 / (0.25 + 0.5) = {grade:.2f}" in PROSE
    turned = reliab.grey_degrees(table, table.columns[0], direction="reciprocal")
    quoted = np.array(re.findall(r"s from (0\.\d+) to (0\.\d+)", PROSE), float)
    assert_allclose(quoted, [(sections, turned.iloc[1]), (length, turned.iloc[0])], atol=0.0051)


def test_the_figures_on_real_utilities_are_those_of_the_docs():
    documented = [
        decimals(line) for line in (ROOT / "docs/forecasts.md").read_text("utf-8").split("\n")
    ]
    quoted = [decimals(line) for line in prose("### On real utilities").split("\n")]
    assert sum(map(bool, quoted)) >= 3
    for figures in quoted:
        assert any(set(figures) <= set(line) for line in documented), figures
