"""Train many of paper 3's neural networks at once. `reliab.methods.neural_network` has the step.

The paper names no learning rate or number of epochs. Assumed here: `EPOCHS` steps of
η = 2 / (N (K + L + 2)), which is stable for inputs in [0, 1] of any size.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats, progress
from reliab.methods.grey_relational import standardise
from reliab.methods.neural_network import back_propagation, error, forward, hidden_size

EPOCHS = 3000
_NUMBERS_AT_ONCE = 60_000  # networks train in groups whose arrays fit the processor's cache
_SMALL = 100  # networks with up to so many samples × neurons are stored side by side


class Task(NamedTuple):
    """What one neural network learns from, and the rows that it is asked about.

    Attributes
    ----------
    x, d : array (samples, K) and (samples)
        The inputs and the desired outputs, in any units.
    asked : array (rows, K)
        The inputs to give answers for.
    seed : int
        Seeds the starting weights.
    penalty : float
        Adds penalty × (Σ v² + Σ w²) / 2 to the error. The paper has none.
    """

    x: Floats
    d: Floats
    asked: Floats
    seed: int
    penalty: float = 0.0


class Hyperparameters(NamedTuple):
    """What is chosen before training. None stands for Eq. 10's neurons, and for our rule for η."""

    neurons: int | None = None
    learning_rate: float | None = None
    activation: str = "tanh"

    def size(self, x: Floats) -> int:
        """L, the number of hidden neurons, for the inputs x (samples, K)."""
        return self.neurons or hidden_size(x.shape[1], len(x))

    def rate(self, x: Floats) -> float:
        """η for the inputs x. Steps add up over samples and neurons, so more of them need less."""
        return self.learning_rate or 2 / (len(x) * (x.shape[1] + self.size(x) + 2))


class Trained(NamedTuple):
    """A neural network's `answers` (stops, asked rows), and its `errors` (stops) by Eq. 11."""

    answers: Floats
    errors: Floats


ASSUMED = Hyperparameters()


def predict(tasks: Sequence[Task], epochs: int = EPOCHS) -> list[Floats]:
    """Train a neural network for each task, scaled by its own training rows, and give answers.

    Parameters
    ----------
    tasks : sequence of Task
        They may differ in size. None affects another.
    epochs : int
        The steps of gradient descent, each over all samples.

    Returns
    -------
    list of array
        For each task, an answer for each asked row, in the unit of its `d`.

    Examples
    --------
    >>> x = np.arange(9.0)[:, None]
    >>> predict([Task(x, 2 * x[:, 0], asked=np.array([[4.0]]), seed=0)])[0].round()
    array([8.])
    """
    return [network.answers[0] for network in train(tasks, [epochs])]


def train(
    tasks: Sequence[Task],
    stops: Sequence[int],
    momentum: ArrayLike = 0,
    chosen: Hyperparameters = ASSUMED,
) -> list[Trained]:
    """Each task's answers and error, after each of a rising series of epochs.

    With a `momentum` below 1, each step carries on with that share of the last move (Nesterov's
    method). An epoch then does the work of about 1 / (1 − momentum) plain ones. The paper has none.
    It may be given for each stop, and then holds on the way to that stop.
    """
    order = sorted(range(len(tasks)), key=lambda i: _shape(tasks[i]))
    largest = tasks[order[-1]].x
    numbers = len(largest) * chosen.size(largest)
    groups = round(len(tasks) * numbers / _NUMBERS_AT_ONCE)
    networks: dict[int, Trained] = {}
    with progress(len(tasks), "training") as bar:
        for group in np.array_split(order, np.clip(groups, 1, len(tasks))):
            trained = _train([tasks[i] for i in group], stops, momentum, chosen, numbers <= _SMALL)
            networks.update(zip(group, trained, strict=True))
            bar.update(len(group))
    return [networks[i] for i in range(len(tasks))]


