import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.neural_network import MLPRegressor

import reliab
from reliab.gra_ann import ann_training, key_factors

SMALL = pd.DataFrame(
    {"I0": [1, 2, 4], "same": [10, 20, 40], "falls": [4, 2, 1], "other": [5, 8, 6]}
)


def test_degrees_equal_a_calculation_by_hand():
    # The target scales to 0, 1/3, 1. The gaps are 0, 0, 0; 1, 0, 1; and 0, 2/3, 2/3.
    assert_allclose(reliab.grey_degrees(SMALL), [1, (1 / 3 + 1 + 1 / 3) / 3, (1 + 2 * 3 / 7) / 3])
    assert reliab.grey_degrees(SMALL, resolution=1)["falls"] == pytest.approx(2 / 3)


def test_the_least_gap_counts_when_no_row_agrees():
    table = pd.DataFrame({"I0": [0, 1, 0.5], "a": [0.2, 0, 1]})  # gaps 0.2, 1 and 0.5
    assert reliab.grey_degrees(table)["a"] == pytest.approx((1 + 0.7 / 1.5 + 0.7) / 3)


def test_each_direction_gives_its_own_shape_full_marks():
    table = SMALL.assign(line=10 - SMALL["I0"])
    for direction, best in (
        ("mirror", "line"),
        ("reciprocal", "falls"),
        ("reciprocal_target", "falls"),
    ):
        assert reliab.grey_degrees(table, direction=direction)[best] == pytest.approx(1)


def test_selection_drops_a_copy_and_keeps_independent_skewed_factors():
    x = np.random.default_rng(0).lognormal(0, 1, (200, 2))
    factors = np.column_stack([x, 3 * x[:, 0] + 1])
    assert sorted(key_factors.select(factors, 2 * x[:, 0] + x[:, 1], (0.5,))[0]) == [0, 1]


def test_training_learns_a_curve_as_scikit_learn_does():
    x = np.linspace(0, 1, 30)[:, None]
    y = x[:, 0] ** 2
    other = MLPRegressor(
        hidden_layer_sizes=6, activation="tanh", solver="lbfgs", max_iter=2000, random_state=0
    )
    assert_allclose(
        ann_training.predict([ann_training.Task(5 * x, 3 + y, 5 * x, 0)])[0],
        3 + other.fit(x, y).predict(x),
        atol=0.06,
    )


def test_a_network_does_not_depend_on_those_trained_beside_it():
    rng = np.random.default_rng(0)
    tasks = [
        ann_training.Task(rng.random((n, k)), rng.random(n), rng.random((k, k)), n)
        for n, k in ((20, 5), (6, 2))
    ]
    for task, together in zip(tasks, ann_training.predict(tasks, 200), strict=True):
        assert_allclose(together, ann_training.predict([task], 200)[0], atol=1e-5)


def test_a_crowd_of_small_networks_learns_as_one_alone_and_can_answer_on_the_way():
    x = np.random.default_rng(0).random((6, 2))
    tasks = [ann_training.Task(x, x.prod(axis=1), x, seed) for seed in range(300)]
    early, late = ann_training.train(tasks, [50, 200])[7].answers
    assert_allclose(early, ann_training.predict([tasks[7]], 50)[0], atol=1e-5)
    assert_allclose(late, ann_training.predict([tasks[7]], 200)[0], atol=1e-5)


def test_a_penalty_ends_where_the_penalised_error_has_its_minimum():
    """scikit-learn's alpha is the same penalty, on the same weights."""
    x = np.linspace(0, 1, 12)[:, None]
    other = MLPRegressor(
        hidden_layer_sizes=4, activation="tanh", solver="lbfgs", alpha=0.3, tol=1e-9, random_state=0
    )
    penalised = ann_training.predict([ann_training.Task(x, x[:, 0], x, 0, penalty=0.3)])[0]
    assert_allclose(penalised, other.fit(x, x[:, 0]).predict(x), atol=0.01)
    assert np.ptp(penalised) < 0.8
