"""The simulated districts, and the paper's procedure on them."""

import numpy as np
import pandas as pd
import pytest

import reliab
from reliab.gra_ann import ann_training
from reliab.papers.paper3.checks import districts as paper3_districts
from reliab.papers.paper3.checks import procedure


@pytest.fixture(scope="module")
def districts():
    return paper3_districts.simulate_districts(120, seed=1)


@pytest.mark.parametrize(
    ("ties", "breakers", "hours"),
    # Faults in the near and the far section, each felt by both halves of the customers.
    [(0, 0, 5 + 5 + 1 + 5), (100, 0, 5 + 1 + 1 + 5), (0, 1, 5 + 5 + 0 + 5)],
)
def test_a_district_of_two_bare_sections_has_the_saidi_worked_by_hand(ties, breakers, hours):
    factors = {"F1": ties, "F2": 0, "F3": 0, "F4": 2, "F5": 10, "F6": breakers, "F11": 2}
    network = paper3_districts.build_network(pd.DataFrame(factors, ["D"]))
    assert reliab.evaluate(network).system["SAIDI"] == pytest.approx(0.1 * 2 * hours / 2)


def test_a_district_is_built_to_its_factors_and_is_the_same_alone(districts):
    for name, row in districts.head(3).iterrows():
        network = paper3_districts.build_network(districts.loc[[name]])
        parts, feeders = network.components, paper3_districts.FEEDERS
        assert parts["normally_open"].sum() == round(row["F1"] / 100 * feeders)
        assert (parts["failure_rate"] > 0).sum() == round(row["F11"] * feeders)
        assert (parts["protection"] == "breaker").sum() == round((1 + row["F6"]) * feeders)
        assert reliab.evaluate(network).system["SAIDI"] == pytest.approx(row["long run"])


def test_the_factors_are_possible_together(districts):
    assert districts.eval("F1 <= F9 <= 100 and F2 <= F3 <= 100 and F6 <= F11 - 1").all()


def test_a_year_scatters_around_the_long_run(districts):
    ratio = districts["one year"] / districts["long run"]
    assert abs(ratio.mean() - 1) < 3 * ratio.sem() and ratio.std() > 0.1


def test_the_causes_are_the_six_that_the_notebook_names(districts):
    effects = paper3_districts.true_effects(districts)
    signs = {"F1": -1, "F2": -1, "F3": -1, "F4": 1, "F6": -1, "F11": 1}
    assert np.sign(effects[effects != 0]).to_dict() == signs
    assert effects["F4"] == pytest.approx(10)  # faults are in proportion to length


def test_the_procedure_finds_a_planted_law(districts):
    planted = districts.assign(**dict.fromkeys(["long run", "one year"], 100 / districts["F12"]))
    trials = procedure.run_procedure(planted, tables=3, seed=0, epochs=3000)
    assert (trials.ranks["F12"] == 1).all()
    assert (trials.errors["the paper's method"] < trials.errors["the mean"] / 3).all()


def test_on_noise_the_best_threshold_flatters_and_new_districts_do_not(districts):
    noise = np.random.default_rng(0).lognormal(0, 0.3, (2, len(districts)))
    table = districts.assign(**{"long run": noise[0], "one year": noise[1]})
    errors = procedure.run_procedure(table, tables=15, seed=0, epochs=1000).errors.mean()
    assert errors["the paper's method, on its test districts"] < errors["the paper's method"]
    assert errors["the mean"] < errors["the paper's method"]


def test_once_the_weights_move_slowly_an_epoch_with_momentum_is_worth_ten(districts):
    x, y = districts[["F1", "F3", "F4"]].to_numpy(), districts["long run"].to_numpy()
    task = ann_training.Task(x[:28], y[:28], x[28:], seed=0)
    [(quick, _)] = ann_training.train([task], [1000, 1200], momentum=[0, 0.9])
    [(plain, _)] = ann_training.train([task], [1200, 2000, 3000, 4000])
    assert abs(plain - quick[1]).mean(axis=1).argmin() == 2


def test_bad_sizes_are_refused(districts):
    with pytest.raises(reliab.InputError, match="number of districts"):
        procedure.run_procedure(districts.head(33), 1, 0, 10)
    with pytest.raises(reliab.InputError, match="district_tables"):
        procedure.run_procedure(districts, 0, 0, 10)
    with pytest.raises(reliab.InputError, match="likeness"):
        paper3_districts.simulate_districts(5, likeness=2)
