"""Paper 3's artificial neural network (ANN): three layers, trained by back-propagation.

The K inputs of a sample (a district's key factors) go to L hidden neurons. Each takes a weighted
sum of them, and bends it by a function φ. The output is a weighted sum of the hidden neurons.
Training starts from small random weights, and repeats one step for many *epochs*: `forward` gives
the outputs, and `back_propagation` moves every weight a little, so that the `error` falls.

========= ======== =========================================================
x         (N, K)   the inputs of N samples, standardised to run from 0 to 1
d         (N, 1)   the outputs that are wanted, standardised too
v, theta  (K, L)   the weights into the hidden neurons, and their thresholds (1, L)
w, alpha  (L, 1)   the weights into the output, and its threshold (1, 1)
========= ======== =========================================================

The paper names no φ, ψ, learning rate or number of epochs. Assumed here: φ is tanh, unless the
`activation` is "logistic", and the output's own function ψ changes nothing, so that ψ′ = 1.

References
----------
Paper 3: K. Xie, H. Zhang and C. Singh, "Reliability forecasting models for electrical distribution
systems considering component failures and planned outages", Electrical Power and Energy Systems,
2016.
"""

import numpy as np
from numpy import ndarray

ACTIVATIONS = ("tanh", "logistic")


def hidden_size(inputs: int, samples: int) -> int:
    r"""Eq. 10 with one output, rounded: the hidden neurons for K inputs and N samples.

    .. math:: L = \frac{K + 1}{2} + \sqrt{N}

    >>> hidden_size(inputs=6, samples=33)
    9
    """
    return int((inputs + 1) / 2 + samples**0.5 + 0.5)


def bend(total: ndarray, activation: str = "tanh") -> ndarray:
    """φ: tanh runs from −1 to 1, and the logistic function, 1 / (1 + exp(−total)), from 0 to 1."""
    if activation == "logistic":
        return (1 + np.tanh(total / 2)) / 2  # the same, and it cannot overflow
    return np.tanh(total)


def forward(
    x: ndarray, v: ndarray, theta: ndarray, w: ndarray, alpha: ndarray, activation: str = "tanh"
) -> tuple[ndarray, ndarray]:
    r"""Eq. 12: each sample's hidden neurons h (N, L), and its output y (N, 1).

    .. math:: h_j = φ\left(\sum_i v_{ij} x_i + θ_j\right) \qquad y = \sum_j w_j h_j + α
    """
    hidden = bend(x @ v + theta, activation)
    return hidden, hidden @ w + alpha


def error(d: ndarray, y: ndarray) -> ndarray:
    r"""Eq. 11: E, half the sum over the samples p of the squared misses.

    .. math:: E = \frac{1}{2} \sum_p (d_p - y_p)^2
    """
    return ((d - y) ** 2).sum(axis=(-2, -1)) / 2


def back_propagation(
    x: ndarray,
    d: ndarray,
    v: ndarray,
    theta: ndarray,
    w: ndarray,
    alpha: ndarray,
    eta: ndarray | float,
    activation: str = "tanh",
) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    r"""Eq. 13 to 16: v, θ, w and α after one step of gradient descent, at the learning rate η.

    With each sample's miss :math:`m_p = η (d_p - y_p)`:

    .. math::

        Δα = \sum_p m_p \qquad Δw_j = \sum_p m_p h_{pj}

        Δθ_j = \sum_p m_p w_j φ'_{pj} \qquad Δv_{ij} = \sum_p m_p w_j φ'_{pj} x_{pi}

    Each changes by −η times the slope of E. That differs from the printed equations in two ways.
    They sum over the samples in Eq. 13 and multiply afterwards, where the chain rule multiplies
    within each sample and sums last. And Eq. 16 prints Δv = Δα x, where the chain rule gives Δθ x.
    """
    hidden, y = forward(x, v, theta, w, alpha, activation)
    miss = eta * (d - y)  # each sample's part of Eq. 13
    slope = hidden * (1 - hidden) if activation == "logistic" else 1 - hidden * hidden  # φ′

    # A product that starts with a transpose is a sum over the samples.
    delta_alpha = miss.sum(axis=-2, keepdims=True)  # Eq. 13
    delta_w = _transpose(hidden) @ miss  # Eq. 14
    delta_theta = _transpose(miss) @ slope * _transpose(w)  # Eq. 15
    delta_v = _transpose(miss * x) @ slope * _transpose(w)  # Eq. 16
    return v + delta_v, theta + delta_theta, w + delta_w, alpha + delta_alpha


def _transpose(matrix: ndarray) -> ndarray:
    """Rows for columns, also in many matrices at once."""
    return matrix.swapaxes(-2, -1)
