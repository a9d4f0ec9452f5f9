import numpy as np
import pytest
from scipy.optimize import least_squares

from reliab.tools.forecasting.history import huber_mean


def test_three_steps_worked_by_hand():
    """The values 0 and 4, with weights 3 and 1, and a scale of 1.

    From m, a step leads to 4b / (a + b), with a = 3 / √(1 + m²) and b = 1 / √(1 + (4 − m)²).

        m         a         b
        1         2.121320  0.316228
        0.518928  2.662818  0.276101
        0.375786  2.808262  0.265983
        0.346079
    """
    assert huber_mean(np.array([0, 4]), np.array([3, 1]), 1) == pytest.approx(0.346079, abs=1e-5)
    assert huber_mean(np.array([0, 40]), np.array([3, 1]), 10) == pytest.approx(3.46079, abs=1e-4)


def test_it_comes_close_to_scipys_fit_under_the_same_loss():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(20, 9))
    values[:, 0] += 25
    solved = [
        least_squares(lambda m, row=row: row - m, 0.0, loss="soft_l1", f_scale=1.5).x[0]
        for row in values
    ]
    # Three steps go nearly all the way from the plain mean, which the far value drags off by 2.5.
    assert huber_mean(values, np.ones(9), 1.5) == pytest.approx(solved, abs=0.1)