def first_weights(inputs: int, size: int, seed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """v, θ, w and α before training: small, and smaller where a neuron has many inputs."""
    rng = np.random.default_rng(seed)
    theta, v = np.split(rng.uniform(-1, 1, (1 + inputs, size)) / np.sqrt(1 + inputs), [1])
    return v, theta, rng.uniform(-1, 1, (size, 1)) / np.sqrt(size), np.zeros((1, 1))


_first_weights_once = lru_cache(maxsize=256)(first_weights)  # many tasks share a seed


def _shape(task: Task) -> tuple[int, ...]:
    return *task.x.shape, len(task.asked)


def _start(tasks: Sequence[Task], chosen: Hyperparameters) -> tuple[Floats, ...]:
    """What tasks of one shape start from. Each array has a matrix for each task.

    They are: the asked rows, x, d, η by sample, the share of a weight that the penalty leaves, and
    the four kinds of weight.
    """
    x, d, asked, seeds, penalties = zip(*tasks, strict=True)
    samples, inputs = x[0].shape
    eta, size = chosen.rate(x[0]), chosen.size(x[0])
    tables = np.stack(x, axis=1)  # the samples come first, for `standardise`
    weights = zip(*(_first_weights_once(inputs, size, seed) for seed in seeds), strict=True)
    return (
        standardise(np.stack(asked, axis=1), like=tables).swapaxes(0, 1),
        standardise(tables).swapaxes(0, 1),
        standardise(np.stack(d, axis=1)).T[..., None],
        np.full((len(tasks), samples, 1), eta),  # so the rows that pad a small table teach nothing
        1 / (1 + eta * np.reshape(penalties, (-1, 1, 1))),
        *map(np.array, weights),
    )


class _SideBySide(np.ndarray):
    """Many small matrices. One loop across them beats a matrix product for each."""

    def __matmul__(self, other: Any) -> Any:
        return np.einsum("nij,njk->nik", self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return np.einsum("nij,njk->nik", other, self)


def _join(blocks: Sequence[Floats], dtype: type, side_by_side: bool) -> Floats:
    """Pad with zeros to one shape. A padded input or tanh neuron has no gradient, so stays 0."""
    shapes = np.array([block.shape for block in blocks])
    shape = shapes[:, 0].sum(), *shapes[:, 1:].max(axis=0)
    joined: Floats = np.zeros(shape, dtype, order="F" if side_by_side else "C")
    for block, end in zip(blocks, shapes[:, 0].cumsum(), strict=True):
        count, rows, columns = block.shape
        joined[end - count : end, :rows, :columns] = block
    return joined


def _train(
    tasks: Sequence[Task],
    stops: Sequence[int],
    momentum: ArrayLike,
    chosen: Hyperparameters,
    small: bool,
) -> list[Trained]:
    started = [_start([*alike], chosen) for _, alike in groupby(tasks, _shape)]
    questions, *starts = zip(*started, strict=True)
    asked = _join(questions, float, False)
    # Single precision is three times as fast, and moves an answer by a millionth of the range.
    x, d, eta, kept, v, theta, w, alpha = (_join(blocks, np.float32, small) for blocks in starts)
    is_sample, is_neuron = eta > 0, w != 0
    # Each product of a step involves x, w or η. Only they are marked, since it slows other sums.
    kind = _SideBySide if small else np.ndarray
    x, eta, activation = x.view(kind), eta.view(kind), chosen.activation
    has_penalty = any(task.penalty for task in tasks)
    outputs, errors, momenta = [], [], np.broadcast_to(momentum, len(stops)).tolist()
    for epochs, carried in zip(np.diff(stops, prepend=0), momenta, strict=True):
        last = v, theta, w, alpha
        for _ in range(epochs):
            stepped = back_propagation(x, d, v, theta, w.view(kind), alpha, eta, activation)
            v, theta, w, alpha = map(np.asarray, stepped)
            if activation == "logistic":  # a padded neuron gives 0.5, so its weight would learn
                w = w * is_neuron
            if has_penalty:
                v, w = v * kept, w * kept
            if carried:
                before, last = last, (v, theta, w, alpha)
                moves = zip(before, last, strict=True)
                v, theta, w, alpha = (new + carried * (new - old) for old, new in moves)
        outputs.append(forward(asked, v, theta, w, alpha, activation)[1][..., 0])
        errors.append(error(d, is_sample * forward(x, v, theta, w, alpha, activation)[1]))
    y, by_task = np.array(outputs), np.array(errors, float).T
    return [
        Trained(task.d.min() + np.ptp(task.d) * y[:, i, : len(task.asked)], by_task[i])
        for i, task in enumerate(tasks)
    ]
