"""The checks of exercises 03: grey degrees, and a neural network's two passes.

A student's arrays have no axis of length 1: a target is (districts), and w is (neurons).
"""

from functools import partial

import numpy as np

from reliab._base import Floats
from reliab.methods import grey_relational, neural_network
from reliab.methods.grey_relational import standardise

from .checking import Check

_rng = np.random.default_rng(0)
_TABLES = [
    (np.array([[2.0, 5], [4, 3], [4, 2], [6, 1]]), np.array([1.0, 2, 3, 5])),  # the lesson's
    (np.array([[9.0, 20, 5], [1, 40, 8], [4, 10, 3]]), np.array([2.0, 3, 7])),  # no gap is 0
]


def _degrees(factors: Floats, target: Floats, resolution: float) -> Floats:
    return grey_relational.degrees(standardise(factors), standardise(target), resolution)


def _without_smallest_gap(factors: Floats, target: Floats, resolution: float) -> Floats:
    gap = abs(standardise(factors) - standardise(target)[:, None])
    return grey_relational.coefficients(gap, 0, gap.max(), resolution).mean(axis=0)


def _step(
    x: Floats, target: Floats, v: Floats, theta: Floats, w: Floats, alpha: Floats, rate: float
) -> tuple[Floats, ...]:
    new = neural_network.back_propagation(x, target[:, None], v, theta, w[:, None], alpha, rate)
    return new[0], new[1][0], new[2][:, 0], new[3][0, 0]


def _wrong_step(x: Floats, target: Floats, *given: Floats, mistake: str) -> tuple[Floats, ...]:
    v, theta, w, alpha, rate = given
    h, y = neural_network.forward(x, v, theta, w, alpha)
    nudge = rate * (target - y) * {"uphill": -1, "mean": 1 / len(x)}.get(mistake, 1)
    new_w = w + nudge @ h
    part = np.outer(nudge, new_w if mistake == "new w" else w)
    if mistake != "no slope":
        part *= 1 - h**2
    return v + x.T @ part, theta + part.sum(axis=0), new_w, alpha + nudge.sum()


def _numbers(**shapes: tuple[int, ...]) -> dict[str, Floats]:
    return {name: np.round(_rng.uniform(0.1, 1, shape), 1) for name, shape in shapes.items()}


_SIZES = [(2, 1, 1), (4, 2, 3), (3, 3, 3)]  # districts, key factors, hidden neurons

scale = Check(
    "scale",
    standardise,
    cases=[{"table": table} for table in (_TABLES[0][1], _TABLES[0][0], _TABLES[1][0])],
    mistakes={
        "Each column has its own lowest and highest value: use axis=0.": (
            lambda table: (table - table.min()) / np.ptp(table)
        ),
        "Divide by highest − lowest, and not by the highest.": (
            lambda table: (table - table.min(axis=0)) / table.max(axis=0)
        ),
    },
)

degrees = Check(
    "degrees",
    _degrees,
    cases=[
        {"factors": factors, "target": target, "resolution": resolution}
        for resolution in (0.5, 0.2)
        for factors, target in _TABLES
    ],
    mistakes={
        "The smallest and the largest gap are those of the whole table, not of each factor.": (
            lambda factors, *rest: [_degrees(one[:, None], *rest)[0] for one in factors.T]
        ),
        "Scale the factors and the target first.": grey_relational.degrees,
        "The smallest gap is not always 0.": _without_smallest_gap,
        "Use the resolution that you are given, and not 0.5.": (
            lambda factors, target, _: _degrees(factors, target, 0.5)
        ),
        "Scale the target too.": (
            lambda factors, *rest: grey_relational.degrees(standardise(factors), *rest)
        ),
    },
    otherwise="Go through the steps with this case. Is each gap taken without its sign?",
)

forward = Check(
    "forward",
    neural_network.forward,
    cases=[_numbers(x=(n, k), v=(k, m), theta=(m,), w=(m,), alpha=()) for n, k, m in _SIZES],
    mistakes={
        "The constants theta and alpha are missing.": (
            lambda x, v, theta, w, alpha: neural_network.forward(x, v, 0 * theta, w, 0 * alpha)
        ),
        "Only the hidden neurons are bent by tanh. The output is not.": (
            lambda *given: (
                neural_network.forward(*given)[0],
                np.tanh(neural_network.forward(*given)[1]),
            )
        ),
    },
    returns=("h", "y"),
)

back_propagation = Check(
    "back_propagation",
    _step,
    cases=[
        _numbers(x=(n, k), target=(n,), v=(k, m), theta=(m,), w=(m,), alpha=(), rate=())
        for n, k, m in _SIZES
    ],
    mistakes={
        "The step goes uphill. The miss is target − y, and the nudges are added.": (
            partial(_wrong_step, mistake="uphill")
        ),
        "The districts' nudges are added up, and not averaged.": (
            partial(_wrong_step, mistake="mean")
        ),
        "A neuron's part in the miss needs the slope of tanh, 1 − h².": (
            partial(_wrong_step, mistake="no slope")
        ),
        "Work out every nudge from the old weights: yours uses the new w for v.": (
            partial(_wrong_step, mistake="new w")
        ),
    },
    returns=("v", "theta", "w", "alpha"),
)
